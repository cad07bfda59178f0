#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include <surface/fence.h>

namespace surface::compositor::wayland {

class ClientBuffer;
class Object;
class SyncTimeline;

/// A point on a client's DRM syncobj timeline.
struct SyncPoint {
    std::shared_ptr<const SyncTimeline> timeline;
    std::uint64_t value = 0;

    /// Returns a fence that signals with the point, even if no work has been submitted for the point yet.
    [[nodiscard]] Result<Fence> to_fence() const;
    /// Makes the point signal with the fence, or at once if the fence is empty.
    void signal_after(const Fence& fence) const;
};

/// Posts a protocol error on `extension` and returns false unless a commit has both points and a dma-buf, or
/// none of the three.
bool check_sync_points(const Object& extension, const ClientBuffer* buffer,
                       const std::optional<SyncPoint>& acquire, const std::optional<SyncPoint>& release);

}  // namespace surface::compositor::wayland
