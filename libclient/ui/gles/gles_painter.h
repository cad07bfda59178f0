#pragma once

#include "libclient/gl/frame_texture.h"
#include "libclient/ui/draw/painter.h"
#include "libclient/ui/gles/batches.h"
#include "libclient/ui/gles/textures.h"

namespace surface::ui::inner {

/// The GLES back end. Rectangles, circles and lines are worked out in the shader; glyphs and paths are drawn
/// through cached masks. It has its context to itself, and all that it makes goes with that.
class GlesPainter final : public Painter {
public:
    /// The context must be current for this, and for all but the destruction of layers.
    explicit GlesPainter(std::shared_ptr<client::Gpu> gpu);

    /// Draws into that framebuffer until finish(), which reports the first failure since.
    void start(GLuint framebuffer, Size size);
    Result<> finish();

    std::uint32_t take_draw_count() { return std::exchange(draw_count_, 0); }
    Textures& textures() { return textures_; }

    Result<std::unique_ptr<Layer>> create_layer(Size size) override;
    void begin(Layer& layer, Rect place) override;
    void end() override;
    void clear(Rect pixels) override { targets_.back().cleared.push_back(pixels); }
    void fill(const Fill& fill, const Affine& matrix, Rect pixels,
              const std::shared_ptr<const Clip>& masks) override;

private:
    /// Its draws wait for its end, so that a tiling GPU takes each target in one pass.
    struct Target {
        GLuint framebuffer = 0;
        GLuint texture = 0;
        Rect place;  ///< That all of it covers.
        std::vector<Rect> cleared;
        Batches batches;
    };
    /// All about a fill that is the same for each of its quads.
    struct Ink {
        Material material;
        BlendMode blend = BlendMode::over;
        Vertex vertex{};
        Projection to_source;  ///< From pixels.
    };

    Result<> try_fill(const Fill& fill, const Affine& matrix, Rect pixels,
                      const std::shared_ptr<const Clip>& masks);
    Result<Material> material_for(const std::shared_ptr<const Clip>& masks, Rect pixels);
    Result<> use_gradient(const Gradient& gradient, Ink& ink);
    Result<> use_picture(const Picture& picture, Ink& ink);
    Result<client::FrameTexture::Picture> show(const VideoFrame& video);
    /// False if the shader cannot draw it.
    bool add_round_rect(const Ink& ink, const RoundRect& rect, const Pen& pen, const Affine& matrix,
                        Rect pixels);
    void add_mask(const Ink& ink, const Textures::Mask& mask, Rect pixels);
    void add(const Ink& ink, GLuint mask, Quad quad, Rect pixels);
    void note(const Result<>& outcome);

    std::shared_ptr<client::Gpu> gpu_;
    const gl::Context& gl_;
    Textures textures_;
    BatchDrawer drawer_;
    GLuint layer_framebuffer_ = 0;
    std::vector<Target> targets_;
    /// Drawn in this frame, each with the pixels for which it was.
    std::map<std::shared_ptr<const Clip>, std::pair<Rect, Material>> clips_;
    std::map<std::weak_ptr<const void>, client::FrameTexture, std::owner_less<>> videos_;
    /// Shown in this frame, each with its picture.
    std::map<std::shared_ptr<const client::HeldFrame>, client::FrameTexture::Picture> shown_;
    std::uint32_t draw_count_ = 0;
    Result<> failure_;
};

}  // namespace surface::ui::inner
