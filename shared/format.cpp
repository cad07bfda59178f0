#include "shared/format.h"

#include <algorithm>
#include <array>

#include "shared/fail.h"
#include "shared/limits.h"

namespace surface {
namespace {

constexpr std::array packed_32{PlaneFormat{4}};
constexpr std::array packed_16{PlaneFormat{2}};
constexpr std::array packed_pairs{PlaneFormat{4, {2, 1}}};
constexpr std::array semi_planar_8{PlaneFormat{1}, PlaneFormat{2, {2, 2}}};
constexpr std::array semi_planar_16{PlaneFormat{2}, PlaneFormat{4, {2, 2}}};
constexpr std::array planar_8{PlaneFormat{1}, PlaneFormat{1, {2, 2}}, PlaneFormat{1, {2, 2}}};

constexpr std::array formats{
    FormatInfo{Format::argb8888, "ARGB8888", packed_32, Format::xrgb8888},
    FormatInfo{Format::xrgb8888, "XRGB8888", packed_32, Format::xrgb8888},
    FormatInfo{Format::abgr8888, "ABGR8888", packed_32, Format::xbgr8888, true},
    FormatInfo{Format::xbgr8888, "XBGR8888", packed_32, Format::xbgr8888, true},
    FormatInfo{Format::rgb565, "RGB565", packed_16, Format::rgb565},
    FormatInfo{Format::argb2101010, "ARGB2101010", packed_32, Format::xrgb2101010},
    FormatInfo{Format::xrgb2101010, "XRGB2101010", packed_32, Format::xrgb2101010},
    FormatInfo{Format::nv12, "NV12", semi_planar_8, Format::nv12, false, {2, 2}},
    FormatInfo{Format::nv21, "NV21", semi_planar_8, Format::nv21, false, {2, 2}},
    FormatInfo{Format::yuv420, "YUV420", planar_8, Format::yuv420, false, {2, 2}},
    FormatInfo{Format::yuyv, "YUYV", packed_pairs, Format::yuyv, false, {2, 1}},
    FormatInfo{Format::p010, "P010", semi_planar_16, Format::p010, false, {2, 2}},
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

std::uint64_t pixel_bytes(const Buffer& buffer) {
    const auto planes = info_of(buffer.format()).planes;
    std::uint64_t bytes = 0;
    for (std::size_t i = 0; i < std::min(planes.size(), buffer.planes().size()); ++i) {
        bytes += std::uint64_t{buffer.planes()[i].stride} * planes[i].rows(buffer.size().height);
    }
    return bytes;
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
