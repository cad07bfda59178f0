#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/display/backend.h"
#include "compositor/display/settings.h"

namespace surface::compositor {

/// Creates displays in memory, with vblanks from `clock`: HEADLESS-1, and each HEADLESS-N that a rule names.
std::unique_ptr<Backend> create_headless_backend(const DisplaySettings& settings, Clock& clock,
                                                 std::unique_ptr<Allocator> allocator);

}  // namespace surface::compositor
