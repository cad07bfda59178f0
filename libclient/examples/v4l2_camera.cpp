#include "libclient/examples/v4l2_camera.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <algorithm>
#include <system_error>

namespace example {
namespace {

using surface::Dataspace;
using surface::Fd;

constexpr v4l2_buf_type capture = V4L2_BUF_TYPE_VIDEO_CAPTURE;
/// One buffer is on the screen, one is being released, one is queued, and the driver has two.
constexpr std::uint32_t frames_wanted = 5;

[[noreturn]] void throw_errno(const std::string& path, const char* what) {
    const int error = errno;
    throw std::system_error(error, std::generic_category(), path + ": cannot " + what);
}

}  // namespace

V4l2Camera::V4l2Camera(const std::string& path, surface::Size wanted)
    : path_(path), device_(::open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)) {
    if (!device_) {
        throw_errno(path_, "open it");
    }
    choose_format(wanted);
    v4l2_requestbuffers request{.count = frames_wanted, .type = capture, .memory = V4L2_MEMORY_MMAP};
    call(VIDIOC_REQBUFS, &request, "allocate buffers");
    for (std::uint32_t index = 0; index < request.count; ++index) {
        v4l2_buffer buffer{.index = index, .type = capture, .memory = V4L2_MEMORY_MMAP};
        call(VIDIOC_QUERYBUF, &buffer, "find a buffer");
        const void* bytes = ::mmap(nullptr, buffer.length, PROT_READ, MAP_SHARED, fd(), buffer.m.offset);
        if (bytes == MAP_FAILED) {
            throw_errno(path_, "map a buffer");
        }
        frames_.push_back({{static_cast<const std::uint8_t*>(bytes), buffer.length}, export_frame(index)});
        enqueue(index);
    }
    v4l2_buf_type type = capture;
    call(VIDIOC_STREAMON, &type, "start the stream");
}

V4l2Camera::~V4l2Camera() {
    for (const Frame& frame : frames_) {
        ::munmap(const_cast<std::uint8_t*>(frame.bytes.data()), frame.bytes.size());
    }
}

surface::BufferSpec V4l2Camera::spec() const {
    // V4L2 and DRM have the same codes for both formats.
    return {{static_cast<std::int32_t>(format_.width), static_cast<std::int32_t>(format_.height)},
            surface::Format{format_.pixelformat}};
}

Dataspace V4l2Camera::dataspace() const {
    const std::uint32_t matrix =
        format_.ycbcr_enc != V4L2_YCBCR_ENC_DEFAULT
            ? format_.ycbcr_enc
            : static_cast<std::uint32_t>(V4L2_MAP_YCBCR_ENC_DEFAULT(format_.colorspace));
    const bool is_full = format_.quantization == V4L2_QUANTIZATION_DEFAULT
                             ? format_.colorspace == V4L2_COLORSPACE_JPEG
                             : format_.quantization == V4L2_QUANTIZATION_FULL_RANGE;
    Dataspace dataspace{.range = is_full ? Dataspace::Range::full : Dataspace::Range::limited};
    if (matrix == V4L2_YCBCR_ENC_601 || matrix == V4L2_YCBCR_ENC_XV601) {
        dataspace.standard = Dataspace::Standard::bt601;
    } else if (matrix == V4L2_YCBCR_ENC_BT2020) {
        dataspace.standard = Dataspace::Standard::bt2020;
    }
    return dataspace;
}

std::optional<std::uint32_t> V4l2Camera::dequeue() {
    v4l2_buffer buffer{.type = capture, .memory = V4L2_MEMORY_MMAP};
    if (::ioctl(fd(), VIDIOC_DQBUF, &buffer) != 0) {
        if (errno != EAGAIN) {
            throw_errno(path_, "take a frame");
        }
        return std::nullopt;
    }
    if ((buffer.flags & V4L2_BUF_FLAG_ERROR) != 0) {
        enqueue(buffer.index);
        return std::nullopt;
    }
    if ((buffer.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK) == V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC) {
        const surface::Instant stamp(std::chrono::seconds(buffer.timestamp.tv_sec) +
                                     std::chrono::microseconds(buffer.timestamp.tv_usec));
        // Some drivers estimate the time, and can be ahead of the clock.
        frames_[buffer.index].capture_time = std::min(stamp, std::chrono::steady_clock::now());
    }
    return buffer.index;
}

void V4l2Camera::enqueue(std::uint32_t index) {
    v4l2_buffer buffer{.index = index, .type = capture, .memory = V4L2_MEMORY_MMAP};
    call(VIDIOC_QBUF, &buffer, "give a buffer back");
}

void V4l2Camera::call(unsigned long request, void* argument, const char* what) const {
    if (::ioctl(fd(), request, argument) != 0) {
        throw_errno(path_, what);
    }
}

void V4l2Camera::choose_format(surface::Size wanted) {
    for (const std::uint32_t code : {V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_YUYV}) {
        v4l2_format format{.type = capture};
        format.fmt.pix = {.width = static_cast<std::uint32_t>(wanted.width),
                          .height = static_cast<std::uint32_t>(wanted.height),
                          .pixelformat = code,
                          .field = V4L2_FIELD_NONE,
                          .priv = V4L2_PIX_FMT_PRIV_MAGIC};
        // A driver that does not support the format returns another format.
        call(VIDIOC_S_FMT, &format, "set a capture format");
        if (format_ = format.fmt.pix; format_.pixelformat == code) {
            return;
        }
    }
    throw std::runtime_error(path_ + " has neither NV12 nor YUYV");
}

surface::BufferRef V4l2Camera::export_frame(std::uint32_t index) const {
    v4l2_exportbuffer request{.type = capture, .index = index, .flags = O_RDONLY | O_CLOEXEC};
    if (::ioctl(fd(), VIDIOC_EXPBUF, &request) != 0) {
        return nullptr;
    }
    std::vector<surface::BufferPlane> planes;
    planes.push_back({Fd(request.fd), 0, stride()});
    if (format_.pixelformat == V4L2_PIX_FMT_NV12) {
        planes.push_back({Fd::duplicate(request.fd).value(), stride() * format_.height, stride()});
    }
    return surface::Buffer::import(spec(), std::move(planes)).value_or(nullptr);
}

}  // namespace example
