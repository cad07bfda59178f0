#include "libclient/gl/frame_texture.h"

#include "libclient/gl/borrowed_state.h"
#include "shared/fail.h"
#include "shared/yuv.h"

namespace surface::client {
namespace {

Result<> await(const HeldFrame& frame) {
    if (!frame.frame().acquire_fence().wait(std::chrono::seconds(1))) {
        return fail(ErrorCode::timed_out, "the fence of frame {} has not signalled within a second",
                    frame.frame().number());
    }
    return {};
}

std::uint64_t bytes_in(const Region& pixels, Format format) {
    std::uint64_t bytes = 0;
    for (const gl::View& view : gl::views_of(format)) {
        for (const Rect rect : pixels) {
            const Rect blocks = blocks_of(rect, view.block);
            bytes += std::uint64_t{1} * blocks.width * blocks.height * view.bytes();
        }
    }
    return bytes;
}

}  // namespace

FrameTexture::FrameTexture(const std::shared_ptr<Gpu>& gpu, bool may_import)
    : gpu_(gpu), may_import_(may_import) {
    const gl::Context& gl = gpu->gl();
    const BorrowedState borrowed(gl);
    converted_ = gl.create_empty_texture(GL_TEXTURE_2D);
    gl.set_sampling(GL_TEXTURE_2D, GL_LINEAR);
}

FrameTexture::~FrameTexture() {
    Gpu::dispose(gpu_, [views = upload_.source().textures, converted = converted_](const gl::Context& gl) {
        gl.delete_textures(views);
        gl.glDeleteTextures(1, &converted);
    });
}

Result<FrameTexture::Picture> FrameTexture::show(Gpu& gpu, const HeldFrame& frame) {
    const gl::Context& gl = gpu.gl();
    const BorrowedState borrowed(gl);
    const Buffer& buffer = frame.buffer();
    const Dataspace dataspace = frame.frame().options().dataspace.value_or(Dataspace{});
    if (const auto source = may_import_ ? gpu.images().find_or_import(buffer, dataspace) : std::nullopt) {
        if (const Fence& fence = frame.frame().acquire_fence();
            !fence.signalled() && !gl.wait_on_gpu(fence)) {
            TRY(await(frame));
        }
        if (source->kind != gl::Source::Kind::imported_views) {
            return Picture{source->textures[0], source->target(), source->images[0], true};
        }
        TRY(convert(gpu, frame, *source));
        return Picture{.texture = converted_, .reads_buffer = true};
    }
    TRY(await(frame));
    const Region copied =
        TRY(upload_.update(gl, buffer, frame.changed_since(std::exchange(uploaded_serial_, 0))));
    uploaded_serial_ = frame.serial();
    TRY(convert(gpu, frame, upload_.source()));
    return Picture{.texture = converted_, .bytes_copied = bytes_in(copied, buffer.format())};
}

Result<> FrameTexture::convert(Gpu& gpu, const HeldFrame& frame, const gl::Source& source) {
    const gl::Context& gl = gpu.gl();
    const std::uint64_t before = std::exchange(converted_serial_, 0);
    if (const Size size = frame.buffer().size(); size != converted_size_) {
        gl.glBindTexture(GL_TEXTURE_2D, converted_);
        gl.glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, size.width, size.height, 0, GL_RGBA, GL_UNSIGNED_BYTE,
                        nullptr);
        converted_size_ = size;
    }
    if (const Region changed = frame.changed_since(before); !changed.empty()) {
        const gl::Image image{source, frame.buffer().format(), converted_size_, frame.crop(),
                              frame.frame().options().dataspace.value_or(Dataspace{})};
        TRY(gpu.convert(image, changed, converted_));
    }
    converted_serial_ = frame.serial();
    return {};
}

}  // namespace surface::client
