#include "shared/format.h"

#include <algorithm>
#include <array>

#include "shared/fail.h"
#include "shared/limits.h"

namespace surface {
namespace {

constexpr std::array formats{
    FormatInfo{Format::argb8888, "ARGB8888", 4, true, false},
    FormatInfo{Format::xrgb8888, "XRGB8888", 4, false, false},
    FormatInfo{Format::abgr8888, "ABGR8888", 4, true, true},
    FormatInfo{Format::xbgr8888, "XBGR8888", 4, false, true},
};

constexpr Usage known_usage = Usage::cpu_read | Usage::cpu_write | Usage::texture | Usage::render_target |
                              Usage::scanout | Usage::protected_content;

}  // namespace

std::span<const FormatInfo> all_formats() {
    return formats;
}

const FormatInfo* find_format(Format format) {
    const auto* found = std::ranges::find(formats, format, &FormatInfo::format);
    return found == formats.end() ? nullptr : found;
}

const FormatInfo& info_of(Format format) {
    const FormatInfo* info = find_format(format);
    INVARIANT(info != nullptr);
    return *info;
}

Result<> check_format(Format format) {
    if (find_format(format) != nullptr) {
        return {};
    }
    std::string names;
    for (const FormatInfo& info : formats) {
        names += fmt::format("{}{}", names.empty() ? "" : ", ", info.name);
    }
    return fail(ErrorCode::unsupported, "format {:#010x} is not supported; use one of {}",
                static_cast<std::uint32_t>(format), names);
}

Result<> check_spec(const BufferSpec& spec) {
    if (spec.size.empty() || std::max(spec.size.width, spec.size.height) > limits::buffer_side) {
        return fail(ErrorCode::invalid_argument, "a buffer cannot be {}x{}: each side must be from 1 to {}",
                    spec.size.width, spec.size.height, limits::buffer_side);
    }
    if (!has(known_usage, spec.usage)) {
        return fail(ErrorCode::invalid_argument, "usage {:#x} has unknown bits",
                    static_cast<std::uint32_t>(spec.usage));
    }
    return check_format(spec.format);
}

}  // namespace surface
