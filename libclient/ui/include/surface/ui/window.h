#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include <surface/api.h>
#include <surface/session.h>
#include <surface/ui/renderer.h>
#include <surface/ui/views.h>

namespace surface::ui {

namespace inner {
class WindowState;
}

struct WindowOptions {
    std::string name = "window";
    std::optional<Rect> frame{};  ///< Default: all of its display, as that is now.
    Color background{0, 0, 0};
    /// Views record display lists, which the render thread draws. Otherwise they draw on the window's thread.
    bool accelerated = true;
    /// The display is also the one that the window lies on.
    RendererOptions renderer{};
};

/// A layer with a tree of views. It appears with its first frame. It belongs to the thread that made it,
/// which must be the one that calls Session::dispatch(): all its work is done in there.
class SURFACE_API Window {
public:
    static Result<Window> create(const Session& session, const WindowOptions& options = {});

    Window(Window&&) noexcept = default;
    Window& operator=(Window&& other) noexcept;
    ~Window();

    /// A stack as large as the window.
    [[nodiscard]] Container& root() const;
    /// The parent of all its layers, for transactions that stack, fade or embed the window.
    [[nodiscard]] const SurfaceControl& layer() const;

    [[nodiscard]] Rect frame() const;
    /// It takes effect together with the next frame.
    Result<> set_frame(Rect frame);

    /// Takes it off the screen, destroys its SurfaceViews' surfaces, and frees its buffers and caches.
    Result<> stop();
    /// Makes them again.
    Result<> resume();

    /// The listener hears of mistakes in calls to views, and of frames that could not be drawn. The default
    /// prints them to standard error.
    void on_error(std::function<void(const Error&)> listener);

    /// Since it was last resumed.
    [[nodiscard]] FrameStats stats() const;

private:
    explicit Window(std::shared_ptr<inner::WindowState> state);

    std::shared_ptr<inner::WindowState> state_;
};

}  // namespace surface::ui
