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
    std::uint64_t number = 0;  ///< 0 before the first.
    /// Its present time; without one, when it reached the queue.
    Instant timestamp{};
    Size size;  ///< Of the picture, after its crop and its transform.
    /// Takes (s, t, 0, 1), where (0, 0) is the picture's bottom left and (1, 1) its top right, to where the
    /// texture is to be sampled. Column by column. Linear filtering then never reads outside the crop.
    std::array<float, 16> matrix{1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, 1, 0, 1};
    /// The texture's values keep this transfer function, and these primaries.
    Dataspace dataspace{};
    std::optional<HdrMetadata> hdr{};
};

/// Which of the waiting frames update() takes. By default, the oldest.
struct UpdateOptions {
    bool latest = false;  ///< The newest; the older ones are dropped.
    /// Leaves those whose present time is later, such as FrameTick::present_time.
    std::optional<Instant> due_by{};
};

/// A SurfaceTexture's texture in the context that it is attached to. It samples as premultiplied RGBA.
struct GlTexture {
    std::uint32_t name = 0;
    /// GL_TEXTURE_EXTERNAL_OES where the driver imports dma-bufs, else GL_TEXTURE_2D.
    std::uint32_t target = 0;
};

/// Shows the frames of its queue as a GL texture. It is made detached. Copies share it.
class SURFACE_API SurfaceTexture : public FrameConsumer {
public:
    static Result<SurfaceTexture> create(const QueueOptions& options = {});
    /// As above, for a producer that may be in another process, and in memory that a GPU can read in place.
    static Result<SurfaceTexture> create(const Session& session, const QueueOptions& options = {});

    /// Makes the texture in that context, which must be current, with the frame that was shown before, and
    /// binds it on the active unit. The result holds until detach().
    Result<GlTexture> attach(const GlContext& context);
    /// Deletes the texture and keeps the frame. The context must be current, or have been destroyed.
    Result<> detach();

    /// Releases the frame behind a fence for all that has been drawn, takes the next, and binds the texture
    /// on the active unit. With none queued it keeps the picture. Where the GPU cannot wait for the frame's
    /// fence this does, and after a second drops the frame and fails with `timed_out`.
    Result<TextureFrame> update(const UpdateOptions& options = {});
    [[nodiscard]] TextureFrame frame() const;

    /// How many bytes of pixels the CPU has copied for it. It stays 0 while the driver reads them in place.
    [[nodiscard]] std::uint64_t bytes_copied() const;

private:
    friend struct client::GlAccess;
    explicit SurfaceTexture(std::shared_ptr<client::Stream> stream);

    std::shared_ptr<client::Stream> stream_;
};

}  // namespace surface
