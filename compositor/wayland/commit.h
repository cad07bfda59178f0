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

/// How a buffer lies in its surface.
struct BufferViewport {
    Transform transform = Transform::normal;  ///< What is to be done to the buffer.
    std::int32_t scale = 1;
    std::optional<RectF> source{};
    std::optional<Size> destination{};

    /// The buffer, turned and scaled.
    [[nodiscard]] Size whole(const BufferContents& picture) const;
    [[nodiscard]] Size surface_size(const BufferContents& picture) const;
    /// All but the damage and the hold. The source is rounded to whole pixels of the buffer.
    [[nodiscard]] Content content_of(const BufferContents& picture) const;
    /// The pixels of the buffer that a region of the surface shows.
    [[nodiscard]] Region in_buffer(const Region& region, const BufferContents& picture) const;

    bool operator==(const BufferViewport&) const = default;
};

/// A surface or one of its subsurfaces, in their order from the bottom.
struct Stacked {
    Ref<Subsurface> child;  ///< None for the surface itself.
    Point position{};
};

/// What one wl_surface.commit brings, or several that wait for the same parent.
struct Commit {
    /// What stays until it is changed.
    struct Settings {
        BufferViewport viewport;
        std::shared_ptr<const Region> opaque;
        std::shared_ptr<const Region> input;  ///< Null for all of it.
    };
    struct Attachment {
        std::optional<BufferContents> picture;
        std::shared_ptr<BufferLock> lock{};
        Fence fence{};
        Charge fds{};
        std::uint64_t entry = 0;  ///< See Content::entry.
    };

    Settings settings;
    std::optional<Attachment> attachment{};
    Point offset{};
    Region damage{};  ///< In the buffer.
    std::optional<std::vector<Stacked>> stack{};
    Refs<Object> callbacks{};
    Refs<Object> feedbacks{};
    /// The role's part. It runs after all surfaces that change together have.
    MoveOnlyFunction<void()> finish{};

    void merge(Commit later);
};

/// Keeps damage cheap, whatever a client sends.
void add_damage(Region& damage, const Region& more);
/// A client's rectangle, cut to the range of coordinates.
Rect sane_rect(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height);
/// A client's coordinate, likewise.
std::int32_t sane(std::int64_t coordinate);

}  // namespace surface::compositor::wayland
