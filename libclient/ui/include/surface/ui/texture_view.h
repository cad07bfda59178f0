#pragma once

#include <functional>
#include <memory>

#include <surface/api.h>
#include <surface/gl/surface_texture.h>
#include <surface/ui/view.h>

namespace surface::ui {

/// Each is called on the view's thread.
struct TextureListener {
    /// The view has made a SurfaceTexture, whose buffers have that size by default.
    std::function<void(SurfaceTexture, Size)> available{};
    std::function<void(Size)> size_changed{};
    /// The view has taken a new frame.
    std::function<void()> updated{};
    /// The view lets go of it. Keep a copy, or its producer's calls fail with `abandoned`.
    std::function<void(SurfaceTexture)> destroyed{};
};

/// Draws the latest frame of a SurfaceTexture as ordinary content of an accelerated window, stretched to the
/// view. A frame waits for its present time and its fence. The view uses the texture's on_frame().
class SURFACE_API TextureView : public View {
public:
    explicit TextureView(TextureListener listener = {});
    ~TextureView() override;

    /// Unless it is given one, it makes one in its first frame in a window.
    Result<SurfaceTexture> surface_texture() const;
    /// Takes it, with its picture, from any view of this thread that has it. It must not be attached to a
    /// GlContext.
    TextureView& set_surface_texture(const SurfaceTexture& texture);

    /// Moves the picture within the view: by the matrix, about the top left, and then by the offset.
    TextureView& set_transform(const Matrix& matrix, Point offset = {});

    /// What it shows, at its size. It fails for a buffer that the CPU cannot map.
    Result<Image> bitmap() const;

protected:
    /// It takes all the room.
    Size measure(Size room) override;
    void draw(Canvas& canvas) final;

private:
    class State;

    std::shared_ptr<State> own_;
};

}  // namespace surface::ui
