#include "compositor/display/kms/kms_plane.h"

#include <algorithm>
#include <array>

#include "compositor/display/kms/libdrm.h"
#include "shared/format.h"

namespace surface::compositor::kms {
namespace {

// Indexed by Dataspace::Standard and Dataspace::Range.
constexpr auto encodings =
    std::to_array<std::string_view>({"ITU-R BT.709 YCbCr", "ITU-R BT.601 YCbCr", "ITU-R BT.2020 YCbCr"});
constexpr auto ranges = std::to_array<std::string_view>({"YCbCr full range", "YCbCr limited range"});
constexpr std::string_view premultiplied = "Pre-multiplied";

template <class Enum>
void read_choices(EnumSet<Enum>& set, const Property& property, std::span<const std::string_view> names) {
    if (!property) {
        return;
    }
    set = {};
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (property.value_of(names[i])) {
            set.add(static_cast<Enum>(i));
        }
    }
}

/// Undoes a crop that only the screen's edges cause, because few cursor planes can crop.
PlaneState without_screen_crop(PlaneState state, Size screen) {
    const Rect whole{state.area.x - state.source.x, state.area.y - state.source.y, state.buffer_size.width,
                     state.buffer_size.height};
    if (state.transform == Transform::normal && intersect(whole, rect_of(screen)) == state.area) {
        state.source = rect_of(state.buffer_size);
        state.area = whole;
    }
    return state;
}

Size cursor_size(int drm_fd) {
    std::uint64_t width = 64;
    std::uint64_t height = 64;
    ::drmGetCap(drm_fd, DRM_CAP_CURSOR_WIDTH, &width);
    ::drmGetCap(drm_fd, DRM_CAP_CURSOR_HEIGHT, &height);
    return {static_cast<std::int32_t>(width), static_cast<std::int32_t>(height)};
}

}  // namespace

std::vector<KmsPlane> KmsPlane::read_all(int drm_fd) {
    std::vector<KmsPlane> planes;
    const Owned<drmModePlaneRes> list(::drmModeGetPlaneResources(drm_fd), ::drmModeFreePlaneResources);
    for (std::uint32_t i = 0; list && i < list->count_planes; ++i) {
        const Owned<drmModePlane> about(::drmModeGetPlane(drm_fd, list->planes[i]), ::drmModeFreePlane);
        if (!about) {
            continue;
        }
        const Properties properties(drm_fd, about->plane_id, DRM_MODE_OBJECT_PLANE);
        KmsPlane plane;
        plane.id = about->plane_id;
        plane.possible_crtcs_ = about->possible_crtcs;
        plane.read(drm_fd, properties);
        for (const std::uint32_t fourcc : std::span(about->formats, about->count_formats)) {
            plane.caps.formats.add(Format{fourcc}, implicit_modifier);
            if (!properties["IN_FORMATS"]) {
                plane.caps.formats.add(Format{fourcc}, linear_modifier);
            }
        }
        if (plane.caps.kind == PlaneKind::cursor) {
            plane.caps.max_size = cursor_size(drm_fd);
        }
        planes.push_back(std::move(plane));
    }
    return planes;
}

void KmsPlane::apply(const Quirks& quirks, std::uint32_t index) {
    const PlaneKind kind = caps.kind;
    // Without zpos, the kernel does not define the order of overlays.
    if (!z_) {
        constexpr std::uint32_t top_z = 1U << 16U;
        lowest_z = highest_z = kind == PlaneKind::primary  ? 0
                               : kind == PlaneKind::cursor ? top_z
                               : quirks.stacks_by_id       ? 1 + index
                                                           : 1;
    }
    if (quirks.has_bt709_planes && !encoding_) {
        caps.standards = {Dataspace::Standard::bt709};
    }
    if ((kind == PlaneKind::cursor && quirks.has_host_cursor) ||
        (kind == PlaneKind::overlay && quirks.has_broken_overlays)) {
        caps.max_size = {};
    }
    if (kind == PlaneKind::primary && quirks.has_unlisted_linear_primary) {
        using enum Format;
        for (const Format format : {argb8888, xrgb8888, abgr8888, xbgr8888, rgb565}) {
            if (caps.formats.has(format)) {
                caps.formats.add(format, linear_modifier);
            }
        }
    }
    if (quirks.refuses_in_fences) {
        in_fence_ = {};
    }
    caps.check = quirks.plane_check;
}

