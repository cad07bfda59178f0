#include "tests/display/kms/fake/tables.h"

#include <drm_fourcc.h>
#include <drm_mode.h>

namespace surface::test::fake {
namespace {

using enum Format;
using enum PlaneKind;

std::vector<Format> rgb() {
    return {argb8888, xrgb8888, abgr8888, xbgr8888, rgb565};
}

}  // namespace

std::vector<Format> rgb_and(std::initializer_list<Format> more) {
    std::vector<Format> formats = rgb();
    formats.insert(formats.end(), more);
    return formats;
}

PlaneRow vc4_overlay() {
    return {.formats = rgb_and({nv12, nv21, yuv420}),
            .z = {{1, 17}},
            .rotations = DRM_MODE_ROTATE_0 | DRM_MODE_ROTATE_180 | DRM_MODE_REFLECT_MASK,
            .alpha = true,
            .color_properties = true,
            .scales = true,
            .tiled = DRM_FORMAT_MOD_BROADCOM_SAND128};
}

Table raspberry_pi() {
    Table table{.driver = "vc4", .crtcs = 2, .connectors = 2, .bandwidth = 3};
    const PlaneRow plane = vc4_overlay();
    const auto add = [&](PlaneKind kind, std::uint32_t crtcs) {
        table.planes.push_back(plane);
        table.planes.back().kind = kind;
        table.planes.back().crtcs = crtcs;
        table.planes.back().z = kind == primary ? std::pair{0U, 0U} : plane.z;
    };
    for (const std::uint32_t crtc : {1U, 2U}) {
        add(primary, crtc);
        add(cursor, crtc);
    }
    for (int i = 0; i < 6; ++i) {
        add(overlay, 3);
    }
    return table;
}

Table rockchip() {
    constexpr std::pair any_z{0U, 3U};
    constexpr std::uint32_t flips = DRM_MODE_ROTATE_0 | DRM_MODE_REFLECT_MASK;
    return {.driver = "rockchip",
            .planes = {{.kind = primary, .formats = rgb(), .z = any_z, .rotations = flips, .alpha = true},
                       {.formats = rgb(), .z = any_z},
                       {.formats = {xrgb8888, nv12, yuyv},
                        .z = {{0, 1}},
                        .rotations = flips,
                        .fixed_standard = Dataspace::Standard::bt709,
                        .scales = true},
                       {.kind = cursor, .formats = {argb8888}, .z = {{4, 4}}}},
            .bandwidth = 4};
}

Table intel() {
    Table table{.driver = "i915", .scalers = 2, .bandwidth = 5};
    for (std::uint32_t z = 0; z < 4; ++z) {
        table.planes.push_back(
            {.kind = z == 0 ? primary : overlay,
             .formats = z < 2 ? rgb_and({xrgb2101010, yuyv, nv12, p010}) : rgb_and({xrgb2101010, yuyv}),
             .z = {{z, z}},
             .rotations = DRM_MODE_ROTATE_MASK | DRM_MODE_REFLECT_X,
             .alpha = true,
             .color_properties = true,
             .scales = true,
             .tiled = I915_FORMAT_MOD_Y_TILED});
    }
    table.planes.push_back({.kind = cursor,
                            .formats = {argb8888},
                            .z = {{4, 4}},
                            .rotations = DRM_MODE_ROTATE_0 | DRM_MODE_ROTATE_180});
    return table;
}

Table single_plane() {
    return {.driver = "simpledrm",
            .planes = {{.kind = primary, .formats = {xrgb8888}}},
            .primary_fills_screen = true,
            .has_vblank = false};
}

}  // namespace surface::test::fake
