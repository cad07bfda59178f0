#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <surface/buffer.h>
#include <surface/clock.h>
#include <surface/geometry.h>

namespace surface {

/// The daemon's name for a layer. It is not used again while that daemon runs.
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

/// All that a transaction can set on a layer, but for its parent. The defaults are a new layer's.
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

    bool operator==(const LayerProperties&) const = default;
};

/// How a layer's pixels reach the display.
enum class Composition : std::uint8_t { none, cpu, gles };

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
    /// The box around it in the display's coordinates, after crops. It may reach beyond the display.
    Rect bounds;
    Composition composition = Composition::none;
    std::optional<BufferSpec> buffer;  ///< Of the frame that it shows.
    std::uint64_t frame_number = 0;    ///< Of that frame; 0 before the first.
};

/// When a transaction reached the screen.
struct Presentation {
    Instant latch_time;    ///< The daemon took it into a frame.
    Instant present_time;  ///< The display began to show that frame.
    Duration refresh_period{};
};

}  // namespace surface
