#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <surface/display.h>
#include <surface/frame.h>

/// The planes and limits of fake devices. The named tables resemble real hardware, but are not exact copies.
namespace surface::test::fake {

struct PlaneRow {
    PlaneKind kind = PlaneKind::overlay;
    std::uint32_t crtcs = 1;  ///< A bit mask of the possible CRTCs.
    std::vector<Format> formats;
    /// The lowest and the highest zpos. If this is empty, the plane has no zpos property.
    std::optional<std::pair<std::uint32_t, std::uint32_t>> z;
    std::uint32_t rotations = 0;  ///< DRM_MODE_ROTATE_* and DRM_MODE_REFLECT_*.
    bool alpha = false;           ///< The plane has `alpha` and `pixel blend mode`.
    bool color_properties = false;
    Dataspace::Standard fixed_standard = Dataspace::Standard::bt601;  ///< Used without color_properties.
    bool scales = false;
    std::uint64_t tiled = 0;  ///< A modifier that the plane supports in addition to linear.
    bool lists_linear = true;
    bool takes_linear = true;
};

/// A plane that would be enabled after a commit.
struct LitPlane {
    const PlaneRow* row = nullptr;
    Format format = Format::xrgb8888;
    Rect source;
    Rect area;
    std::uint32_t z = 0;
    bool scaled = false;
    std::uint64_t modifier = 0;
    std::uint32_t stride = 0;
    std::uint64_t rotation = 0;
    bool is_import = false;  ///< Another driver has allocated the memory.
    bool is_split = false;   ///< The buffer's planes are in several dma-bufs.
};

struct Table {
    std::string driver;
    int crtcs = 1;
    int connectors = 1;
    std::vector<PlaneRow> planes;
    bool primary_fills_screen = false;
    bool has_vblank = true;
    int scalers = 99;  ///< For each CRTC.
    /// The bytes that a CRTC's planes may read for each frame, in screens of 32-bit pixels.
    double bandwidth = 99;
    std::int32_t widest_mode = 8192;
    std::int32_t widest_together = 99999;  ///< The maximum total width of all CRTCs' modes.
    /// An extra check. It gets a CRTC's planes, bottom to top, and returns true to refuse the commit.
    std::function<bool(const std::vector<LitPlane>&)> refuses;
    bool refuses_imports = false;
    bool refuses_padding = false;
    bool refuses_in_fences = false;
    /// Returns true for a plane that passes every check, and is then shown wrongly.
    std::function<bool(const LitPlane&)> garbles;
    bool programs_primary_at_modeset = false;  ///< A later format or stride is ignored.
    bool counts_vblanks = true;
    bool has_time_after_modeset = true;
};

/// The RGB formats that nearly every plane has, and some more.
std::vector<Format> rgb_and(std::initializer_list<Format> more);
/// An overlay plane of the vc4 driver, without its 10-bit formats.
PlaneRow vc4_overlay();

/// Identical overlay planes that support every feature and either CRTC, but little bandwidth.
Table raspberry_pi();
/// Few planes, each with different capabilities, and a primary plane that can be restacked.
Table rockchip();
/// A fixed plane order, rotation by 90 degrees, and two scalers that the planes share.
Table intel();
/// A panel or a firmware framebuffer: one plane that fills the screen, and no vblanks.
Table single_plane();

}  // namespace surface::test::fake