void KmsPlane::read(int drm_fd, const Properties& properties) {
    framebuffer_ = properties["FB_ID"];
    crtc_ = properties["CRTC_ID"];
    source_x_ = properties["SRC_X"];
    source_y_ = properties["SRC_Y"];
    source_width_ = properties["SRC_W"];
    source_height_ = properties["SRC_H"];
    x_ = properties["CRTC_X"];
    y_ = properties["CRTC_Y"];
    width_ = properties["CRTC_W"];
    height_ = properties["CRTC_H"];
    z_ = properties["zpos"];
    alpha_ = properties["alpha"];
    blend_mode_ = properties["pixel blend mode"];
    rotation_ = properties["rotation"];
    encoding_ = properties["COLOR_ENCODING"];
    range_ = properties["COLOR_RANGE"];
    in_fence_ = properties["IN_FENCE_FD"];
    damage_clips_ = properties["FB_DAMAGE_CLIPS"];

    const std::uint64_t type = properties["type"].value;
    caps.kind = type == DRM_PLANE_TYPE_PRIMARY  ? PlaneKind::primary
                : type == DRM_PLANE_TYPE_CURSOR ? PlaneKind::cursor
                                                : PlaneKind::overlay;
    lowest_z = static_cast<std::uint32_t>(z_.is_mutable ? z_.lowest : z_.value);
    highest_z = static_cast<std::uint32_t>(z_.is_mutable ? z_.highest : z_.value);
    caps.has_plane_alpha = alpha_.is_mutable;
    caps.blends_premultiplied = !blend_mode_ || blend_mode_.value_of(premultiplied);
    read_choices(caps.standards, encoding_, encodings);
    read_choices(caps.ranges, range_, ranges);
    for (std::uint8_t number = 0; number < 8; ++number) {
        if (rotation_bits(Transform{number})) {
            caps.transforms.add(Transform{number});
        }
    }
    read_formats(drm_fd, properties["IN_FORMATS"].value);
}

void KmsPlane::read_formats(int drm_fd, std::uint64_t blob_id) {
    if (blob_id == 0) {
        return;
    }
    const Owned<drmModePropertyBlobRes> blob(
        ::drmModeGetPropertyBlob(drm_fd, static_cast<std::uint32_t>(blob_id)), ::drmModeFreePropertyBlob);
    for (drmModeFormatModifierIterator entry{};
         blob && ::drmModeFormatModifierBlobIterNext(blob.get(), &entry);) {
        caps.formats.add(Format{entry.fmt}, entry.mod);
    }
}

/// Like Transform, the kernel reflects first, but it rotates anticlockwise. A 180-degree rotation equals two
/// reflections, so each transform has two encodings, and a plane may support only one.
std::optional<std::uint64_t> KmsPlane::rotation_bits(Transform transform) const {
    std::uint64_t known = 0;
    for (const auto& [name, bit] : rotation_.names) {
        known |= std::uint64_t{1} << bit;
    }
    const auto number = static_cast<unsigned>(transform);
    const std::uint64_t flips =
        ((number & 1U) != 0 ? DRM_MODE_REFLECT_X : 0) | ((number & 2U) != 0 ? DRM_MODE_REFLECT_Y : 0);
    const std::uint64_t plain = flips | (swaps_axes(transform) ? DRM_MODE_ROTATE_270 : DRM_MODE_ROTATE_0);
    const std::uint64_t turned =
        (flips ^ DRM_MODE_REFLECT_MASK) | (swaps_axes(transform) ? DRM_MODE_ROTATE_90 : DRM_MODE_ROTATE_180);
    const bool flips_twice = flips == DRM_MODE_REFLECT_MASK;
    // Some drivers rotate first, which gives a different result for one reflection with a 90-degree rotation.
    if (swaps_axes(transform) && flips != 0 && !flips_twice) {
        return std::nullopt;
    }
    for (const std::uint64_t bits : {flips_twice ? turned : plain, flips_twice ? plain : turned}) {
        if ((bits & known) == bits) {
            return bits;
        }
    }
    return std::nullopt;
}

void KmsPlane::show(Request& request, const PlaneAssignment& assignment, const CommitValues& values) const {
    const PlaneState state = caps.kind == PlaneKind::cursor
                                 ? without_screen_crop(assignment.state, values.screen)
                                 : assignment.state;
    const auto fixed_point = [](std::int32_t pixels) { return static_cast<std::uint64_t>(pixels) << 16U; };
    request.set(id, crtc_, values.crtc);
    request.set(id, framebuffer_, values.framebuffer);
    request.set(id, source_x_, fixed_point(state.source.x));
    request.set(id, source_y_, fixed_point(state.source.y));
    request.set(id, source_width_, fixed_point(state.source.width));
    request.set(id, source_height_, fixed_point(state.source.height));
    request.set(id, x_, state.area.x);
    request.set(id, y_, state.area.y);
    request.set(id, width_, state.area.width);
    request.set(id, height_, state.area.height);
    request.set(id, z_, assignment.z);
    request.set(id, alpha_, alpha_.highest * state.alpha / full_alpha);
    request.set(id, rotation_, rotation_bits(state.transform).value_or(DRM_MODE_ROTATE_0));
    request.set(id, blend_mode_, blend_mode_.value_of(premultiplied).value_or(blend_mode_.value));
    if (info_of(state.format).is_yuv()) {
        request.set(
            id, encoding_,
            encoding_.value_of(encodings[static_cast<std::size_t>(state.dataspace.standard)]).value_or(0));
        request.set(id, range_,
                    range_.value_of(ranges[static_cast<std::size_t>(state.dataspace.range)]).value_or(0));
    }
    if (values.fence >= 0) {
        request.set(id, in_fence_, values.fence);
    }
    if (values.damage != 0) {
        request.set(id, damage_clips_, values.damage);
    }
}

void KmsPlane::hide(Request& request) const {
    request.set(id, crtc_, 0);
    request.set(id, framebuffer_, 0);
}

}  // namespace surface::compositor::kms
