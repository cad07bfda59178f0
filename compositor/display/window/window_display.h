#pragma once

#include <functional>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/display/display.h"
#include "compositor/display/window/desktop.h"

namespace surface::compositor::window {

/// The window at one size. Its vblanks are a clock's, and a frame ends with the first of them after the
/// desktop has taken it, which that does once it has dealt with the one before. Frames do not wait long for a
/// desktop that is stalled or hides the window: they go on unseen, and it gets the newest when it is ready.
class WindowDisplay final : public Display {
public:
    /// What outlasts a change of size.
    struct Context {
        Desktop& desktop;
        Clock& clock;
        Plane plane{.id = 1};
        WindowDisplay* display = nullptr;  ///< The one that is open.
        bool has_presented = false;
    };

    WindowDisplay(Context& context, BufferRef picture, const DisplayMode& mode);
    WindowDisplay(const WindowDisplay&) = delete;
    WindowDisplay& operator=(const WindowDisplay&) = delete;
    ~WindowDisplay() override { context_.display = nullptr; }

    void on_ready();
    void on_exposed(Rect area);

    [[nodiscard]] std::vector<const Plane*> planes() const override { return {&context_.plane}; }
    [[nodiscard]] bool takes_layers() const override { return false; }
    [[nodiscard]] PlaneState composition_state(bool with_holes) const override;
    bool can_import(const BufferRef& /*buffer*/, Format /*format*/) override { return false; }
    bool test_commit(const Layout& /*layout*/) override { return false; }

    [[nodiscard]] const DisplayMode& mode() const override { return mode_; }
    Result<> set_mode(const DisplayMode& /*mode*/) override { return {}; }
    [[nodiscard]] Vsync vsync() const override { return vsync_; }
    Target begin_composition(const Region& damage) override;
    Result<Fence> present(const Layout& layout, const Fence& drawn,
                          std::function<void(Instant)> presented) override;
    void turn_off() override;
    [[nodiscard]] BufferRef picture() const override { return picture_; }

private:
    void offer();
    void end_frame_after(int refreshes);
    void blank();

    Context& context_;
    BufferRef picture_;
    DisplayMode mode_;
    Vsync vsync_;
    BufferRef on_show_;  ///< What the window is to have. Null while that is being drawn.
    Region unsent_;
    bool awaits_desktop_ = false;
    bool is_stalled_ = false;  ///< A frame has waited for the desktop in vain.
    Instant end_;
    std::function<void(Instant)> presented_;
    Timer vblank_;
    Timer blank_;
};

}  // namespace surface::compositor::window
