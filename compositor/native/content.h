#pragma once

#include "compositor/scene/scene.h"

namespace surface::compositor {

/// `options` must have been validated, and must have a scaling mode.
inline Content content_of(BufferRef buffer, const FrameOptions& options, std::uint64_t frame_number) {
    const Rect whole = rect_of(buffer->size());
    return {.buffer = std::move(buffer),
            .crop = options.crop.value_or(whole),
            .transform = options.transform,
            .undo_display_rotation = options.undo_display_rotation,
            .scaling_mode = *options.scaling_mode,
            .dataspace = options.dataspace.value_or(Dataspace{}),
            .frame_number = frame_number,
            .damage = options.damage ? Region(*options.damage) : Region(whole),
            .present_time = options.present_time,
            .capture_time = options.capture_time};
}

}  // namespace surface::compositor
