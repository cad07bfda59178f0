#include "compositor/capture/capture.h"

#include "compositor/plan/composition.h"
#include "compositor/scene/resolved_state.h"
#include "shared/allocator.h"
#include "shared/copy_pixels.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

/// One of the two.
struct Original {
    BufferRef picture;
    std::shared_ptr<const Snapshot> snapshot;
};

Result<Original> original_of(const Output& output, const Output::Context& context,
                             const CaptureRequest& request) {
    const bool is_whole = !request.root && !request.crop && request.scale == 1 && request.excluded.empty();
    if (is_whole && output.is_lit() && output.viewport().rotation == Transform::normal &&
        !output.snapshot().has_secure) {
        if (BufferRef picture = output.display()->picture()) {
            return Original{.picture = std::move(picture)};
        }
        if (context.aids.any()) {
            return Original{.snapshot = left_to_compose(output.as_shown(), {}, output.readable_formats())};
        }
    }
    const RectF area = TRY(area_of(request, context.scene, output.viewport()));
    const Size size =
        TRY(picture_size({area.width * request.scale, area.height * request.scale}, output.viewport()));
    const CaptureArgs subject{request.root, area, size, request.excluded};
    auto upright =
        std::make_shared<const Snapshot>(flatten_capture(context.scene, output.viewport(), subject));
    return Original{.snapshot = left_to_compose(std::move(upright), {}, context.renderer.texture_formats())};
}

}  // namespace

Result<RectF> area_of(const CaptureRequest& request, const Scene& scene, const Viewport& viewport) {
    const Layer* root = request.root ? scene.find(*request.root) : nullptr;
    if (request.root && (root == nullptr || root->id == display_root)) {
        return no_such_layer(*request.root);
    }
    const RectF all = rect_of(viewport.size);
    return request.crop.value_or(root != nullptr ? outline_of(*root, viewport.rotation).value_or(all) : all);
}

Result<Size> picture_size(Point sides, const Viewport& viewport) {
    sides = {std::round(sides.x), std::round(sides.y)};
    if (std::min(sides.x, sides.y) < 1 || std::max(sides.x, sides.y) > limits::buffer_side) {
        return fail(ErrorCode::invalid_argument,
                    "the capture would be {}x{}, but each side must be from 1 to {}", sides.x, sides.y,
                    limits::buffer_side);
    }
    // It is drawn on the thread that draws the displays.
    constexpr double max_pixels = 7680.0 * 4320;
    if (sides.x * sides.y > std::max(max_pixels, 1.0 * viewport.size.width * viewport.size.height)) {
        return fail(ErrorCode::limit,
                    "the capture would be {}x{}, which is more pixels than both the display and 7680x4320",
                    sides.x, sides.y);
    }
    return Size{static_cast<std::int32_t>(sides.x), static_cast<std::int32_t>(sides.y)};
}

void capture(Output& output, const Output::Context& context, CaptureRequest request,
             std::function<void(Result<BufferRef>)> done) {
    const auto taken = std::make_shared<Result<Original>>();
    auto take = [&output, &context, request, taken](Instant) {
        *taken = original_of(output, context, request);
    };
    auto copy = [&output, &context, request = std::move(request), taken,
                 done = std::move(done)](const Presentation&) {
        // If the frame has started again, the picture is of a later scene than the one that was looked at.
        if (*taken && (*taken)->picture && output.snapshot().has_secure) {
            *taken = original_of(output, context, request);
        }
        if (!*taken) {
            done(taken->error());
            return;
        }
        const std::shared_ptr<const Original> original(taken, &**taken);
        const Size size = original->picture ? original->picture->size() : original->snapshot->size;
        const auto buffer = MemfdAllocator().allocate({size, Format::xrgb8888, Usage::cpu_read}, 0);
        if (!buffer) {
            done(buffer);
            return;
        }
        // Jobs run in order, so the next frame is not drawn before this has been copied.
        context.renderer.submit(
            [original, size, to = *buffer](Renderer& renderer) {
                return original->picture ? copy_pixels(*original->picture, *to, rect_of(size))
                                         : renderer.draw(original->snapshot->items, rect_of(size), *to);
            },
            [done, buffer](const Result<>& copied) { done(copied ? buffer : copied.error()); });
    };
    output.observe_next_frame({.committed = std::move(take), .presented = std::move(copy)});
}

}  // namespace surface::compositor
