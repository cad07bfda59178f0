#pragma once

#include <functional>
#include <memory>
#include <optional>

#include <surface/api.h>
#include <surface/surface.h>
#include <surface/token.h>
#include <surface/ui/view.h>

namespace surface::ui {

/// Each is called on the view's thread.
struct SurfaceListener {
    /// Any thread may draw into it from now on.
    std::function<void(Surface)> created{};
    /// The Surface's buffer size has been set to this. It also follows `created`.
    std::function<void(Size)> changed{};
    /// Follows `changed`. With this, the view's new size reaches the screen only together with the next
    /// frame, or after a second.
    std::function<void()> redraw_needed{};
    /// Soon after this returns, the Surface's calls fail with `abandoned`.
    std::function<void()> destroyed{};
};

/// A layer of its own that follows the view. By default it lies behind the window, on black, and is seen
/// through a hole. Its frames never touch the window. It has a surface from its first frame in a window until
/// it is removed or the window is stopped.
class SURFACE_API SurfaceView : public View {
public:
    /// `format` is the default of its buffers.
    explicit SurfaceView(SurfaceListener listener = {}, Format format = Format::xrgb8888);
    ~SurfaceView() override;

    /// Over the window, with no hole and no background.
    SurfaceView& set_on_top(bool on_top);
    /// Buffers have this size by default, and are scaled. Without one they have the view's.
    SurfaceView& set_fixed_size(std::optional<Size> size);
    /// The default, `scale_to_window`, has any frame fill the view. Without one, each frame has its say.
    SurfaceView& set_scaling_mode(std::optional<ScalingMode> mode);

    Result<Surface> surface() const;
    /// A round trip: for Session::open_surface() in another process. It ends with the surface.
    Result<Token> create_token() const;

protected:
    /// It takes all the room.
    Size measure(Size room) override;
    void draw(Canvas& canvas) final;

private:
    class State;

    std::shared_ptr<State> own_;
};

}  // namespace surface::ui
