#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include <surface/buffer.h>

namespace surface {

struct FormatInfo {
    Format format;
    std::string_view name;
    std::int32_t bytes_per_pixel;
    bool has_alpha;
    bool red_first;  ///< Red, not blue, is the first byte in memory.
};

std::span<const FormatInfo> all_formats();

/// Null for a fourcc that is not one of ours.
const FormatInfo* find_format(Format format);

/// For a format that has been checked, as every Buffer's has.
const FormatInfo& info_of(Format format);

Result<> check_format(Format format);

/// Checks the size, the format and the usage bits.
Result<> check_spec(const BufferSpec& spec);

}  // namespace surface
