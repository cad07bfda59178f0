#pragma once

#include <linux/videodev2.h>

#include <optional>
#include <span>
#include <string>
#include <vector>

#include <surface/frame.h>

namespace example {

/// A V4L2 capture device that streams NV12 or YUYV. Failures throw std::runtime_error.
class V4l2Camera {
public:
    struct Frame {
        std::span<const std::uint8_t> bytes;
        /// The same memory as a dma-buf. Null if the driver exports none.
        surface::BufferRef buffer;
        /// When the picture in the buffer was taken. Empty if the driver uses another clock.
        std::optional<surface::Instant> capture_time{};
    };

    /// The driver picks the supported size that is nearest to `wanted`.
    V4l2Camera(const std::string& path, surface::Size wanted);
    V4l2Camera(const V4l2Camera&) = delete;
    V4l2Camera& operator=(const V4l2Camera&) = delete;
    ~V4l2Camera();

    /// Polls as readable when dequeue() has a frame.
    [[nodiscard]] int fd() const { return device_.get(); }
    [[nodiscard]] surface::BufferSpec spec() const;
    /// The stride of every plane. In NV12, the chroma plane directly follows the luma plane.
    [[nodiscard]] std::uint32_t stride() const { return format_.bytesperline; }
    [[nodiscard]] surface::Dataspace dataspace() const;
    [[nodiscard]] const std::vector<Frame>& frames() const { return frames_; }

    /// Returns the index of a captured frame, if there is one. The caller owns that frame until enqueue().
    std::optional<std::uint32_t> dequeue();
    void enqueue(std::uint32_t index);

private:
    void call(unsigned long request, void* argument, const char* what) const;
    void choose_format(surface::Size wanted);
    [[nodiscard]] surface::BufferRef export_frame(std::uint32_t index) const;

    std::string path_;
    surface::Fd device_;
    v4l2_pix_format format_{};
    std::vector<Frame> frames_;
};

}  // namespace example
