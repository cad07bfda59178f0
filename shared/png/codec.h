#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include <surface/buffer.h>

namespace surface {

struct PngImage {
    Size size;
    std::vector<std::uint32_t> pixels;  ///< Premultiplied 0xAARRGGBB in row-major order.
    bool opaque = true;                 ///< True if every pixel is opaque.
};

/// Reads any valid PNG within the buffer size limit. Gamma and colour profiles are ignored, as in
/// composition. Error messages include the path.
Result<PngImage> read_png(const std::filesystem::path& path);

enum class Alpha : std::uint8_t { ignored, kept };

/// Encodes XRGB8888 or ARGB8888 pixels as an 8-bit PNG. `stride` is in bytes.
Result<std::string> encode_png(Size size, const std::uint8_t* pixels, std::int32_t stride,
                               Alpha alpha = Alpha::ignored);

}  // namespace surface
