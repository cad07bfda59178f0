#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "compositor/clients/resource_accounting.h"
#include "compositor/scene/scene.h"
#include "compositor/wayland/buffer.h"
#include "shared/geometry.h"
#include "shared/move_only_function.h"

namespace surface::compositor::wayland {

class Subsurface;

/// Maps a buffer onto its surface: the buffer transform, the buffer scale, and wp_viewport.
struct BufferViewport {
    Transform transform = Transform::normal;  ///< The compositor applies this to the buffer.
    std::int32_t scale = 1;
    std::optional<RectF> source{};
    std::optional<Size> destination{};

    /// The size of the whole buffer after the transform and the scale.
    [[nodiscard]] Size whole(const BufferContents& contents) const;
    [[nodiscard]] Size surface_size(const BufferContents& contents) const;
    /// Leaves the damage and the buffer lock unset.
    [[nodiscard]] Content content_of(const BufferContents& contents) const;
    /// Converts a region from surface coordinates to buffer coordinates.
    [[nodiscard]] Region in_buffer(const Region& region, const BufferContents& contents) const;

    bool operator==(const BufferViewport&) const = default;
};

/// An entry in a surface's stacking order, which lists the surface and its subsurfaces from the bottom up.
struct Stacked {
    Ref<Subsurface> child;  ///< Null for the surface itself.
    Point position{};
};

/// The state of one wl_surface.commit, or the merged commits of a synchronized subsurface.
struct Commit {
    /// State that carries over from one commit to the next.
    struct Settings {
        BufferViewport viewport;
        std::shared_ptr<const Region> opaque;
        std::shared_ptr<const Region> input;  ///< Null means the whole surface.
        bool is_video = false;
    };

    /// From the fifo and commit-timing protocols.
    struct Pacing {
        bool sets_barrier = false;
        bool awaits_barrier = false;
        std::optional<Instant> not_before{};
    };
    struct Attachment {
        std::optional<BufferContents> contents;
        std::shared_ptr<BufferLock> lock{};
        Fence fence{};
        Charge fds{};
        std::uint64_t entry = 0;  ///< See Content::entry.
    };

    Settings settings;
    std::optional<Attachment> attachment{};
    Point offset{};
    Region damage{};  ///< In buffer coordinates.
    std::optional<std::vector<Stacked>> stack{};
    Refs<Object> callbacks{};
    Refs<Object> feedbacks{};
    Pacing pacing{};
    /// The role sets this callback. It runs after all commits of the batch have been applied to the scene.
    MoveOnlyFunction<void()> finish{};

    void merge(Commit later);
};

/// Adds `more` to `damage`. A result with too many rectangles is replaced by its bounding box.
void add_damage(Region& damage, const Region& more);
/// Clamps a client's rectangle to the range of layer coordinates.
Rect sane_rect(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height);
/// Clamps a client's coordinate to the range of layer coordinates.
std::int32_t sane(std::int64_t coordinate);

}  // namespace surface::compositor::wayland
