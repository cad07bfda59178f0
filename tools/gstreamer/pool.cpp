#include "tools/gstreamer/pool.h"

#include <gst/allocators/allocators.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <optional>

#include "shared/fail.h"
#include "shared/round_up.h"
#include "tools/gstreamer/buffer_tracker.h"
#include "tools/gstreamer/log.h"
#include "tools/gstreamer/stream.h"

namespace surface::gst {
namespace {

/// The extra data attached to each allocator that this file creates.
struct AllocatorData {
    AllocatorData(GstBufferPool& owner, GstMemoryCopyFunction copy) : ordinary_copy(copy) {
        g_weak_ref_init(&pool, &owner);
    }
    AllocatorData(const AllocatorData&) = delete;
    AllocatorData& operator=(const AllocatorData&) = delete;
    ~AllocatorData() { g_weak_ref_clear(&pool); }

    GWeakRef pool{};
    GstMemoryCopyFunction ordinary_copy;
};

GQuark qdata_key() {
    return g_quark_from_static_string("surfacesink");
}

/// Copies `memory` into a frame of the pool. Returns null if no frame of that size is available without
/// waiting.
GstMemory* copy_within(GstBufferPool& pool, GstMemory* memory) {
    GstBufferPoolAcquireParams at_once{.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
    GstBuffer* acquired = nullptr;
    if (!gst_buffer_pool_is_active(&pool) ||
        gst_buffer_pool_acquire_buffer(&pool, &acquired, &at_once) != GST_FLOW_OK) {
        return nullptr;
    }
    Owned<GstBuffer> frame(acquired);
    GstMemory* target = gst_buffer_peek_memory(acquired, 0);
    GstMapInfo from;
    if (target->size != memory->size || !gst_memory_map(memory, &from, GST_MAP_READ)) {
        return nullptr;
    }
    gst_buffer_fill(acquired, 0, from.data, from.size);
    gst_memory_unmap(memory, &from);
    // Return a separate GstMemory that references the frame, so the frame stays out of the pool while the
    // copy lives.
    GstMemory* copy = gst_fd_allocator_alloc(target->allocator, gst_fd_memory_get_fd(target), target->size,
                                             GST_FD_MEMORY_FLAG_DONT_CLOSE);
    gst_mini_object_set_qdata(&copy->mini_object, qdata_key(), frame.release(),
                              [](gpointer held) { gst_buffer_unref(static_cast<GstBuffer*>(held)); });
    return copy;
}

GstMemory* copy_memory(GstMemory* memory, gssize offset, gssize size) {
    AllocatorData& data =
        *static_cast<AllocatorData*>(g_object_get_qdata(G_OBJECT(memory->allocator), qdata_key()));
    const Owned<GstBufferPool> pool(static_cast<GstBufferPool*>(g_weak_ref_get(&data.pool)));
    const bool is_whole = offset == 0 && (size < 0 || static_cast<gsize>(size) == memory->size);
    GstMemory* copy = pool && is_whole ? copy_within(*pool, memory) : nullptr;
    return copy != nullptr ? copy : data.ordinary_copy(memory, offset, size);
}

Owned<GstAllocator> make_allocator(GstBufferPool& pool, bool is_dma_buf) {
    // The dma-buf allocator tells the kernel when CPU access starts and ends.
    Owned<GstAllocator> allocator(is_dma_buf ? gst_dmabuf_allocator_new() : gst_fd_allocator_new());
    g_object_set_qdata_full(G_OBJECT(allocator.get()), qdata_key(),
                            new AllocatorData(pool, std::exchange(allocator->mem_copy, copy_memory)),
                            [](gpointer data) { delete static_cast<AllocatorData*>(data); });
    return allocator;
}

/// Returns the size of the buffer's file. Fails unless all planes are in the same file.
Result<gsize> bytes_of(const Buffer& buffer) {
    std::optional<struct stat> first;
    for (const BufferPlane& plane : buffer.planes()) {
        struct stat file{};
        if (::fstat(plane.fd.get(), &file) != 0 || first.value_or(file).st_ino != file.st_ino) {
            return Error{ErrorCode::unsupported, "the queue's buffers are not one piece of memory"};
        }
        first = file;
    }
    return static_cast<gsize>(first->st_size);
}

/// Wraps the buffer's whole file in a GstBuffer for `pool`.
///
/// GStreamer copies a frame that is pushed while the decoder still has it mapped for writing, as FFmpeg does
/// with reference frames. This memory makes that copy into another frame of the pool, so the sink need not
/// copy again.
Result<Owned<GstBuffer>> wrap_for(GstBufferPool& pool, const Buffer& buffer) {
    const gsize bytes = TRY(bytes_of(buffer));
    const int fd = TRY(Fd::duplicate(buffer.planes().front().fd.get())).release();
    Owned<GstBuffer> frame(gst_buffer_new());
    gst_buffer_append_memory(
        frame.get(), gst_fd_allocator_alloc(make_allocator(pool, buffer.is_dma_buf()).get(), fd, bytes,
                                            GST_FD_MEMORY_FLAG_KEEP_MAPPED));
    // A kept mapping retains the access mode of the first map, so map for reading and writing now.
    GstMapInfo mapping;
    if (!gst_buffer_map(frame.get(), &mapping, GST_MAP_READWRITE)) {
        return fail(ErrorCode::system, "cannot map a buffer of {} bytes for writing", bytes);
    }
    gst_buffer_unmap(frame.get(), &mapping);
    return frame;
}

/// Makes GstBuffers of one configuration from the queue's memory.
class FrameFactory {
public:
    explicit FrameFactory(std::shared_ptr<BufferTracker> tracker) : tracker_(std::move(tracker)) {}

    /// Updates `config` with the alignment and buffer size that will actually be used.
    Result<> configure(GstStructure* config) {
        const std::scoped_lock lock(mutex_);
        GstCaps* caps = nullptr;
        guint minimum = 0;
        guint maximum = 0;
        if (!gst_buffer_pool_config_get_params(config, &caps, nullptr, &minimum, &maximum) ||
            caps == nullptr || !gst_video_info_from_caps(&info_, caps)) {
            return Error{ErrorCode::invalid_argument, "the pool's caps are not those of raw video"};
        }
        has_meta_ = gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
        gst_video_alignment_reset(&alignment_);
        if (has_meta_ && gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT)) {
            gst_buffer_pool_config_get_video_alignment(config, &alignment_);
            // The picture must start at a chroma sample.
            alignment_.padding_left = round_up<guint>(alignment_.padding_left, 2);
            alignment_.padding_top = round_up<guint>(alignment_.padding_top, 2);
            gst_buffer_pool_config_set_video_alignment(config, &alignment_);
        }
        format_ = TRY(format_of(info_));
        // A pool must declare its buffer size, but the queue's owner chooses the strides. Allocate a buffer
        // to find out.
        if (!first_ || first_->size() != padded_size() || first_->format() != format_) {
            first_ = TRY(tracker_->allocate(padded_size(), format_));
        }
        TRY(check_strides(*first_));
        const gsize bytes = TRY(bytes_of(*first_));
        bytes_ = has_meta_ ? bytes : info_.size;
        if (bytes < bytes_) {
            return fail(ErrorCode::unsupported, "the queue's buffer has {} bytes of {}", bytes, bytes_);
        }
        gst_buffer_pool_config_set_params(config, caps, static_cast<guint>(bytes_), minimum, maximum);
        return {};
    }

    Result<Owned<GstBuffer>> make(GstBufferPool& pool) {
        std::unique_lock lock(mutex_);
        BufferRef buffer = std::move(first_);
        lock.unlock();
        if (!buffer) {
            buffer = TRY(tracker_->allocate(padded_size(), format_));
        }
        Owned<GstBuffer> frame = TRY(wrap_for(pool, *buffer));
        if (has_meta_) {
            describe(*buffer, frame.get());
        } else {
            // Without GstVideoMeta, upstream writes GStreamer's default layout, which fits in any of the
            // queue's buffers.
            gst_buffer_set_size(frame.get(), static_cast<gssize>(bytes_));
        }
        return frame;
    }

    void set_failure(const Error& failure) {
        GST_WARNING("the pool has no buffer: %s", failure.message.c_str());
        const std::scoped_lock lock(mutex_);
        failure_ = failure;
    }

    Error failure() {
        const std::scoped_lock lock(mutex_);
        return failure_;
    }

private:
    /// The width is rounded up so that half-width chroma planes also have aligned strides.
    [[nodiscard]] Size padded_size() const {
        const guint step = 2 * (std::ranges::max(alignment_.stride_align) + 1);
        const guint width = alignment_.padding_left + info_.width + alignment_.padding_right;
        const guint height = alignment_.padding_top + info_.height + alignment_.padding_bottom;
        return {static_cast<std::int32_t>(round_up<guint>(width, step)),
                static_cast<std::int32_t>(round_up<guint>(height, 2))};
    }

    Result<> check_strides(const Buffer& buffer) const {
        for (std::size_t i = 0; const BufferPlane& plane : buffer.planes()) {
            if (const guint mask = alignment_.stride_align[i++]; (plane.stride & mask) != 0) {
                return fail(ErrorCode::unsupported, "the queue's stride of {} is no multiple of {}",
                            plane.stride, mask + 1);
            }
        }
        return {};
    }

    void describe(const Buffer& buffer, GstBuffer* frame) const {
        std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
        std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
        for (guint i = 0; const BufferPlane& plane : buffer.planes()) {
            offsets[i] = plane.offset + offset_in_plane(*info_.finfo, i, plane.stride,
                                                        alignment_.padding_left, alignment_.padding_top);
            strides[i++] = static_cast<gint>(plane.stride);
        }
        GstVideoMeta* meta = gst_buffer_add_video_meta_full(
            frame, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_INFO_FORMAT(&info_), info_.width, info_.height,
            GST_VIDEO_INFO_N_PLANES(&info_), offsets.data(), strides.data());
        // Set the field directly: gst_video_meta_set_alignment() accepts only the minimum stride for the
        // padding.
        meta->alignment = alignment_;
    }

    std::shared_ptr<BufferTracker> tracker_;
    GstVideoInfo info_{};
    Format format_ = Format::xrgb8888;
    GstVideoAlignment alignment_{};
    bool has_meta_ = false;
    gsize bytes_ = 0;
    /// Guards the members below, and orders configure() before the make() calls of other threads. GStreamer
    /// never calls configure() while a make() is running.
    std::mutex mutex_;
    BufferRef first_;
    Error failure_;
};

struct SurfacePool {
    GstBufferPool parent;
    FrameFactory* factory;
    std::array<const gchar*, 3> options;
};

struct SurfacePoolClass {
    GstBufferPoolClass parent;
};

G_DEFINE_TYPE(SurfacePool, surface_pool, GST_TYPE_BUFFER_POOL)  // NOLINT

FrameFactory*& factory_of(gpointer pool) {
    return static_cast<SurfacePool*>(pool)->factory;
}

const gchar** get_options(GstBufferPool* pool) {
    return reinterpret_cast<SurfacePool*>(pool)->options.data();
}

gboolean set_config(GstBufferPool* pool, GstStructure* config) {
    if (const auto configured = factory_of(pool)->configure(config); !configured) {
        factory_of(pool)->set_failure(configured.error());
        return FALSE;
    }
    return GST_BUFFER_POOL_CLASS(surface_pool_parent_class)->set_config(pool, config);
}

GstFlowReturn alloc_buffer(GstBufferPool* pool, GstBuffer** buffer, GstBufferPoolAcquireParams* /*params*/) {
    auto frame = factory_of(pool)->make(*pool);
    if (!frame) {
        factory_of(pool)->set_failure(frame.error());
        return GST_FLOW_ERROR;
    }
    *buffer = frame->release();
    return GST_FLOW_OK;
}

void finalize_pool(GObject* object) {
    delete factory_of(object);
    G_OBJECT_CLASS(surface_pool_parent_class)->finalize(object);
}

void surface_pool_class_init(SurfacePoolClass* type) {
    G_OBJECT_CLASS(type)->finalize = finalize_pool;
    type->parent.get_options = get_options;
    type->parent.set_config = set_config;
    type->parent.alloc_buffer = alloc_buffer;
}

void surface_pool_init(SurfacePool* /*pool*/) {}

}  // namespace

Owned<GstBufferPool> make_pool(std::shared_ptr<BufferTracker> tracker, bool offers_alignment) {
    gpointer pool = gst_object_ref_sink(g_object_new(surface_pool_get_type(), nullptr));
    factory_of(pool) = new FrameFactory(std::move(tracker));
    static_cast<SurfacePool*>(pool)->options = {
        GST_BUFFER_POOL_OPTION_VIDEO_META,
        offers_alignment ? GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT : nullptr};
    return Owned<GstBufferPool>(static_cast<GstBufferPool*>(pool));
}

Error failure_of(GstBufferPool& pool) {
    return factory_of(&pool)->failure();
}

bool has_our_memory(GstBuffer* frame) {
    return gst_buffer_n_memory(frame) == 1 &&
           gst_buffer_peek_memory(frame, 0)->allocator->mem_copy == copy_memory;
}

}  // namespace surface::gst
