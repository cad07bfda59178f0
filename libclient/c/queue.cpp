// Buffers, queues and frames, for C.

#include <algorithm>

#include <surface/frame.h>

#include "libclient/c/boundary.h"

using namespace surface;
using namespace surface::c;

// NOLINTBEGIN(readability-identifier-naming): the names are C's
struct surface_queue {
    Surface surface;
    bool listens = false;
};

struct surface_frame {
    explicit surface_frame(LockedFrame frame) : locked(std::move(frame)) {}
    explicit surface_frame(DequeuedBuffer slot) : dequeued(std::move(slot)), buffer{dequeued->buffer()} {}

    // Exactly one of `locked` and `dequeued` is set.
    std::optional<LockedFrame> locked;
    std::optional<DequeuedBuffer> dequeued;
    surface_buffer buffer;
    Fence acquire_fence;
    FrameOptions options;
    FirstError error;
};
// NOLINTEND(readability-identifier-naming)

namespace {

static_assert(same(SURFACE_FORMAT_ARGB8888, Format::argb8888) &&
              same(SURFACE_FORMAT_XRGB8888, Format::xrgb8888));
static_assert(same(SURFACE_USAGE_CPU_READ, Usage::cpu_read) &&
              same(SURFACE_USAGE_PROTECTED, Usage::protected_content));
static_assert(same(SURFACE_PRODUCER_CAMERA, ProducerKind::camera));
static_assert(same(SURFACE_QUEUE_MAILBOX, QueueMode::mailbox));
static_assert(same(SURFACE_YUV_BT2020, Dataspace::Standard::bt2020));

Surface& surface_of(surface_queue* queue) {
    return given(queue, "queue")->surface;
}

template <class Body>
void change(surface_frame* frame, Body body) {
    if (frame) {
        frame->error.collect([&] { body(frame->options); });
    }
}

}  // namespace

surface_status surface_buffer_import(const surface_buffer_info* info, surface_buffer** buffer) {
    return create(buffer, [&] {
        if (given(info, "description")->plane_count > std::size(info->planes)) {
            throw Failure(
                fail(ErrorCode::invalid_argument, "a buffer cannot have {} planes", info->plane_count));
        }
        std::vector<BufferPlane> planes;
        for (const auto& plane : std::span(info->planes, info->plane_count)) {
            planes.push_back({Fd::duplicate(plane.fd).value(), plane.offset, plane.stride});
        }
        const BufferSpec spec{{info->width, info->height}, Format{info->format}, Usage{info->usage}};
        return Buffer::import(spec, std::move(planes), info->modifier).value();
    });
}

void surface_buffer_destroy(surface_buffer* buffer) {
    delete buffer;
}

uint64_t surface_buffer_id(const surface_buffer* buffer) {
    return buffer ? buffer->buffer->id() : 0;
}

surface_buffer_info surface_buffer_describe(const surface_buffer* buffer) {
    if (!buffer) {
        return {};
    }
    const BufferSpec& spec = buffer->buffer->spec();
    surface_buffer_info info{spec.size.width, spec.size.height, static_cast<surface_format>(spec.format),
                             static_cast<surface_usage>(spec.usage), buffer->buffer->modifier()};
    for (const BufferPlane& plane : buffer->buffer->planes()) {
        info.planes[info.plane_count++] = {plane.fd.get(), plane.offset, plane.stride};
    }
    return info;
}

surface_status surface_queue_of_layer(const surface_layer* layer, surface_queue** queue) {
    return create(queue, [&] { return given(layer, "layer")->control.surface(); });
}

surface_status surface_queue_open(surface_session* session, const char* token, surface_queue** queue) {
    return create(queue,
                  [&] { return given(session, "session")->session.open_surface(to_token(token)).value(); });
}

void surface_queue_destroy(surface_queue* queue) {
    const std::unique_ptr<surface_queue> owned(queue);
    if (queue && queue->listens) {
        surface_queue_on_release(queue, nullptr, nullptr);
    }
}

surface_status surface_queue_connect(surface_queue* queue, surface_producer_kind kind) {
    return guarded([&] {
        return surface_of(queue).connect(to_enum(kind, ProducerKind::camera, "surface_producer_kind"));
    });
}

surface_status surface_queue_disconnect(surface_queue* queue) {
    return guarded([&] { return surface_of(queue).disconnect(); });
}

surface_status surface_queue_set_mode(surface_queue* queue, surface_queue_mode mode) {
    return guarded(
        [&] { return surface_of(queue).set_mode(to_enum(mode, QueueMode::mailbox, "surface_queue_mode")); });
}

surface_status surface_queue_set_buffer_size(surface_queue* queue, int32_t width, int32_t height) {
    const Size size{width, height};
    return guarded([&] {
        return surface_of(queue).set_buffer_size(size == Size{} ? std::nullopt : std::optional(size));
    });
}

surface_status surface_queue_set_buffer_format(surface_queue* queue, surface_format format) {
    return guarded([&] {
        return surface_of(queue).set_buffer_format(format == 0 ? std::nullopt
                                                               : std::optional(Format{format}));
    });
}

surface_status surface_queue_set_max_dequeued(surface_queue* queue, uint32_t count) {
    return guarded([&] { return surface_of(queue).set_max_dequeued(count); });
}

void surface_queue_set_timeout(surface_queue* queue, surface_time timeout) {
    if (queue) {
        queue->surface.set_timeout(to_timeout(timeout));
    }
}

