#pragma once

#include <surface/client.h>
#include <surface/consumer.h>

#include "tests/native/drawing.h"
#include "tests/support/process.h"
#include "tests/support/test.h"

/// Frames for a consumer in an app, from a producer that needs no GL.
namespace surface::test {

inline constexpr Size small{8, 8};

inline Result<QueueFeedback> try_post(Surface& surface, std::uint32_t rgb, const FrameOptions& options = {}) {
    auto frame = surface.lock();
    if (!frame) {
        return frame.error();
    }
    fill(*frame, rgb);
    return frame->post(options);
}

inline QueueFeedback post(Surface& surface, std::uint32_t rgb, const FrameOptions& options = {}) {
    return try_post(surface, rgb, options).value();
}

inline QueueFeedback queue_behind(Fence fence, Surface& surface, std::uint32_t rgb) {
    DequeuedBuffer frame = surface.dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value();
    fill(*frame.buffer(), rgb);
    return frame.queue(std::move(fence)).value();
}

inline std::uint32_t rgb_of(const MappedFrame& frame) {
    return rgb_at(*frame.buffer(), 0, 0);
}

inline FrameOptions damaged(Rect rect) {
    return {.damage = std::vector{rect}};
}

}  // namespace surface::test
