#pragma once

#include <cstdint>
#include <initializer_list>
#include <vector>

#include <surface/display.h>
#include <surface/frame.h>

#include "compositor/scene/snapshot.h"
#include "shared/format_set.h"
#include "shared/limits.h"

namespace surface::compositor {

/// Of an enum with up to eight values.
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

/// What a plane says that it can show. Scaling, bandwidth and all else are found out only by asking.
struct PlaneCaps {
    PlaneKind kind = PlaneKind::primary;
    FormatSet formats;
    EnumSet<Transform> transforms{Transform::normal};
    // What most drivers take YUV to be where a plane has no say.
    EnumSet<Dataspace::Standard> standards{Dataspace::Standard::bt601};
    EnumSet<Dataspace::Range> ranges{Dataspace::Range::limited};
    bool fades = false;  ///< It has an alpha for the whole plane.
    bool blends = true;  ///< It takes pixels with premultiplied alpha.
    Size largest{limits::buffer_side, limits::buffer_side};

    bool operator==(const PlaneCaps&) const = default;
};

struct Plane {
    std::uint32_t id = 0;
    PlaneCaps caps;
    /// Where it can lie. Of two planes at one z, either may be on top.
    std::uint32_t lowest_z = 0;
    std::uint32_t highest_z = 0;
};

inline constexpr std::uint16_t full_alpha = 0xffff;

/// How a buffer is to be shown: all that a device's consent can depend on, and nothing that changes with a
/// mere new frame.
struct PlaneState {
    Format format = Format::xrgb8888;  ///< The buffer's, or the one that reads it as opaque.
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

/// All of a buffer, pixel for pixel, at the output's origin.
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
    PlaneState view;
    /// In the snapshot that the layout was made for. Null for the composition of all items without a plane.
    const RenderElement* item = nullptr;
};

/// The planes of one frame. Where two overlap, the lower comes first.
using Layout = std::vector<PlaneAssignment>;

/// The display, as far as planning needs it.
class PlaneDevice {
public:
    virtual ~PlaneDevice() = default;

    /// Those that this display may use now: a primary one, then the rest by their z. They outlive it.
    [[nodiscard]] virtual std::vector<const Plane*> planes() const = 0;
    /// Whether planes may show anything but the composition.
    [[nodiscard]] virtual bool takes_layers() const = 0;
    /// The composition, with alpha for holes or without. The primary plane always takes the one without.
    [[nodiscard]] virtual PlaneState composition_state(bool with_holes) const = 0;
    /// Whether the device can read that memory in that format.
    virtual bool can_import(const BufferRef& buffer, Format format) = 0;
    /// Whether it would show this. If so, the planes are this display's until its next frame is on screen.
    virtual bool test_commit(const Layout& layout) = 0;
};

}  // namespace surface::compositor
