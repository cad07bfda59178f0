#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <surface/display.h>
#include <surface/frame.h>

/// What a fake device has, and what it refuses. The named ones are shaped like real hardware, not copies of
/// it.
namespace surface::test::fake {

struct PlaneRow {
    PlaneKind kind = PlaneKind::overlay;
    std::uint32_t crtcs = 1;  ///< A bit mask of the possible CRTCs.
    std::vector<Format> formats;
    /// The lowest and the highest zpos. Without them it has no such property.
    std::optional<std::pair<std::uint32_t, std::uint32_t>> z;
    std::uint32_t rotations = 0;  ///< DRM_MODE_ROTATE_* and DRM_MODE_REFLECT_*.
    bool alpha = false;           ///< It has `alpha` and `pixel blend mode`.
    bool color_properties = false;
    Dataspace::Standard fixed_standard = Dataspace::Standard::bt601;  ///< Without those properties.
    bool scales = false;
    std::uint64_t tiled = 0;  ///< A modifier that it takes beside the linear one.
};

/// A plane that a commit would leave on.
struct LitPlane {
    const PlaneRow* row = nullptr;
    Format format = Format::xrgb8888;
    Rect source;
    Rect area;
    std::uint32_t z = 0;
    bool scaled = false;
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
    std::int32_t widest_together = 99999;  ///< Of all CRTCs' modes.
    /// Any other reason to refuse a CRTC's planes, which are bottom to top.
    std::function<bool(const std::vector<LitPlane>&)> refuses;
};

/// Overlays that serve either CRTC, all alike and able to do everything, but little bandwidth.
Table raspberry_pi();
/// Few planes, each with different capabilities, and a primary one that can be restacked.
Table rockchip();
/// A fixed order, quarter turns, and two scalers for all planes.
Table intel();
/// A panel or a firmware framebuffer: one plane that fills the screen, and no vblanks.
Table single_plane();

}  // namespace surface::test::fake
