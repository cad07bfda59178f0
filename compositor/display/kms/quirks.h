#pragma once

#include <string_view>

#include "compositor/plan/plane.h"

namespace surface::compositor::kms {

/// What a driver does that neither its properties nor a test commit reveal. quirks.cpp has the table.
struct Quirks {
    /// The cursor plane becomes the pointer of a virtual machine's host, and may ignore our position.
    bool has_host_cursor = false;
    /// Overlay planes show no correct picture.
    bool has_broken_overlays = false;
    /// Overlay planes that have no zpos are stacked in the order of their ids.
    bool stacks_by_id = false;
    /// A plane without COLOR_ENCODING uses BT.709, and not the usual BT.601.
    bool has_bt709_planes = false;
    /// The primary plane takes linear RGB buffers, although it does not list them.
    bool has_unlisted_linear_primary = false;
    /// Only a modeset programs the primary plane's format and stride.
    bool has_fixed_primary_layout = false;
    /// A buffer's rows must have no padding.
    bool needs_exact_stride = false;
    /// All planes of a buffer are read from the first plane's dma-buf.
    bool reads_one_dma_buf = false;
    /// The display bypasses the CPU's cache, and the driver flushes the cache only for its own buffers.
    bool misses_writes_to_imports = false;
    /// A commit with IN_FENCE_FD fails, or can freeze the display.
    bool refuses_in_fences = false;
    /// Page-flip events come at vblanks, although their sequence number is 0.
    bool has_uncounted_vblanks = false;
    PlaneCaps::Check plane_check = nullptr;
};

/// `has_zpos` says whether the device's planes have that property, which tells Rockchip's two drivers apart.
Quirks quirks_of(std::string_view driver, bool has_zpos);

}  // namespace surface::compositor::kms
