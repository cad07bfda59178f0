#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// An estimate of the CPU renderer's work. The unit is the work of blending one pixel of an unscaled buffer.
using DrawCost = std::int64_t;

/// The CPU renderer draws beneath an opaque run of fewer pixels. Otherwise thin opaque bars would cut each
/// element beneath them into as many pieces as there are bars, and a piece costs more than the pixels saved.
inline constexpr std::int32_t min_skipped_width = 64;

/// Whether the CPU renderer has to decode a buffer of that format.
constexpr bool is_non_rgba8(Format format) {
    return format != Format::argb8888 && format != Format::xrgb8888 && format != Format::abgr8888 &&
           format != Format::xbgr8888;
}

/// Estimates each element's share of the work of repainting `repaint`, from its `visible` region. A blur's
/// share includes drawing the elements beneath it again. Other elements outside `repaint` cost nothing.
std::vector<DrawCost> draw_costs(std::span<const RenderElement> elements, Rect repaint);

}  // namespace surface::compositor
