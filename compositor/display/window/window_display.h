#pragma once

#include <functional>

#include "compositor/display/memory_display.h"
#include "compositor/display/window/desktop.h"

namespace surface::compositor::window {

/// The window at one size. A frame ends at the first vblank after the desktop has accepted the frame, which
/// happens once the desktop has finished with the previous frame. If the desktop stalls or hides the window,
/// frames continue unseen, and the desktop gets the newest one when it is ready.
class WindowDisplay final : public MemoryDisplay {
public:
    /// The state that survives a resize, which replaces the WindowDisplay.
    struct Context {
        Desktop& desktop;
        Clock& clock;
        WindowDisplay* display = nullptr;  ///< The display that is open, if any.
        bool has_presented = false;
    };

    WindowDisplay(Context& context, BufferRef picture, const DisplayMode& mode);
    WindowDisplay(const WindowDisplay&) = delete;
    WindowDisplay& operator=(const WindowDisplay&) = delete;
    ~WindowDisplay() override { context_.display = nullptr; }

    void on_ready();
    void on_exposed(Rect area);

    Target begin_composition(const Region& damage) override;
    Result<Fence> present(const Layout& layout, const Fence& drawn,
                          std::function<void(Instant)> presented) override;
    void turn_off() override;

private:
    void send_to_desktop();
    void end_frame_after(int refreshes);
    void blank();

    Context& context_;
    BufferRef window_image_;  ///< The image for the window. Null while it is being drawn.
    Region unsent_;
    bool awaits_desktop_ = false;
    bool is_stalled_ = false;  ///< A frame has timed out waiting for the desktop.
    Instant end_;
    std::function<void(Instant)> presented_;
    Timer vblank_;
    Timer blank_;
};

}  // namespace surface::compositor::window
