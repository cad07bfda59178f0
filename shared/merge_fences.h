#pragma once

#include <surface/fence.h>

namespace surface {

/// A fence that signals once both have. If neither has yet, both must be sync_files.
Result<Fence> merge_fences(const Fence& first, const Fence& second);

}  // namespace surface
