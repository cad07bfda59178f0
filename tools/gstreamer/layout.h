#pragma once

#include <gst/video/video.h>
#include <sys/types.h>

#include <vector>

#include <surface/buffer.h>

namespace surface::gst {

/// Describes where a frame's pixels are in fd-backed memory. Equal layouts refer to the same pixels, even if
/// they came with different GstBuffers or fds.
struct Layout {
    struct Plane {
        int fd = -1;  ///< Borrowed from the frame.
        dev_t device = 0;
        ino_t inode = 0;
        std::uint32_t offset = 0;
        std::uint32_t stride = 0;

        bool operator==(const Plane& other) const {
            return device == other.device && inode == other.inode && offset == other.offset &&
                   stride == other.stride;
        }
    };

    Format format = Format::xrgb8888;
    Size size;  ///< Includes the padding.
    std::vector<Plane> planes;
    /// The frame's own pixels, without the padding.
    Rect frame;

    /// Call it only while the frame is alive. Fails unless the fds are dma-bufs or sealed memfds.
    [[nodiscard]] Result<BufferRef> import() const;

    bool operator==(const Layout&) const = default;
};

/// Fails if the frame's memory is not backed by an fd.
Result<Layout> layout_of(GstBuffer* frame, const GstVideoInfo& info);

/// Returns the byte offset of pixel (x, y) within a plane. `x` and `y` must be even.
std::size_t offset_in_plane(const GstVideoFormatInfo& format, guint plane, std::size_t stride, guint x,
                            guint y);

}  // namespace surface::gst
