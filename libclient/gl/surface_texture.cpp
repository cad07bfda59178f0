#include "libclient/gl/access.h"
#include "libclient/gl/borrowed_state.h"
#include "libclient/gl/frame_texture.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface {
namespace {

using client::Gpu, client::HeldFrame;

constexpr std::string_view surface_texture_name = "SurfaceTexture";

/// A SurfaceTexture's texture in one context. The texture's name and target stay the same whether frames are
/// imported or uploaded.
class Attachment final : public client::Stream::User {
public:
    explicit Attachment(const std::shared_ptr<Gpu>& gpu)
        : gpu_(gpu),
          frames_(gpu, gpu->gl().makes_all_external()),
          texture_{frames_.converted(), GL_TEXTURE_2D} {
        if (const gl::Context& gl = gpu->gl(); gl.makes_all_external()) {
            const client::BorrowedState borrowed(gl);
            texture_ = {gl.create_empty_texture(GL_TEXTURE_EXTERNAL_OES), GL_TEXTURE_EXTERNAL_OES};
            gl.set_sampling(GL_TEXTURE_EXTERNAL_OES, GL_LINEAR);
        }
    }
    Attachment(const Attachment&) = delete;
    Attachment& operator=(const Attachment&) = delete;

    ~Attachment() override {
        if (texture_.target == GL_TEXTURE_EXTERNAL_OES) {
            Gpu::dispose(gpu_,
                         [name = texture_.name](const gl::Context& gl) { gl.glDeleteTextures(1, &name); });
        }
    }

    [[nodiscard]] const std::weak_ptr<Gpu>& gpu() const { return gpu_; }
    [[nodiscard]] GlTexture texture() const { return texture_; }

    /// Makes the texture show `frame`. Returns the number of bytes that the CPU copied.
    Result<std::uint64_t> show(Gpu& gpu, const HeldFrame& frame) {
        const gl::Context& gl = gpu.gl();
        const Size shared_before = std::exchange(shared_size_, {});
        const client::FrameTexture::Picture picture = TRY(frames_.show(gpu, frame));
        reads_buffer_ = picture.reads_buffer;
        gl.glBindTexture(texture_.target, texture_.name);
        if (picture.image != EGL_NO_IMAGE) {
            gl.glEGLImageTargetTexture2DOES(texture_.target, picture.image);
        } else if (texture_.target == GL_TEXTURE_EXTERNAL_OES && shared_before != frames_.converted_size()) {
            EGLImage image = TRY(gl.image_of(picture.texture));
            gl.glEGLImageTargetTexture2DOES(texture_.target, image);
            gl.eglDestroyImage(gl.display(), image);
        }
        TRY(gl.check_errors());
        shared_size_ = picture.image == EGL_NO_IMAGE ? frames_.converted_size() : Size{};
        return picture.bytes_copied;
    }

    /// Gives the frame a release fence for all GL commands so far, if the GPU reads its buffer directly.
    void fence(const Gpu& gpu, const HeldFrame* frame) const {
        if (frame != nullptr && reads_buffer_) {
            frame->note_read(gpu.gl().flush());
        }
    }

private:
    std::weak_ptr<Gpu> gpu_;
    client::FrameTexture frames_;
    GlTexture texture_;
    bool reads_buffer_ = false;
    /// The size of the converted texture while `texture_` shares its storage; otherwise empty.
    Size shared_size_;
};

Result<Attachment*> attachment_of(const client::Stream& stream) {
    if (auto* attachment = dynamic_cast<Attachment*>(stream.user.get())) {
        return attachment;
    }
    return Error{ErrorCode::invalid_state, stream.user ? "the SurfaceTexture belongs to a TextureView"
                                                       : "the SurfaceTexture is not attached to a GlContext"};
}

/// As on Android, a cropped edge is inset so that linear filtering does not read outside the crop.
std::array<float, 16> texture_matrix(const HeldFrame& frame) {
    const Size buffer = frame.buffer().size();
    const Rect crop = frame.crop();
    const double reach = info_of(frame.buffer().format()).is_yuv() ? 1 : 0.5;
    const double across = crop.width < buffer.width ? std::min(reach, crop.width / 2.0) : 0;
    const double down = crop.height < buffer.height ? std::min(reach, crop.height / 2.0) : 0;
    const Affine m =
        Affine::scale(1.0 / buffer.width, 1.0 / buffer.height) *
        Affine{crop.width - 2 * across, 0, 0, crop.height - 2 * down, crop.x + across, crop.y + down} *
        affine_of(inverse(frame.frame().options().transform), {1, 1}) * Affine{1, 0, 0, -1, 0, 1};
    const auto narrow = [](double value) { return static_cast<float>(value); };
    return {narrow(m.a), narrow(m.b), 0, 0, narrow(m.c),  narrow(m.d),  0, 0,
            0,           0,           1, 0, narrow(m.tx), narrow(m.ty), 0, 1};
}

Result<SurfaceTexture> open(QueueOptions options, const Session* session) {
    options.usage = options.usage | Usage::texture;
    return client::GlAccess::texture_of(TRY(client::Stream::open(options, session)));
}

}  // namespace

