#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <surface/buffer.h>
#include <surface/clock.h>
#include <surface/geometry.h>
#include <surface/timing.h>

namespace surface {

/// The daemon's id for a layer. A daemon never reuses an id, and a layer that is restored after a restart
/// normally keeps its id.
enum class LayerId : std::uint64_t {};

enum class LayerKind : std::uint8_t {
    buffer,     ///< Shows the frames of its Surface.
    color,      ///< Shows one colour.
    container,  ///< Shows nothing; it moves, clips and fades its children.
};

struct LayerOptions {
    std::string name{};  ///< A label of 1 to 255 bytes. It need not be unique.
    LayerKind kind = LayerKind::buffer;
    Size size{};                       ///< 0×0 means no size; see LayerProperties::size.
    Format format = Format::argb8888;  ///< The default format of a buffer layer's buffers.
};

/// The properties of a layer, except its links to other layers. A new layer has the defaults, except for
/// the size in its LayerOptions and, if its user is confined, its z and display.
struct LayerProperties {
    /// The position of the layer's origin, in its parent's coordinates.
    Point position{};
    /// Rotates and scales the layer and its children about the layer's origin.
    Matrix matrix{};
    /// Orders siblings; at equal z the newer layer is on top. A negative z puts the layer behind its parent.
    std::int32_t z = 0;
    /// Without a size, a buffer layer is as large as its frame, and a colour layer fills the area inside its
    /// own and its ancestors' crops. A size does not clip children.
    std::optional<Size> size{};
    /// Clips the layer and its children, in the layer's own coordinates. The crop moves nothing.
    std::optional<RectF> crop{};
    /// The opacity, from 0 to 1. It is multiplied into the alpha of each descendant.
    double alpha = 1;
    /// Applies to colour layers only.
    Color color{};
    /// Rotates or flips a buffer layer's frames, after each frame's own transform.
    Transform transform = Transform::normal;
    /// Overrides the scaling mode of a buffer layer's frames.
    std::optional<ScalingMode> scaling_mode{};
    /// Hides the children too.
    bool hidden = true;
    /// Ignore the alpha channel of the buffer or colour. `alpha` still applies.
    bool opaque = false;
    /// Restricts the layer and its children to the named display, and makes the position relative to that
    /// display's corner. Otherwise the layer lies in the space that all displays share. A layer with a parent
    /// uses the parent's display.
    std::optional<std::string> display{};
    /// The layer and its children are black in every capture and mirror.
    bool secure = false;
    /// Transforms the layer's own colour or buffer. A container's colour matrix applies to all descendants,
    /// after their own colour matrices.
    std::optional<ColorMatrix> color_matrix{};
    /// While the layer is visible, it votes for a display mode that suits this many frames per second.
    std::optional<double> frame_rate{};

    // The next six properties use the layer's outline: its crop, else its size, else its frame. Lengths are
    // in the layer's own coordinates.

    /// Rounds the outline, which then clips the layer and its children.
    double corner_radius = 0;
    /// Fills the outline, beneath the layer's own content.
    std::optional<Color> background{};
    /// Blurs everything beneath the outline. The value is the blur's standard deviation.
    double blur = 0;
    /// A shadow fades out over this distance on both sides of the outline, and is not drawn within it.
    double shadow_radius = 0;
    Point shadow_offset{};
    Color shadow_color{0, 0, 0, 128};

    /// The area in which the layer receives pointer and touch input, in its own coordinates. The layer's size
    /// or frame, its crop and its ancestors' crops clip the area. Without a region, input passes through to
    /// the layers beneath.
    std::optional<std::vector<Rect>> input_region{};
    /// The layer can have the keyboard focus while it or a descendant is visible. The layer requests the
    /// focus when it appears, and when it or a descendant is pressed; see docs/input.md.
    bool focusable = false;

    /// The layer outlives its SurfaceControl and its process by this many seconds; see
    /// Session::adopt_layer().
    std::optional<double> hold{};
    /// A buffer layer is stale from when its frame is this many seconds old until the next frame arrives. A
    /// stale layer shows its fallback image, else its fallback colour; with neither, the layer and its
    /// children are not shown.
    std::optional<double> max_age{};
    std::optional<Color> fallback_color{};
    /// The layer and its children lie above every layer that is not critical, get planes first, and are
    /// updated first. Critical layers are ordered among themselves by z. Needs the `critical` permission.
    bool critical = false;

