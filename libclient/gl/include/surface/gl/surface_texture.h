#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>

#include <surface/api.h>
#include <surface/consumer.h>
#include <surface/gl/context.h>

namespace surface {

namespace client {
class Stream;
}

/// The frame that a SurfaceTexture shows.
struct TextureFrame {
    std::uint64_t number = 0;  ///< 0 before the first frame.
    /// The frame's present time or, if it has none, the time when it was queued.
    Instant timestamp{};
    Size size;  ///< The size after the crop and the transform.
    /// A column-major matrix that maps (s, t, 0, 1) to texture coordinates, where (0, 0) is the bottom left
    /// of the image and (1, 1) its top right. It is inset so that linear filtering never reads outside the
    /// crop.
    std::array<float, 16> matrix{1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, 1, 0, 1};
    /// The transfer function and primaries of the sampled values. The texture converts neither.
    Dataspace dataspace{};
    std::optional<HdrMetadata> hdr{};
    std::optional<Instant> capture_time{};  ///< See FrameOptions.
};

/// Selects the queued frame that update() latches. The default is the oldest.
struct UpdateOptions {
    bool latest = false;  ///< Latch the newest frame, and drop the older frames.
    /// Frames with a later present time stay queued. A typical value is FrameTick::present_time.
    std::optional<Instant> due_by{};
};

/// A SurfaceTexture's texture in the context that it is attached to. It samples as premultiplied RGBA.
struct GlTexture {
    std::uint32_t name = 0;
    /// GL_TEXTURE_EXTERNAL_OES where the driver imports dma-bufs, else GL_TEXTURE_2D.
    std::uint32_t target = 0;
};

/// Exposes the frames of a buffer queue as a GL texture. A new SurfaceTexture is not attached to a context.
/// Copies refer to the same object.
class SURFACE_API SurfaceTexture : public FrameConsumer {
public:
    static Result<SurfaceTexture> create(const QueueOptions& options = {});
    /// Creates a queue whose producer may be in another process. Where possible, its buffers are dma-bufs
    /// that a GPU can sample directly.
    static Result<SurfaceTexture> create(const Session& session, const QueueOptions& options = {});

    /// Creates the texture in `context`, which must be current, and binds it on the active unit. The texture
    /// shows the current frame, if there is one. The result is valid until detach().
    Result<GlTexture> attach(const GlContext& context);
    /// Deletes the texture and keeps the frame. The context must be current, or have been destroyed.
    Result<> detach();

    /// Latches the next frame and binds the texture on the active unit. The previous frame is released with a
    /// fence for all GL commands issued so far. If no frame is queued, the texture keeps its content.
    ///
    /// If the GPU cannot wait for the acquire fence, or the CPU must copy the frame, this call waits for the
    /// fence. After one second it drops the frame and fails with `timed_out`.
    Result<TextureFrame> update(const UpdateOptions& options = {});
    [[nodiscard]] TextureFrame frame() const;

    /// The number of pixel bytes that the CPU has copied. It stays 0 while the driver imports the buffers.
    [[nodiscard]] std::uint64_t bytes_copied() const;

private:
    friend struct client::GlAccess;
    explicit SurfaceTexture(std::shared_ptr<client::Stream> stream);

    std::shared_ptr<client::Stream> stream_;
};

}  // namespace surface
