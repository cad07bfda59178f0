#pragma once

#include <optional>

#include <surface/fence.h>

namespace surface {

/// Returns a fence that signals once both fences have. If neither has signalled, both must be sync_files.
Result<Fence> merge_fences(const Fence& first, const Fence& second);

/// Returns when the fence signalled, or nothing if it has not signalled or is not a sync_file.
std::optional<Instant> signal_time(const Fence& fence);

}  // namespace surface
