#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <surface/api.h>
#include <surface/fd.h>
#include <surface/geometry.h>
#include <surface/result.h>

namespace surface {

/// DRM fourcc codes. An RGB name lists the channels from the high bits of a little-endian word to the low
/// ones, so argb8888 is 0xAARRGGBB, as in Cairo. Colours are premultiplied by alpha; an x channel is ignored.
enum class Format : std::uint32_t {
    argb8888 = 0x34325241,
    xrgb8888 = 0x34325258,
    abgr8888 = 0x34324241,
    xbgr8888 = 0x34324258,
    rgb565 = 0x36314752,
    argb2101010 = 0x30335241,
    xrgb2101010 = 0x30335258,
    // For the YUV formats below, the frame's Dataspace gives the matrix and the range.
    nv12 = 0x3231564e,    ///< A plane of Y, and one of Cb, Cr pairs for each 2×2 pixels.
    nv21 = 0x3132564e,    ///< As nv12, with Cr first.
    yuv420 = 0x32315559,  ///< A plane each of Y, Cb and Cr; the last two for each 2×2 pixels.
    yuyv = 0x56595559,    ///< The bytes Y, Cb, Y, Cr for each two pixels of a row.
    p010 = 0x30313050,    ///< As nv12, with samples in the high 10 bits of 16.
};

/// How a buffer will be accessed. Bits combine with `|`.
enum class Usage : std::uint32_t {
    none = 0,
    cpu_read = 1U << 0U,
    cpu_write = 1U << 1U,
    texture = 1U << 2U,
    render_target = 1U << 3U,
    scanout = 1U << 4U,
    protected_content = 1U << 5U,  ///< The buffer is never mapped, and needs a protected consumer.
};

constexpr Usage operator|(Usage left, Usage right) {
    return static_cast<Usage>(static_cast<std::uint32_t>(left) | static_cast<std::uint32_t>(right));
}

/// Whether `usage` has all of `bits`.
constexpr bool has(Usage usage, Usage bits) {
    return (usage | bits) == usage;
}

/// DRM_FORMAT_MOD_LINEAR: rows of pixels, one after the other.
inline constexpr std::uint64_t linear_modifier = 0;

struct BufferSpec {
    Size size;
    Format format = Format::argb8888;
    Usage usage = Usage::none;

    bool operator==(const BufferSpec&) const = default;
};

struct BufferPlane {
    Fd fd;
    std::uint32_t offset = 0;  ///< The offset and the stride are in bytes.
    std::uint32_t stride = 0;
};

class Buffer;
using BufferRef = std::shared_ptr<const Buffer>;

enum class Access : std::uint8_t { read, read_write };

/// A period of CPU access to a buffer, which keeps the buffer alive. For a dma-buf, DMA_BUF_IOCTL_SYNC
/// brackets the period, so that the kernel keeps the caches coherent.
class SURFACE_API Mapping {
public:
    Mapping(Mapping&&) noexcept = default;
    Mapping& operator=(Mapping&& other) noexcept;
    ~Mapping();

    [[nodiscard]] std::uint8_t* pixels(std::size_t plane = 0) const;
    /// Bytes from one row to the next.
    [[nodiscard]] std::int32_t stride(std::size_t plane = 0) const;

private:
    friend class Buffer;
    Mapping(BufferRef buffer, Access access);

    BufferRef buffer_;
    Access access_;
};

/// Pixel memory that processes share, described by a format, a modifier and planes, which never change.
class SURFACE_API Buffer : public std::enable_shared_from_this<Buffer> {
public:
    /// Checks that every plane is a dma-buf, or a memfd sealed with F_SEAL_SHRINK, and is large enough. Only
    /// dma-bufs can have a non-linear modifier. The buffer can be attached only to a queue with the same
    /// `generation`.
    static Result<BufferRef> import(const BufferSpec& spec, std::vector<BufferPlane> planes,
                                    std::uint64_t modifier = linear_modifier, std::uint32_t generation = 0);
    Buffer(const Buffer&) = delete;
    Buffer& operator=(const Buffer&) = delete;
    ~Buffer();

    /// The id is unique in this process, and is never reused.
    [[nodiscard]] std::uint64_t id() const;
    [[nodiscard]] const BufferSpec& spec() const;
    [[nodiscard]] Size size() const { return spec().size; }
    [[nodiscard]] Format format() const { return spec().format; }
    [[nodiscard]] std::uint64_t modifier() const;
    [[nodiscard]] std::span<const BufferPlane> planes() const;
    [[nodiscard]] std::uint32_t generation() const;
    [[nodiscard]] bool is_dma_buf() const;

    /// The first call maps the memory for the rest of the buffer's life. Any thread may call this function.
    /// The buffer must be linear, and not protected.
    Result<Mapping> map(Access access) const;

private:
    friend class Mapping;
    friend class MappedBuffer;
    struct State;
    explicit Buffer(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface
