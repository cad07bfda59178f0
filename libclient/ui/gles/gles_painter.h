#pragma once

#include "libclient/gl/frame_texture.h"
#include "libclient/ui/draw/painter.h"
#include "libclient/ui/gles/batches.h"
#include "libclient/ui/gles/textures.h"

namespace surface::ui::inner {

/// The GLES back end. The shader computes rectangles, circles and lines analytically; glyphs and paths are
/// drawn through cached masks. The painter needs a context of its own, and its GL objects are freed with that
/// context.
class GlesPainter final : public Painter {
public:
    /// The context must be current for every call, including this constructor. Only destroying an offscreen
    /// Layer is exempt.
    explicit GlesPainter(std::shared_ptr<client::Gpu> gpu);

    /// Draws into `framebuffer` until finish(), which returns the first error since start().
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
    /// A render target. Its draws are deferred until end(), so that a tiling GPU renders each target in one
    /// pass.
    struct Target {
        GLuint framebuffer = 0;
        GLuint texture = 0;
        Rect place;  ///< The pixels that the whole target covers.
        std::vector<Rect> cleared;
        Batches batches;
    };
    /// The state that all quads of one fill share.
    struct FillState {
        Material material;
        BlendMode blend = BlendMode::over;
        Vertex vertex{};
        Projection to_source;  ///< Maps target pixels to texture coordinates.
    };

    Result<> try_fill(const Fill& fill, const Affine& matrix, Rect pixels,
                      const std::shared_ptr<const Clip>& masks);
    Result<Material> material_for(const std::shared_ptr<const Clip>& masks, Rect pixels);
    Result<> use_gradient(const Gradient& gradient, FillState& state);
    Result<> use_picture(const Picture& picture, FillState& state);
    Result<client::FrameTexture::Picture> show(const VideoFrame& video);
    /// Returns false if the shader cannot draw this shape, in which case the caller uses a mask.
    bool add_round_rect(const FillState& state, const RoundRect& rect, const Pen& pen, const Affine& matrix,
                        Rect pixels);
    void add_mask(const FillState& state, const Textures::Mask& mask, Rect pixels);
    void add(const FillState& state, GLuint mask, Quad quad, Rect pixels);
    void record_error(const Result<>& outcome);

    std::shared_ptr<client::Gpu> gpu_;
    const gl::Context& gl_;
    Textures textures_;
    BatchDrawer drawer_;
    GLuint layer_framebuffer_ = 0;
    std::vector<Target> targets_;
    /// The clip masks rendered in this frame, each with the area for which it is valid.
    std::map<std::shared_ptr<const Clip>, std::pair<Rect, Material>> clips_;
    std::map<std::weak_ptr<const client::Stream>, client::FrameTexture, std::owner_less<>> videos_;
    /// The video frames used in this frame, each with its texture.
    std::map<std::shared_ptr<const client::HeldFrame>, client::FrameTexture::Picture> shown_;
    std::uint32_t draw_count_ = 0;
    Result<> failure_;
};

}  // namespace surface::ui::inner
