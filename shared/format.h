#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include <surface/buffer.h>

namespace surface {

/// A linear plane is a grid of blocks, each of which stands for some pixels.
struct PlaneFormat {
    std::int32_t block_bytes = 0;
    Size block{1, 1};

    /// Returns the size of the blocks that cover the first `pixels` pixels of a row.
    [[nodiscard]] constexpr std::int32_t row_bytes(std::int32_t pixels) const {
        return (pixels + block.width - 1) / block.width * block_bytes;
    }
    [[nodiscard]] constexpr std::int32_t rows(std::int32_t height) const {
        return (height + block.height - 1) / block.height;
    }
};

struct FormatInfo {
    Format format;
    std::string_view name;
    std::span<const PlaneFormat> planes;
    Format without_alpha;    ///< The format that reads the same bytes as opaque.
    bool red_first = false;  ///< For 8888 formats: the first byte in memory is red, not blue.
    Size chroma_block{};     ///< The pixels that share a chroma sample. Empty for RGB.

    [[nodiscard]] constexpr bool has_alpha() const { return without_alpha != format; }
    [[nodiscard]] constexpr bool is_yuv() const { return !chroma_block.empty(); }
};

/// Converts a pixel between the red-first and the blue-first 8888 formats.
constexpr std::uint32_t swap_red_and_blue(std::uint32_t pixel) {
    return (pixel & 0xff00ff00U) | (pixel >> 16U & 0xffU) | (pixel & 0xffU) << 16U;
}

std::span<const FormatInfo> all_formats();

/// Returns null for an unsupported fourcc.
const FormatInfo* find_format(Format format);

/// `format` must be supported, as the format of every Buffer is.
const FormatInfo& info_of(Format format);

Result<> check_format(Format format);

/// Returns the size of the buffer's rows, including their padding.
std::uint64_t pixel_bytes(const Buffer& buffer);

/// Checks the size, the format and the usage bits.
Result<> check_spec(const BufferSpec& spec);

}  // namespace surface
