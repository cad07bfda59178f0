#pragma once

#include <functional>
#include <memory>

#include <surface/api.h>
#include <surface/gl/surface_texture.h>
#include <surface/ui/view.h>

namespace surface::ui {

/// The callbacks of a TextureView. All of them run on the view's thread.
struct TextureListener {
    /// The view has created a SurfaceTexture with the given default buffer size.
    std::function<void(SurfaceTexture, Size)> available{};
    std::function<void(Size)> size_changed{};
    /// The view has latched a new frame.
    std::function<void()> updated{};
    /// The view has dropped its SurfaceTexture. Unless the app keeps a copy, the producer's calls then fail
    /// with `abandoned`.
    std::function<void(SurfaceTexture)> destroyed{};
};

/// Draws the latest frame of a SurfaceTexture as ordinary content of an accelerated window, stretched to the
/// view. A frame is shown once its present time has come and its fence has signalled. The view installs its
/// own on_frame() listener on the texture.
class SURFACE_API TextureView : public View {
public:
    explicit TextureView(TextureListener listener = {});
    ~TextureView() override;

    /// If no texture has been set, the view creates one during its first frame in a window.
    Result<SurfaceTexture> surface_texture() const;
    /// Shows `texture`, starting with its current frame. If another view of this thread has the texture, that
    /// view loses it. The texture must not be attached to a GlContext.
    TextureView& set_surface_texture(const SurfaceTexture& texture);

    /// Transforms the content within the view: first by `matrix`, around the top left corner, then by
    /// `offset`.
    TextureView& set_transform(const Matrix& matrix, Point offset = {});

    /// Returns the current content at the view's size. Fails if the CPU cannot map the buffer.
    Result<Image> bitmap() const;

protected:
    /// Returns all of the available space.
    Size measure(Size available) override;
    void draw(Canvas& canvas) final;

private:
    class State;

    std::shared_ptr<State> own_;
};

}  // namespace surface::ui
