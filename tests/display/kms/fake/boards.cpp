// Each comment names the files of Linux 6.12, under drivers/gpu/drm, that the table follows.

#include "tests/display/kms/fake/boards.h"

#include <drm_fourcc.h>
#include <drm_mode.h>

#include <algorithm>

#include "shared/format.h"

namespace surface::test::fake {
namespace {

PlaneRow of_kind(PlaneKind kind, PlaneRow row) {
    row.kind = kind;
    return row;
}

bool vop2_garbles(const LitPlane& plane) {
    const bool is_sideways = (plane.rotation & (DRM_MODE_ROTATE_90 | DRM_MODE_ROTATE_270)) != 0;
    const Size source = is_sideways ? Size{plane.source.height, plane.source.width} : plane.source.size();
    const Size area = plane.area.size();
    if (plane.is_split || std::min({source.width, source.height, area.width, area.height}) < 4) {
        return true;
    }
    if (plane.row->tiled == 0) {
        return source.width > area.width && source.width % 16 == 1;
    }
    const bool is_afbc = plane.modifier != 0;
    const bool is_turned_or_mirrored = is_sideways || (plane.rotation & DRM_MODE_REFLECT_X) != 0;
    const std::uint32_t pixel_stride = plane.stride / info_of(plane.format).planes.front().block_bytes;
    return source.width > 4 * area.width || area.width > 4 * source.width ||
           source.height > 4 * area.height || area.height > 4 * source.height ||
           (is_afbc && plane.source.width % 4 != 0) ||
           (is_turned_or_mirrored && (!is_afbc || pixel_stride % 64 != 0));
}

/// rockchip/rockchip_vop2_reg.c and rockchip_drm_vop2.c.
struct Vop2Windows {
    explicit Vop2Windows(std::uint32_t count)
        : smart{.formats = rgb_and({}),
                .z = {{0, count - 1}},
                .rotations = DRM_MODE_ROTATE_0 | DRM_MODE_REFLECT_Y,
                .alpha = true,
                .fixed_standard = Dataspace::Standard::bt709,
                .scales = true},
          esmart(smart),
          cluster(smart) {
        esmart.formats = rgb_and({Format::nv12, Format::nv21});
        cluster.rotations |= DRM_MODE_ROTATE_90 | DRM_MODE_ROTATE_270 | DRM_MODE_REFLECT_X;
        cluster.tiled = DRM_FORMAT_MOD_ARM_AFBC(AFBC_FORMAT_MOD_BLOCK_SIZE_16x16);
        cluster.lists_linear = false;
    }

    PlaneRow smart;
    PlaneRow esmart;
    PlaneRow cluster;
};

}  // namespace

/// vc4/vc4_plane.c.
Table pi_4() {
    PlaneRow overlay = vc4_overlay();
    overlay.formats.insert(overlay.formats.end(), {Format::argb2101010, Format::xrgb2101010});
    Table table{.driver = "vc4", .planes = {of_kind(PlaneKind::primary, overlay)}};
    table.planes[0].z = {0, 0};
    table.planes.insert(table.planes.end(), 16, overlay);
    table.planes.push_back(of_kind(PlaneKind::cursor, overlay));
    return table;
}

Table rk3568() {
    Vop2Windows windows(6);
    windows.cluster.takes_linear = false;
    const auto& [smart, esmart, cluster] = windows;
    return {.driver = "rockchip",
            .planes = {of_kind(PlaneKind::primary, smart), smart, esmart, esmart, cluster, cluster},
            .garbles = vop2_garbles};
}

Table rk3588() {
    Vop2Windows windows(8);
    windows.esmart.formats.push_back(Format::yuyv);
    const auto& [smart, esmart, cluster] = windows;
    return {.driver = "rockchip",
            .planes = {of_kind(PlaneKind::primary, cluster), cluster, cluster, cluster, esmart, esmart,
                       esmart, esmart},
            .garbles = vop2_garbles};
}

/// mxsfb/lcdif_kms.c.
Table imx8m_plus() {
    using enum Format;
    return {.driver = "imx-lcdif",
            .planes = {{.kind = PlaneKind::primary,
                        .formats = {rgb565, xbgr8888, xrgb8888, yuyv},
                        .color_properties = true}},
            .primary_fills_screen = true,
            .programs_primary_at_modeset = true};
}

/// mxsfb/mxsfb_kms.c and mxsfb_drv.c.
Table mxsfb() {
    using enum Format;
    const auto has_smaller_plane = [](const std::vector<LitPlane>& planes) {
        return planes.front().area != planes.back().area;
    };
    return {.driver = "mxsfb-drm",
            .planes = {{.kind = PlaneKind::primary, .formats = {rgb565, xrgb8888}},
                       {.formats = {rgb565, xrgb8888, argb8888}}},
            .primary_fills_screen = true,
            .refuses = has_smaller_plane,
            .refuses_padding = true,
            .garbles = [](const LitPlane& plane) { return plane.row->kind == PlaneKind::overlay; },
            .programs_primary_at_modeset = true};
}

/// tidss/tidss_dispc.c, tidss_plane.c and tidss_crtc.c. The primary plane is the one that cannot scale.
Table am62() {
    using enum Format;
    PlaneRow plane{.formats = rgb_and({argb2101010, xrgb2101010, yuyv, nv12}),
                   .z = {{0, 1}},
                   .alpha = true,
                   .color_properties = true};
    const PlaneRow primary = of_kind(PlaneKind::primary, plane);
    plane.scales = true;
    return {.driver = "tidss", .planes = {primary, plane}, .has_time_after_modeset = false};
}

/// i915/gem/i915_gem_clflush.c, on the planes of intel().
Table intel_skylake() {
    Table table = intel();
    table.garbles = [](const LitPlane& plane) { return plane.is_import; };
    return table;
}

/// amd/display/amdgpu_dm/amdgpu_dm_plane.c and amd/amdgpu/amdgpu_display.c.
Table amd_dcn() {
    using enum Format;
    const std::vector<Format> formats = rgb_and({argb2101010, xrgb2101010, nv12, p010});
    return {.driver = "amdgpu",
            .planes = {{.kind = PlaneKind::primary,
                        .formats = formats,
                        .z = {{1, 1}},
                        .rotations = DRM_MODE_ROTATE_MASK,
                        .color_properties = true,
                        .scales = true},
                       {.formats = formats,
                        .z = {{0, 254}},
                        .rotations = DRM_MODE_ROTATE_MASK,
                        .alpha = true,
                        .scales = true},
                       {.kind = PlaneKind::cursor, .formats = {argb8888}, .z = {{255, 255}}}},
            .refuses_imports = true};
}

/// NVIDIA's own modules before version 560. Only the fences and the events follow the real driver.
Table nvidia() {
    return {.driver = "nvidia-drm",
            .planes = {{.kind = PlaneKind::primary, .formats = rgb_and({})},
                       {.kind = PlaneKind::cursor, .formats = {Format::argb8888}}},
            .primary_fills_screen = true,
            .refuses_in_fences = true,
            .counts_vblanks = false};
}

std::vector<Board> all_boards() {
    return {{"Raspberry Pi 4", pi_4(), true}, {"RK3568", rk3568(), true}, {"RK3588", rk3588(), true},
            {"i.MX8M Plus", imx8m_plus()},    {"mxsfb", mxsfb()},         {"AM62", am62(), true},
            {"Intel", intel_skylake(), true}, {"AMD", amd_dcn(), true},   {"NVIDIA", nvidia()}};
}

}  // namespace surface::test::fake
