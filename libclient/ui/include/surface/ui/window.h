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
    std::optional<Rect> frame{};  ///< Default: the whole display, at its size during create().
    Color background{0, 0, 0};
    /// If true, views record display lists, which the render thread draws. If false, views draw directly on
    /// the window's thread.
    bool accelerated = true;
    /// `renderer.display` also selects the display that shows the window.
    RendererOptions renderer{};
};

/// A layer with a tree of views. It becomes visible with its first frame. A window belongs to the thread that
/// created it. That thread must call Session::dispatch(), in which the window lays out its views and calls
/// their draw() and their listeners.
class SURFACE_API Window {
public:
    static Result<Window> create(const Session& session, const WindowOptions& options = {});

    Window(Window&&) noexcept = default;
    Window& operator=(Window&& other) noexcept;
    ~Window();

    /// The root view: a container with the `stack` arrangement that fills the window.
    [[nodiscard]] Container& root() const;
    /// The parent of all the window's layers. Use it in transactions that restack, fade or embed the window.
    [[nodiscard]] const SurfaceControl& layer() const;

    [[nodiscard]] Rect frame() const;
    /// The new position and size take effect together with the window's next frame.
    Result<> set_frame(Rect frame);

    /// Hides the window, destroys the surfaces of its SurfaceViews, and frees its buffers and caches.
    Result<> stop();
    /// Undoes stop().
    Result<> resume();

    /// The listener receives errors from invalid calls to views, and from frames that could not be drawn. By
    /// default they are printed to standard error.
    void on_error(std::function<void(const Error&)> listener);

    /// The statistics since the window was created or last resumed.
    [[nodiscard]] FrameStats stats() const;

private:
    explicit Window(std::shared_ptr<inner::WindowState> state);

    std::shared_ptr<inner::WindowState> state_;
};

}  // namespace surface::ui
