// The table of driver quirks. The function names are those of Linux 6.12, under drivers/gpu/drm.

#include "compositor/display/kms/quirks.h"

#include <algorithm>
#include <array>

#include "shared/format.h"

namespace surface::compositor::kms {
namespace {

/// vop2_plane_atomic_check() accepts all of these, and vop2_plane_atomic_update() then shows them wrongly.
std::optional<NoPlane> check_vop2_plane(const PlaneCaps& plane, const PlaneState& state) {
    const Size source = transformed(state.source.size(), state.transform);
    const Size area = state.area.size();
    // Such a plane is hidden.
    if (std::min({source.width, source.height, area.width, area.height}) < 4) {
        return NoPlane::size;
    }
    // Only the Cluster windows can turn. The others drop the last column of such a source.
    if (!plane.transforms.has(Transform::rotate_90)) {
        return source.width > area.width && source.width % 16 == 1 ? std::optional(NoPlane::scaling)
                                                                   : std::nullopt;
    }
    // The check allows a factor of 8 for every window, but a Cluster's own limit is 4.
    const auto is_too_far = [](std::int32_t a, std::int32_t b) {
        return std::max(a, b) > 4 * std::min(a, b);
    };
    if (is_too_far(source.width, area.width) || is_too_far(source.height, area.height)) {
        return NoPlane::scaling;
    }
    // Turning and mirroring need AFBC with a stride that is a multiple of 64 pixels.
    const bool is_afbc = state.modifier != linear_modifier;
    const auto stride_step = static_cast<std::uint32_t>(info_of(state.format).planes.front().row_bytes(64));
    if (state.transform != Transform::normal && state.transform != Transform::flip_v &&
        (!is_afbc || state.stride % stride_step != 0)) {
        return NoPlane::transform;
    }
    // The width is rounded down.
    return is_afbc && state.source.width % 4 != 0 ? std::optional(NoPlane::geometry) : std::nullopt;
}

struct Row {
    std::string_view driver;
    Quirks quirks;
    bool needs_zpos = false;
};

constexpr auto table = std::to_array<Row>({
    // These drivers set DRIVER_CURSOR_HOTSPOT.
    {"qxl", {.has_host_cursor = true}},
    {"vboxvideo", {.has_host_cursor = true}},
    {"virtio_gpu", {.has_host_cursor = true}},
    {"vmwgfx", {.has_host_cursor = true}},

    // vkms_crtc_atomic_check() lists the planes in that order.
    {"vkms", {.stacks_by_id = true}},

    // i915_gem_clflush_object() returns at once for an object without pages of its own.
    {"i915", {.stacks_by_id = true, .misses_writes_to_imports = true}},
    // intel_fb_bo_framebuffer_init() gives an imported buffer none of the caching that scanout needs.
    {"xe", {.misses_writes_to_imports = true}},

    // lcdif_set_mode() and lcdif_set_formats() run only when the CRTC is enabled.
    // lcdif_plane_primary_atomic_update() writes nothing but the address.
    {"imx-lcdif", {.has_fixed_primary_layout = true, .needs_exact_stride = true}},
    // The same holds for mxsfb_set_formats(), and mxsfb_fb_create() refuses padding.
    // mxsfb_plane_overlay_atomic_update() replaces the first 16 pixels with unknown data.
    {"mxsfb-drm",
     {.has_broken_overlays = true, .has_fixed_primary_layout = true, .needs_exact_stride = true}},

    // mcde_display_check(), pl111_display_check(), tilcdc_plane_atomic_check() and tve200_display_check()
    // refuse padding.
    {"mcde", {.needs_exact_stride = true}},
    {"pl111", {.needs_exact_stride = true}},
    {"tilcdc", {.needs_exact_stride = true}},
    {"tve200", {.needs_exact_stride = true}},

    // VOP2. vop2_setup_csc_mode() always chooses BT.709. rockchip_vop2_mod_supported() takes linear buffers
    // on
    // the RK3588's Cluster windows, which list only AFBC. vop2_plane_atomic_update() reads chroma from
    // obj[0].
    {"rockchip",
     {.has_bt709_planes = true,
      .has_unlisted_linear_primary = true,
      .reads_one_dma_buf = true,
      .plane_check = check_vop2_plane},
     true},

    // In NVIDIA's own modules, a plane's fence fails with EPERM before version 560. Later versions can run
    // out of
    // semaphores for fences. nv_drm_handle_flip_occurred() sends the event when the hardware has flipped.
    {"nvidia-drm", {.refuses_in_fences = true, .has_uncounted_vblanks = true}},
});

}  // namespace

Quirks quirks_of(std::string_view driver, bool has_zpos) {
    const auto* row = std::ranges::find(table, driver, &Row::driver);
    return row != table.end() && (has_zpos || !row->needs_zpos) ? row->quirks : Quirks{};
}

}  // namespace surface::compositor::kms