    bool operator==(const LayerProperties&) const = default;
};

/// How a layer's pixels reach the display. A visible layer has `none` if its display is dark, or if the layer
/// is black and lies beneath planes.
enum class Composition : std::uint8_t { none, cpu, gles, plane };

/// Why a layer is composed, and not on a plane of its own.
enum class NoPlane : std::uint8_t {
    no_planes,      ///< The display has no planes for layers.
    color,          ///< A colour has no buffer.
    geometry,       ///< The layer is not axis-aligned, or its edges cut through buffer pixels.
    memory,         ///< The display device cannot import the buffer.
    format,         ///< No plane supports the format.
    modifier,       ///< No remaining plane supports the modifier.
    color_space,    ///< No remaining plane supports the YUV matrix and range.
    transform,      ///< No remaining plane supports the rotation or flip.
    alpha,          ///< No remaining plane supports the blending.
    size,           ///< No remaining plane is large enough.
    scaling,        ///< The device accepts the buffer only unscaled.
    stacking,       ///< No plane gives the right z-order against the overlapping layers.
    no_plane_left,  ///< The suitable planes went to layers that benefit more.
    refused,        ///< The device refused the layout.
    out_of_time,    ///< The planner ran out of time before it tried this layer.
    effect,         ///< The layer has rounded corners or a colour matrix, or lies beneath a blur.
};

/// The daemon's current state of a layer.
struct LayerInfo {
    LayerId id{};
    std::string name;  ///< The client may choose any bytes: escape them before printing.
    LayerKind kind = LayerKind::buffer;
    std::optional<LayerId> parent;  ///< Empty for a layer directly under the display, or unparented.
    bool on_display = false;        ///< The chain of parents reaches the display.
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    LayerProperties properties;
    /// Part of the layer is on the screen. For a container, part of a descendant is.
    bool visible = false;
    bool held = false;     ///< The owner is gone, and the layer stays until its `hold` expires.
    bool stale = false;    ///< The frame is older than `max_age`.
    bool focused = false;  ///< The layer has the keyboard focus.
    /// The cropped bounding box, in the space that all displays share. It may extend beyond the displays.
    Rect bounds;
    Composition composition = Composition::none;
    std::optional<BufferSpec> buffer;  ///< Describes the buffer of the current frame.
    std::uint64_t frame_number = 0;    ///< The current frame's number, or 0 before the first frame.
    /// The display that shows most of the layer, to which `composition` refers. Empty if the layer is
    /// invisible.
    std::string shown_on;
    std::optional<std::uint32_t> plane;  ///< See PlaneInfo::id.
    std::optional<NoPlane> no_plane;     ///< Set if the last frame composed the layer.
    std::optional<LayerId> relative_to;
    std::optional<LayerId> mirror_of;
};

/// Why a layer is stale.
enum class StaleCause : std::uint8_t {
    no_frame,    ///< The producer has queued no newer frame.
    fence,       ///< A newer frame is queued, but its acquire fence has not signalled.
    owner_gone,  ///< The owner is gone, and the layer is held.
};

/// A layer has become stale, or fresh again.
struct FreshnessEvent {
    LayerId layer{};
    std::string name;  ///< The client may choose any bytes: escape them before printing.
    std::int32_t pid = 0;
    std::optional<StaleCause> stale;
};

/// What keeps a critical layer, or a part of it, from being seen.
enum class Cover : std::uint8_t {
    none,
    layer,        ///< Another critical layer lies over it, whether or not that layer is translucent.
    off_display,  ///< It extends beyond its display.
    display_off,  ///< Its display is off or disconnected.
};

/// News of a critical layer and its descendants.
struct CriticalEvent {
    enum class Kind : std::uint8_t {
        uncovered,  ///< Nothing covers the layer. That includes a layer that its owner does not show.
        covered,
        late,   ///< A frame or a transaction has missed its refresh.
        ended,  ///< The layer is no longer critical.
    };

    LayerId layer{};
    std::string name;  ///< The client may choose any bytes: escape them before printing.
    std::int32_t pid = 0;
    Kind kind = Kind::uncovered;
    Cover cover = Cover::none;           ///< For `covered`.
    Lateness lateness = Lateness::none;  ///< For `late`: the cause of the latest miss.
    std::uint32_t misses = 0;            ///< For `late`: how many misses the event stands for.
};

}  // namespace surface
