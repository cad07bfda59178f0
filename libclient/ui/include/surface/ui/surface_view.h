#pragma once

#include <functional>
#include <memory>
#include <optional>

#include <surface/api.h>
#include <surface/surface.h>
#include <surface/token.h>
#include <surface/ui/view.h>

namespace surface::ui {

/// The callbacks of a SurfaceView. All of them run on the view's thread.
struct SurfaceListener {
    /// The Surface exists, and any thread may now draw into it.
    std::function<void(Surface)> created{};
    /// The Surface's buffer size has been set to the given size. Also called right after `created`.
    std::function<void(Size)> changed{};
    /// Asks for a new frame after `changed`. If this callback is set, a resize of the view reaches the screen
    /// only together with the Surface's next frame, or after a timeout of one second.
    std::function<void()> redraw_needed{};
    /// Stop drawing: soon after this callback returns, the Surface's calls fail with `abandoned`.
    std::function<void()> destroyed{};
};

/// A view whose content is a separate compositor layer, kept at the view's position. By default the layer is
/// behind the window, has a black background, and shows through a transparent hole in the window. Its frames
/// never cause the window to be redrawn. The surface exists from the view's first frame in a window until the
/// view is removed or the window is stopped.
class SURFACE_API SurfaceView : public View {
public:
    /// `format` is the default format of the surface's buffers.
    explicit SurfaceView(SurfaceListener listener = {}, Format format = Format::xrgb8888);
    ~SurfaceView() override;

    /// Puts the layer above the window. It then has no hole and no background.
    SurfaceView& set_on_top(bool on_top);
    /// Sets the default buffer size; the buffers are scaled to the view. With nullopt, they have the view's
    /// size.
    SurfaceView& set_fixed_size(std::optional<Size> size);
    /// The default, `scale_to_window`, scales every frame to fill the view. With nullopt, each frame's own
    /// scaling mode applies.
    SurfaceView& set_scaling_mode(std::optional<ScalingMode> mode);

    Result<Surface> surface() const;
    /// Creates a token that another process can pass to Session::open_surface(). This takes a round trip to
    /// the daemon. The token is valid until the surface is destroyed.
    Result<Token> create_token() const;

protected:
    /// Returns all of the available space.
    Size measure(Size available) override;
    void draw(Canvas& canvas) final;

private:
    class State;

    std::shared_ptr<State> own_;
};

}  // namespace surface::ui
