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

/// The daemon's name for a layer. It is not used again, and the layer keeps it through a restart.
enum class LayerId : std::uint64_t {};

enum class LayerKind : std::uint8_t {
    buffer,     ///< Shows the frames of its Surface.
    color,      ///< Shows one colour.
    container,  ///< Shows nothing; it moves, clips and fades its children.
};

struct LayerOptions {
    std::string name{};  ///< For people: 1 to 255 bytes. It need not be unique.
    LayerKind kind = LayerKind::buffer;
    Size size{};                       ///< Left at 0×0, the layer has no size: see LayerProperties::size.
    Format format = Format::argb8888;  ///< A buffer layer's default.
};

/// All that a transaction can set on a layer, but for its links to others. The defaults are a new layer's.
struct LayerProperties {
    /// Of the layer's origin, in its parent's space.
    Point position{};
    /// Turns and scales the layer and its children about its origin.
    Matrix matrix{};
    /// Orders siblings; of two equal ones the newer layer is on top. A negative z lies behind the parent.
    std::int32_t z = 0;
    /// Without a size, a buffer layer is as large as its frame and a colour layer fills all that its crop and
    /// its ancestors' crops leave. A size does not clip children.
    std::optional<Size> size{};
    /// In the layer's own space. It clips the layer and its children, and moves nothing.
    std::optional<RectF> crop{};
    /// From 0 to 1. It multiplies into each descendant's.
    double alpha = 1;
    /// Of a colour layer.
    Color color{};
    /// Turns a buffer layer's frames in place, after their own transform.
    Transform transform = Transform::normal;
    /// Overrides the scaling mode of a buffer layer's frames.
    std::optional<ScalingMode> scaling_mode{};
    /// Hides the children too.
    bool hidden = true;
    /// Ignore the alpha channel of the buffer or colour. `alpha` still applies.
    bool opaque = false;
    /// The name of the one display that shows the layer and its children; its position then counts from that
    /// display's corner. Without one it lies in the space that all displays share. A layer with a parent
    /// follows the parent.
    std::optional<std::string> display{};
    /// The layer and its children are black in every capture and mirror.
    bool secure = false;
    /// Recolours the layer's own colour or buffer. On a container, it recolours those of all descendants,
    /// after their own matrices.
    std::optional<ColorMatrix> color_matrix{};
    /// While the layer is visible, it votes for a display mode that suits so many frames a second.
    std::optional<double> frame_rate{};

    // The rest follows the layer's outline: its crop, else its size, else its frame. Lengths are in its own
    // space.

    /// Rounds the outline, which then clips the layer and its children.
    double corner_radius = 0;
    /// Fills the outline, beneath the layer's own content.
    std::optional<Color> background{};
    /// The standard deviation with which all that lies beneath the outline is blurred.
    double blur = 0;
    /// A shadow fades out over this distance on both sides of the outline, and is not drawn within it.
    double shadow_radius = 0;
    Point shadow_offset{};
    Color shadow_color{0, 0, 0, 128};

    /// Where the layer takes the pointer and touches, in its own space. Its size or frame and all crops cut
    /// it down. Without one, they pass through to what lies beneath.
    std::optional<std::vector<Rect>> input_region{};
    /// It can have the keyboard's focus while it or a descendant can be seen. It asks for the focus when it
    /// appears, and when it or a descendant is pressed; see docs/input.md.
    bool focusable = false;

    /// For so many seconds the layer outlives its SurfaceControl and its process, for Session::adopt_layer().
    std::optional<double> hold{};
    /// Once a buffer layer's frame is so many seconds old it is stale, until the next comes. The layer then
    /// shows its fallback image, else its fallback colour, and without either is hidden.
    std::optional<double> max_age{};
    std::optional<Color> fallback_color{};

    bool operator==(const LayerProperties&) const = default;
};

/// How a layer's pixels reach the display. A visible layer has `none` if its display is dark, or if it is
/// black beneath planes.
enum class Composition : std::uint8_t { none, cpu, gles, plane };

/// Why a layer is composed, and not on a plane of its own.
enum class NoPlane : std::uint8_t {
    no_planes,      ///< The display has none for layers.
    color,          ///< A colour has no buffer.
    geometry,       ///< It is slanted, or its edges cut through pixels of its buffer.
    memory,         ///< The device cannot reach its buffer.
    format,         ///< No plane takes its format.
    modifier,       ///< None of those takes its buffer's layout.
    color_space,    ///< None of those takes its YUV matrix and range.
    transform,      ///< None of those turns or flips that way.
    alpha,          ///< None of those blends that way.
    size,           ///< None of those is large enough.
    scaling,        ///< The device would take it only at its buffer's size.
    stacking,       ///< A plane could not lie in the right order with the layers that it overlaps.
    no_plane_left,  ///< The planes that would take it went to layers that gain more.
    refused,        ///< The device refused the layout.
    out_of_time,    ///< The search had not come to it yet.
    effect,         ///< It has rounded corners or a colour matrix, or lies beneath a blur.
};

/// A layer as the daemon has it.
struct LayerInfo {
    LayerId id{};
    std::string name;  ///< Any bytes that its client chose: escape them before printing.
    LayerKind kind = LayerKind::buffer;
    std::optional<LayerId> parent;  ///< None directly under the display, and none without any parent.
    bool on_display = false;        ///< Its parents lead up to the display.
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    LayerProperties properties;
    /// Some of it reaches the picture; for a container, some of a descendant does.
    bool visible = false;
    bool held = false;     ///< Its owner has gone, and it stays until its `hold` runs out.
    bool stale = false;    ///< Its frame is older than its `max_age`.
    bool focused = false;  ///< It gets the keys.
    /// The box around it after crops, in the space that all displays share. It may reach beyond them.
    Rect bounds;
    Composition composition = Composition::none;
    std::optional<BufferSpec> buffer;  ///< Of the frame that it shows.
    std::uint64_t frame_number = 0;    ///< Of that frame; 0 before the first.
    /// The display that shows most of it; empty if it is not visible. Its composition is the one there.
    std::string shown_on;
    std::optional<std::uint32_t> plane;  ///< See PlaneInfo::id.
    std::optional<NoPlane> no_plane;     ///< Of a layer that the last frame composed.
    std::optional<LayerId> relative_to;
    std::optional<LayerId> mirror_of;
};

/// Why a layer is stale.
enum class StaleCause : std::uint8_t {
    no_frame,    ///< Its producer has queued nothing newer.
    fence,       ///< It has, but that frame's fence has not signalled.
    owner_gone,  ///< It is being held.
};

/// A layer has become stale, or fresh again.
struct FreshnessEvent {
    LayerId layer{};
    std::string name;  ///< Any bytes that its client chose.
    std::int32_t pid = 0;
    std::optional<StaleCause> stale;
};

}  // namespace surface
