#include "tools/gstreamer/copier.h"

#include "shared/fail.h"
#include "tools/gstreamer/pool.h"
#include "tools/gstreamer/stream.h"

namespace surface::gst {
namespace {

class MappedFrame {
public:
    MappedFrame(GstBuffer* buffer, const GstVideoInfo& info, GstMapFlags access)
        : is_mapped_(gst_video_frame_map(&frame_, &info, buffer, access)) {}
    MappedFrame(const MappedFrame&) = delete;
    MappedFrame& operator=(const MappedFrame&) = delete;
    ~MappedFrame() {
        if (is_mapped_) {
            gst_video_frame_unmap(&frame_);
        }
    }

    explicit operator bool() const { return is_mapped_; }
    GstVideoFrame* get() { return &frame_; }
    /// The info has the actual size and strides of this frame.
    [[nodiscard]] const GstVideoInfo& info() const { return frame_.info; }
    [[nodiscard]] std::uint8_t* row(int y) const {
        return static_cast<std::uint8_t*>(frame_.data[0]) + std::ptrdiff_t{y} * frame_.info.stride[0];
    }

private:
    GstVideoFrame frame_;
    bool is_mapped_;
};

/// The pixels must have four bytes, with alpha last.
void premultiply(const MappedFrame& from, const MappedFrame& to) {
    const int bytes = 4 * from.info().width;
    for (int y = 0; y < from.info().height; ++y) {
        const std::uint8_t* in = from.row(y);
        std::uint8_t* out = to.row(y);
        for (int x = 0; x < bytes; x += 4) {
            const std::uint8_t alpha = in[x + 3];
            for (int channel = 0; channel < 3; ++channel) {
                out[x + channel] = static_cast<std::uint8_t>((in[x + channel] * alpha + 127) / 255);
            }
            out[x + 3] = alpha;
        }
    }
}

}  // namespace

Result<Owned<GstBuffer>> Copier::copy(GstBuffer* frame, const GstVideoInfo& info) {
    MappedFrame from(frame, info, GST_MAP_READ);
    if (!from) {
        return fail(ErrorCode::invalid_argument, "cannot read a frame of {} bytes as {}x{} {}",
                    gst_buffer_get_size(frame), info.width, info.height, GST_VIDEO_INFO_NAME(&info));
    }
    Owned<GstBuffer> copy = TRY(acquire(from.info()));
    MappedFrame to(copy.get(), from.info(), GST_MAP_WRITE);
    if (!to) {
        return Error{ErrorCode::system, "cannot map one of the queue's buffers"};
    }
    if (has_straight_alpha(info)) {
        premultiply(from, to);
    } else {
        gst_video_frame_copy(to.get(), from.get());
    }
    return copy;
}

Result<Owned<GstBuffer>> Copier::acquire(const GstVideoInfo& info) {
    const Size size{info.width, info.height};
    if (!pool_ || size != size_ || GST_VIDEO_INFO_FORMAT(&info) != format_) {
        drop_pool();
        pool_ = make_pool(tracker_);
        size_ = size;
        format_ = GST_VIDEO_INFO_FORMAT(&info);
        const Owned<GstCaps> caps(gst_video_info_to_caps(&info));
        GstStructure* config = gst_buffer_pool_get_config(pool_.get());
        gst_buffer_pool_config_set_params(config, caps.get(), 0, 0, 0);
        gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
        if (!gst_buffer_pool_set_config(pool_.get(), config) ||
            !gst_buffer_pool_set_active(pool_.get(), TRUE)) {
            return failure_of(*std::exchange(pool_, nullptr));
        }
    }
    GstBuffer* buffer = nullptr;
    if (gst_buffer_pool_acquire_buffer(pool_.get(), &buffer, nullptr) != GST_FLOW_OK) {
        return failure_of(*pool_);
    }
    return Owned<GstBuffer>(buffer);
}

void Copier::drop_pool() {
    if (const auto pool = std::move(pool_)) {
        gst_buffer_pool_set_active(pool.get(), FALSE);
    }
}

}  // namespace surface::gst
