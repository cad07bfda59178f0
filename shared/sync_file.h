#pragma once

#include <optional>

#include <surface/fence.h>

namespace surface {

/// A fence that signals once both have. If neither has yet, both must be sync_files.
Result<Fence> merge_fences(const Fence& first, const Fence& second);

/// When it signalled. None if it has not, or is no sync_file.
std::optional<Instant> signal_time(const Fence& fence);

}  // namespace surface