surface_status surface_queue_on_release(surface_queue* queue, void (*listener)(void*, uint64_t, bool),
                                        void* data) {
    return guarded([&] {
        surface_of(queue).on_release([=](const FrameRelease& release) {
            if (listener) {
                listener(data, release.frame_number, release.dropped);
            }
        });
        queue->listens = listener != nullptr;
        return Result<>();
    });
}

surface_status surface_queue_lock(surface_queue* queue, const surface_rect* dirty, surface_frame** frame) {
    return create(frame, [&] {
        return (dirty ? surface_of(queue).lock(to_rect(*dirty)) : surface_of(queue).lock()).value();
    });
}

surface_status surface_queue_dequeue(surface_queue* queue, surface_usage usage, surface_frame** frame) {
    return surface_queue_dequeue_with_modifiers(queue, usage, nullptr, 0, frame);
}

surface_status surface_queue_dequeue_with_modifiers(surface_queue* queue, surface_usage usage,
                                                    const uint64_t* modifiers, uint32_t count,
                                                    surface_frame** frame) {
    return create(frame, [&] {
        BufferRequest request{.usage = Usage{usage}};
        if (count > 0) {
            std::copy_n(given(modifiers, "list of modifiers"), count, std::back_inserter(request.modifiers));
        }
        return surface_of(queue).dequeue(request).value();
    });
}

surface_status surface_queue_attach(surface_queue* queue, const surface_buffer* buffer,
                                    surface_frame** frame) {
    return create(frame, [&] { return surface_of(queue).attach(given(buffer, "buffer")->buffer).value(); });
}

surface_size surface_frame_size(const surface_frame* frame) {
    if (!frame) {
        return {};
    }
    const Size size = frame->locked ? frame->locked->size() : frame->buffer.buffer->size();
    return {size.width, size.height};
}

surface_format surface_frame_format(const surface_frame* frame) {
    if (!frame) {
        return 0;
    }
    return static_cast<surface_format>(frame->locked ? frame->locked->format()
                                                     : frame->buffer.buffer->format());
}

void* surface_frame_pixels(const surface_frame* frame, uint32_t plane) {
    return frame && frame->locked ? frame->locked->pixels(plane) : nullptr;
}

int32_t surface_frame_stride(const surface_frame* frame, uint32_t plane) {
    return frame && frame->locked ? frame->locked->stride(plane) : 0;
}

surface_rect surface_frame_dirty(const surface_frame* frame) {
    const Rect dirty = frame && frame->locked ? frame->locked->dirty() : Rect{};
    return {dirty.x, dirty.y, dirty.width, dirty.height};
}

const surface_buffer* surface_frame_buffer(const surface_frame* frame) {
    return frame && frame->dequeued ? &frame->buffer : nullptr;
}

int surface_frame_release_fence(const surface_frame* frame) {
    return frame && frame->dequeued ? frame->dequeued->release_fence().fd() : -1;
}

uint32_t surface_frame_age(const surface_frame* frame) {
    return frame && frame->dequeued ? frame->dequeued->age() : 0;
}

void surface_frame_set_acquire_fence(surface_frame* frame, int fence) {
    change(frame, [&](FrameOptions&) {
        if (frame->locked) {
            throw Failure(
                fail(ErrorCode::invalid_state, "a locked frame takes no fence; dequeue one instead"));
        }
        frame->acquire_fence = to_fence(fence);
    });
}

void surface_frame_set_present_time(surface_frame* frame, surface_time time) {
    change(frame, [&](FrameOptions& options) { options.present_time = to_instant(time); });
}

void surface_frame_set_capture_time(surface_frame* frame, surface_time time) {
    change(frame, [&](FrameOptions& options) { options.capture_time = to_instant(time); });
}

void surface_frame_set_crop(surface_frame* frame, surface_rect crop) {
    change(frame, [&](FrameOptions& options) { options.crop = to_rect(crop); });
}

void surface_frame_set_transform(surface_frame* frame, surface_transform transform) {
    change(frame, [&](FrameOptions& options) { options.transform = to_transform(transform); });
}

void surface_frame_set_scaling(surface_frame* frame, surface_scaling scaling) {
    change(frame, [&](FrameOptions& options) { options.scaling_mode = to_scaling(scaling); });
}

void surface_frame_add_damage(surface_frame* frame, surface_rect damage) {
    change(frame, [&](FrameOptions& options) {
        (options.damage ? *options.damage : options.damage.emplace()).push_back(to_rect(damage));
    });
}

void surface_frame_set_yuv(surface_frame* frame, surface_yuv_standard standard, bool full_range) {
    change(frame, [&](FrameOptions& options) {
        options.dataspace =
            Dataspace{.standard = to_enum(standard, Dataspace::Standard::bt2020, "surface_yuv_standard"),
                      .range = full_range ? Dataspace::Range::full : Dataspace::Range::limited};
    });
}

surface_status surface_frame_post(surface_frame* frame, uint64_t* frame_number) {
    const surface_status status = guarded([&]() -> Result<> {
        given(frame, "frame")->error.raise();
        Fence fence = TRY(frame->acquire_fence.duplicate());
        const QueueFeedback feedback =
            TRY(frame->locked ? frame->locked->post(frame->options)
                              : frame->dequeued->queue(std::move(fence), frame->options));
        if (frame_number) {
            *frame_number = feedback.frame_number;
        }
        frame->dequeued.reset();
        return {};
    });
    surface_frame_cancel(frame);
    return status;
}

void surface_frame_cancel(surface_frame* frame) {
    const std::unique_ptr<surface_frame> owned(frame);
    if (frame && frame->dequeued) {
        // A device may still be writing, so the buffer's next user must wait for the acquire fence.
        std::ignore = frame->dequeued->cancel(std::move(frame->acquire_fence));
    }
}
