#include "tests/gstreamer/rig.h"

#include <fmt/core.h>
#include <gst/allocators/allocators.h>
#include <unistd.h>

#include "libclient/queue/surface_state.h"

namespace surface::test {

std::string appsrc_for(const ClipOptions& options) {
    return fmt::format("appsrc name=source format=time max-bytes=0 caps=\"{}\"", raw_caps(options));
}

void set_surface(const Pipeline& pipeline, const Surface& surface) {
    g_object_set(pipeline.element("sink"), "surface", &surface, nullptr);
}

std::uint64_t frames_copied(const Pipeline& pipeline) {
    guint64 count = 0;
    g_object_get(pipeline.element("sink"), "frames-copied", &count, nullptr);
    return count;
}

Owned<GstBuffer> wrap_buffer(const Buffer& buffer, GstVideoFormat format) {
    std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
    std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
    guint planes = 0;
    for (const BufferPlane& plane : buffer.planes()) {
        offsets[planes] = plane.offset;
        strides[planes++] = static_cast<gint>(plane.stride);
    }
    const int fd = Fd::duplicate(buffer.planes().front().fd.get()).value().release();
    const Owned<GstAllocator> allocator(buffer.is_dma_buf() ? gst_dmabuf_allocator_new()
                                                            : gst_fd_allocator_new());
    Owned<GstBuffer> frame(gst_buffer_new());
    gst_buffer_append_memory(
        frame.get(),
        gst_fd_allocator_alloc(allocator.get(), fd, ::lseek(fd, 0, SEEK_END), GST_FD_MEMORY_FLAG_NONE));
    gst_buffer_add_video_meta_full(frame.get(), GST_VIDEO_FRAME_FLAG_NONE, format, buffer.size().width,
                                   buffer.size().height, planes, offsets.data(), strides.data());
    return frame;
}

RgbAt colors_of(const BufferRef& picture) {
    return [mapping = std::make_shared<Mapping>(picture->map(Access::read).value())](int x, int y) {
        return reinterpret_cast<const std::uint32_t*>(mapping->pixels() +
                                                      std::ptrdiff_t{y} * mapping->stride())[x] &
               0xffffffU;
    };
}

Reader::Reader(std::uint32_t max_acquired)
    : consumer_(queue::Consumer::create({.max_acquired = max_acquired}).value()) {
    consumer_.on_event([this](const queue::ConsumerEvent& event) {
        const std::scoped_lock lock(mutex_);
        newest_ = event.frame_number;
        queued_.notify_all();
    });
}

Surface Reader::surface() {
    return client::SurfaceAccess::create(consumer_.create_link());
}

void Reader::wait_for_frames(std::uint64_t count) {
    std::unique_lock lock(mutex_);
    REQUIRE(queued_.wait_for(lock, wait_timeout, [&] { return newest_ >= count; }));
}

queue::Frame Reader::take() {
    wait_for_frames(taken_ + 1);
    queue::Frame frame = consumer_.acquire().value();
    taken_ = frame.number;
    return frame;
}

queue::Frame Reader::take_and_release() {
    queue::Frame frame = take();
    consumer_.release(frame.slot).value();
    return frame;
}

std::optional<int> number_of(const queue::Frame& frame) {
    const Mapping luma = frame.buffer->map(Access::read).value();
    return frame_number_in([&](int x, int y) { return luma.pixels()[y * luma.stride() + x] * 0x010101U; },
                           frame.options.crop.value());
}

}  // namespace surface::test
