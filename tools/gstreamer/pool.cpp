#include "tools/gstreamer/pool.h"

#include <algorithm>
#include <array>

#include "shared/fail.h"
#include "shared/round_up.h"
#include "tools/gstreamer/buffer_tracker.h"
#include "tools/gstreamer/log.h"
#include "tools/gstreamer/memory.h"
#include "tools/gstreamer/stream.h"

namespace surface::gst {
namespace {

/// Makes GstBuffers of one configuration from the queue's memory.
class FrameMaker {
public:
    explicit FrameMaker(std::shared_ptr<BufferTracker> tracker) : tracker_(std::move(tracker)) {}

    /// Updates `config` with the alignment and buffer size that will actually be used.
    Result<> configure(GstStructure* config) {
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

    void note(const Error& failure) {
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
    /// Guards the members below. Any thread may call make(), but never during configure().
    std::mutex mutex_;
    BufferRef first_;
    Error failure_;
};

struct SurfacePool {
    GstBufferPool parent;
    FrameMaker* maker;
    std::array<const gchar*, 3> options;
};

struct SurfacePoolClass {
    GstBufferPoolClass parent;
};

G_DEFINE_TYPE(SurfacePool, surface_pool, GST_TYPE_BUFFER_POOL)  // NOLINT

FrameMaker*& maker_of(gpointer pool) {
    return static_cast<SurfacePool*>(pool)->maker;
}

const gchar** get_options(GstBufferPool* pool) {
    return reinterpret_cast<SurfacePool*>(pool)->options.data();
}

gboolean set_config(GstBufferPool* pool, GstStructure* config) {
    if (const auto configured = maker_of(pool)->configure(config); !configured) {
        maker_of(pool)->note(configured.error());
        return FALSE;
    }
    return GST_BUFFER_POOL_CLASS(surface_pool_parent_class)->set_config(pool, config);
}

GstFlowReturn alloc_buffer(GstBufferPool* pool, GstBuffer** buffer, GstBufferPoolAcquireParams* /*params*/) {
    auto frame = maker_of(pool)->make(*pool);
    if (!frame) {
        maker_of(pool)->note(frame.error());
        return GST_FLOW_ERROR;
    }
    *buffer = frame->release();
    return GST_FLOW_OK;
}

void finalize_pool(GObject* object) {
    delete maker_of(object);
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
    maker_of(pool) = new FrameMaker(std::move(tracker));
    static_cast<SurfacePool*>(pool)->options = {
        GST_BUFFER_POOL_OPTION_VIDEO_META,
        offers_alignment ? GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT : nullptr};
    return Owned<GstBufferPool>(static_cast<GstBufferPool*>(pool));
}

Error failure_of(GstBufferPool& pool) {
    return maker_of(&pool)->failure();
}

}  // namespace surface::gst
