#pragma once

#include <gst/video/video.h>
#include <sys/types.h>

#include <vector>

#include <surface/buffer.h>

namespace surface::gst {

/// Where a frame's pixels lie in files that another process can map. Equal layouts are the same pixels,
/// whichever GstBuffer and fds they came with.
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
    Size size;  ///< With the padding.
    std::vector<Plane> planes;
    /// The frame's own pixels, without the padding.
    Rect frame;

    /// While the frame lives. Fails unless the files are dma-bufs or sealed memfds.
    [[nodiscard]] Result<BufferRef> import() const;

    bool operator==(const Layout&) const = default;
};

/// Fails for a frame in ordinary memory.
Result<Layout> layout_of(GstBuffer* frame, const GstVideoInfo& info);

/// Bytes from the start of a plane to the pixel at even `x` and `y`.
std::size_t offset_in_plane(const GstVideoFormatInfo& format, guint plane, std::size_t stride, guint x,
                            guint y);

}  // namespace surface::gst
