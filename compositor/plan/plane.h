#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <vector>

#include <surface/display.h>
#include <surface/frame.h>
#include <surface/layer.h>

#include "compositor/scene/snapshot.h"
#include "shared/format_set.h"
#include "shared/limits.h"

namespace surface::compositor {

/// A set of values of a small enum.
template <class Enum>
class EnumSet {
public:
    constexpr EnumSet(std::initializer_list<Enum> values = {}) {
        for (const Enum value : values) {
            add(value);
        }
    }
    constexpr void add(Enum value) { bits_ |= 1U << static_cast<unsigned>(value); }
    [[nodiscard]] constexpr bool has(Enum value) const {
        return ((bits_ >> static_cast<unsigned>(value)) & 1U) != 0;
    }
    bool operator==(const EnumSet&) const = default;

private:
    unsigned bits_ = 0;
};

struct PlaneState;

/// The capabilities that a plane advertises. Other limits, such as scaling and bandwidth, are only found by a
/// test commit.
struct PlaneCaps {
    using Check = std::optional<NoPlane> (*)(const PlaneCaps& plane, const PlaneState& state);

    PlaneKind kind = PlaneKind::primary;
    FormatSet formats;
    EnumSet<Transform> transforms{Transform::normal};
    // Most drivers assume these values for YUV if the plane has no colour properties.
    EnumSet<Dataspace::Standard> standards{Dataspace::Standard::bt601};
    EnumSet<Dataspace::Range> ranges{Dataspace::Range::limited};
    bool has_plane_alpha = false;      ///< The plane has a plane-wide alpha property.
    bool blends_premultiplied = true;  ///< The plane can blend pixels with premultiplied alpha.
    Size max_size{limits::buffer_side, limits::buffer_side};
    /// Finds the states that the driver accepts but shows wrongly. It is null for most drivers.
    Check check = nullptr;

    bool operator==(const PlaneCaps&) const = default;
};

struct Plane {
    std::uint32_t id = 0;
    PlaneCaps caps;
    /// The plane's zpos range. The order of two planes with the same z is undefined.
    std::uint32_t lowest_z = 0;
    std::uint32_t highest_z = 0;
};

inline constexpr std::uint16_t full_alpha = 0xffff;

/// How a plane shows a buffer. It has everything that a test commit can depend on, but not the buffer itself,
/// so it stays equal when only a new frame arrives.
struct PlaneState {
    Format format = Format::xrgb8888;  ///< The buffer's format, or its variant without alpha.
    std::uint64_t modifier = linear_modifier;
    Size buffer_size;
    std::uint32_t stride = 0;
    Dataspace dataspace;
    Transform transform = Transform::normal;
    Rect source;  ///< In the buffer.
    Rect area;    ///< On the output.
    std::uint16_t alpha = full_alpha;

    [[nodiscard]] bool is_scaled() const { return transformed(source.size(), transform) != area.size(); }
    bool operator==(const PlaneState&) const = default;
};

/// The state that shows the whole buffer, unscaled, at the output's origin.
inline PlaneState full_plane_state(const Buffer& buffer, Format format) {
    return {.format = format,
            .modifier = buffer.modifier(),
            .buffer_size = buffer.size(),
            .stride = buffer.planes().front().stride,
            .source = rect_of(buffer.size()),
            .area = rect_of(buffer.size())};
}

struct PlaneAssignment {
    const Plane* plane = nullptr;
    std::uint32_t z = 0;
    PlaneState state;
    /// Points into the snapshot that the layout was made for. Null for the plane that shows the composition,
    /// which is the renderer's output.
    const RenderElement* element = nullptr;
};

/// The plane assignments of one frame. If two assignments overlap, the lower one comes first.
using Layout = std::vector<PlaneAssignment>;

/// What the planner needs from a display.
class PlaneDevice {
public:
    virtual ~PlaneDevice() = default;

    /// The planes that this display may use now: the primary plane, then the others by z. The planes outlive
    /// the display.
    [[nodiscard]] virtual std::vector<const Plane*> planes() const = 0;
    /// Whether planes may show client buffers directly, and not only the composition.
    [[nodiscard]] virtual bool allows_direct_scanout() const = 0;
    /// The plane state for the composition. With holes it needs a format with alpha. The primary plane always
    /// supports the state without holes.
    [[nodiscard]] virtual PlaneState composition_state(bool with_holes) const = 0;
    /// Whether the device can import the buffer's memory in that format.
    virtual bool can_import(const BufferRef& buffer, Format format) = 0;
    /// Whether the device accepts the layout. If so, its planes are reserved for this display until the next
    /// frame is on screen.
    virtual bool test_commit(const Layout& layout) = 0;
};

}  // namespace surface::compositor
