#include "tools/gstreamer/layout.h"

#include <gst/allocators/gstfdmemory.h>
#include <sys/stat.h>

#include <array>

#include "shared/fail.h"
#include "shared/limits.h"
#include "tools/gstreamer/stream.h"

namespace surface::gst {
namespace {

Result<Layout::Plane> find_plane(GstBuffer* frame, gsize offset, gint stride) {
    guint index = 0;
    guint count = 0;
    gsize skip = 0;
    GstMemory* memory = gst_buffer_find_memory(frame, offset, 1, &index, &count, &skip)
                            ? gst_buffer_peek_memory(frame, index)
                            : nullptr;
    struct stat file{};
    if (memory == nullptr || !gst_is_fd_memory(memory) || ::fstat(gst_fd_memory_get_fd(memory), &file) != 0) {
        return Error{ErrorCode::unsupported, "the frame is in ordinary memory"};
    }
    const gsize start = memory->offset + skip;
    if (stride <= 0 || start > limits::buffer_bytes) {
        return fail(ErrorCode::unsupported, "a plane has stride {} at offset {}", stride, start);
    }
    return Layout::Plane{gst_fd_memory_get_fd(memory), file.st_dev, file.st_ino,
                         static_cast<std::uint32_t>(start), static_cast<std::uint32_t>(stride)};
}

/// Devices need aligned plane offsets, and top or left padding misaligns them. So move each plane's start
/// back to the start of its padding, and crop the padding off.
Layout with_padding(const Layout& bare, const GstVideoMeta& meta) {
    const guint left = meta.alignment.padding_left;
    const guint top = meta.alignment.padding_top;
    if (left % 2 != 0 || top % 2 != 0 || std::max(left, top) > static_cast<guint>(limits::buffer_side)) {
        return bare;
    }
    Layout padded = bare;
    padded.frame.x = static_cast<std::int32_t>(left);
    padded.frame.y = static_cast<std::int32_t>(top);
    padded.size = {padded.frame.right(), padded.frame.bottom()};
    for (guint i = 0; Layout::Plane & plane : padded.planes) {
        const std::size_t before =
            offset_in_plane(*gst_video_format_get_info(meta.format), i++, plane.stride, left, top);
        if (before > plane.offset) {
            return bare;
        }
        plane.offset -= static_cast<std::uint32_t>(before);
    }
    return padded;
}

}  // namespace

Result<BufferRef> Layout::import() const {
    std::vector<BufferPlane> owned;
    for (const Plane& plane : planes) {
        Fd fd = TRY(Fd::duplicate(plane.fd));
        owned.push_back({std::move(fd), plane.offset, plane.stride});
    }
    // With no usage bits the buffer matches no request, so dequeue() never returns it as free memory.
    return Buffer::import({size, format, Usage::none}, std::move(owned));
}

Result<Layout> layout_of(GstBuffer* frame, const GstVideoInfo& info) {
    const GstVideoMeta* meta = gst_buffer_get_video_meta(frame);
    const Size size = meta != nullptr ? Size{static_cast<std::int32_t>(meta->width),
                                             static_cast<std::int32_t>(meta->height)}
                                      : Size{info.width, info.height};
    Layout layout{.format = TRY(format_of(info)), .size = size};
    layout.frame = {0, 0, size.width, size.height};
    for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(&info); ++i) {
        layout.planes.push_back(TRY(meta != nullptr ? find_plane(frame, meta->offset[i], meta->stride[i])
                                                    : find_plane(frame, info.offset[i], info.stride[i])));
    }
    return meta != nullptr ? with_padding(layout, *meta) : layout;
}

std::size_t offset_in_plane(const GstVideoFormatInfo& format, guint plane, std::size_t stride, guint x,
                            guint y) {
    std::array<gint, GST_VIDEO_MAX_COMPONENTS> components{};
    gst_video_format_info_component(&format, plane, components.data());
    const gint first = components.front();
    return (y >> format.h_sub[first]) * stride +
           std::size_t{x >> format.w_sub[first]} * format.pixel_stride[first];
}

}  // namespace surface::gst
