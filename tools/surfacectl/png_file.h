#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include <surface/buffer.h>

namespace surface::ctl {

struct Image {
    Size size;
    std::vector<std::uint32_t> pixels;  ///< Premultiplied 0xAARRGGBB, row after row.
    bool opaque = true;                 ///< Every pixel is.
};

/// Reads any valid PNG that fits in a buffer. Values stay as they are encoded: gamma and colour profiles are
/// ignored, as they are in composition. A refusal names the file.
Result<Image> read_png(const std::filesystem::path& path);

enum class Alpha : std::uint8_t { ignored, kept };

/// The bytes of an 8-bit PNG file with these XRGB8888 or ARGB8888 pixels, whose rows are `stride` bytes
/// apart.
Result<std::string> encode_png(Size size, const std::uint8_t* pixels, std::int32_t stride,
                               Alpha alpha = Alpha::ignored);
/// See write_file().
Result<> write_png(const std::filesystem::path& path, const Buffer& picture, Alpha alpha = Alpha::ignored);

}  // namespace surface::ctl