SurfaceTexture::SurfaceTexture(std::shared_ptr<client::Stream> stream)
    : FrameConsumer(*stream), stream_(std::move(stream)) {}

Result<SurfaceTexture> SurfaceTexture::create(const QueueOptions& options) {
    return open(options, nullptr);
}

Result<SurfaceTexture> SurfaceTexture::create(const Session& session, const QueueOptions& options) {
    return open(options, &session);
}

Result<GlTexture> SurfaceTexture::attach(const GlContext& context) {
    const std::scoped_lock lock(stream_->mutex);
    if (stream_->user && !TRY(attachment_of(*stream_))->gpu().expired()) {
        return Error{ErrorCode::invalid_state, "the SurfaceTexture is attached already: detach it first"};
    }
    const auto gpu = TRY(Gpu::enter(client::GlAccess::gpu_of(context), surface_texture_name));
    auto attachment = std::make_unique<Attachment>(gpu);
    if (stream_->current) {
        stream_->bytes_copied += TRY(attachment->show(*gpu, *stream_->current));
    }
    const GlTexture texture = attachment->texture();
    gpu->gl().glBindTexture(texture.target, texture.name);
    stream_->user = std::move(attachment);
    return texture;
}

Result<> SurfaceTexture::detach() {
    const std::scoped_lock lock(stream_->mutex);
    const Attachment& attachment = *TRY(attachment_of(*stream_));
    if (!attachment.gpu().expired()) {
        attachment.fence(*TRY(Gpu::enter(attachment.gpu(), surface_texture_name)), stream_->current.get());
    }
    stream_->user.reset();
    return {};
}

Result<TextureFrame> SurfaceTexture::update(const UpdateOptions& options) {
    // Declared before the lock, so that the frame is released after unlocking: releasing calls the producer's
    // listener.
    std::shared_ptr<const HeldFrame> other;
    const std::scoped_lock lock(stream_->mutex);
    const auto gpu = TRY(Gpu::enter(TRY(attachment_of(*stream_))->gpu(), surface_texture_name));
    auto next = stream_->take({.latest = options.latest, .due_by = options.due_by});
    if (!next && next.error().code != ErrorCode::would_block) {
        return next.error();
    }
    Attachment& attachment = *TRY(attachment_of(*stream_));
    if (next) {
        other = std::move(*next);
        attachment.fence(*gpu, stream_->current.get());
        stream_->bytes_copied += TRY(attachment.show(*gpu, *other));
        other.swap(stream_->current);
    }
    gpu->gl().glBindTexture(attachment.texture().target, attachment.texture().name);
    return frame();
}

TextureFrame SurfaceTexture::frame() const {
    const std::scoped_lock lock(stream_->mutex);
    const HeldFrame* held = stream_->current.get();
    return held == nullptr ? TextureFrame{}
                           : TextureFrame{held->frame().number(),
                                          held->frame().timestamp(),
                                          held->size(),
                                          texture_matrix(*held),
                                          held->frame().options().dataspace.value_or(Dataspace{}),
                                          held->frame().options().hdr,
                                          held->frame().options().capture_time};
}

std::uint64_t SurfaceTexture::bytes_copied() const {
    return stream_->bytes_copied;
}

}  // namespace surface
