#include "compositor/capture/capture.h"

#include "compositor/plan/planner.h"
#include "compositor/scene/damage.h"
#include "compositor/scene/resolved_state.h"
#include "shared/allocator.h"
#include "shared/copy_pixels.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

/// The source of a screenshot: either the display's finished picture, or a snapshot to draw.
struct ScreenshotSource {
    BufferRef picture;
    std::shared_ptr<const Snapshot> snapshot;
};

Result<ScreenshotSource> screenshot_source(const Output& output, const Scene& scene,
                                           const RenderThread& renderer, wire::Aids aids,
                                           const CaptureRequest& request) {
    const bool is_whole = !request.root && !request.crop && request.scale == 1 && request.excluded.empty();
    if (is_whole && output.is_lit() && output.viewport().rotation == Transform::normal &&
        !output.snapshot().has_secure) {
        if (BufferRef picture = output.display()->picture()) {
            return ScreenshotSource{.picture = std::move(picture)};
        }
        if (aids.any()) {
            return ScreenshotSource{
                .snapshot = composition_snapshot(output.as_shown(), {}, output.readable_formats())};
        }
    }
    const RectF area = TRY(area_of(request, scene, output.viewport()));
    const Size size =
        TRY(picture_size({area.width * request.scale, area.height * request.scale}, output.viewport()));
    return ScreenshotSource{.snapshot = capture_snapshot(scene, renderer, output.viewport(),
                                                         {request.root, area, size, request.excluded})};
}

}  // namespace

Result<RectF> area_of(const CaptureRequest& request, const Scene& scene, const Viewport& viewport) {
    const Layer* root = request.root ? scene.find(*request.root) : nullptr;
    if (request.root && (root == nullptr || root->id == display_root)) {
        return no_such_layer(*request.root);
    }
    const RectF all = rect_of(viewport.size());
    return request.crop.value_or(root != nullptr ? outline_of(*root, viewport.rotation).value_or(all) : all);
}

Result<Size> picture_size(Point sides, const Viewport& viewport) {
    sides = {std::round(sides.x), std::round(sides.y)};
    if (std::min(sides.x, sides.y) < 1 || std::max(sides.x, sides.y) > limits::buffer_side) {
        return fail(ErrorCode::invalid_argument,
                    "the capture would be {}x{}, but each side must be from 1 to {}", sides.x, sides.y,
                    limits::buffer_side);
    }
    // Limit the size, because captures share the render thread with the displays.
    constexpr double max_pixels = 7680.0 * 4320;
    if (sides.x * sides.y > std::max(max_pixels, 1.0 * viewport.size().width * viewport.size().height)) {
        return fail(ErrorCode::limit,
                    "the capture would be {}x{}, which is more pixels than both the display and 7680x4320",
                    sides.x, sides.y);
    }
    return Size{static_cast<std::int32_t>(sides.x), static_cast<std::int32_t>(sides.y)};
}

std::shared_ptr<const Snapshot> capture_snapshot(const Scene& scene, const RenderThread& renderer,
                                                 const Viewport& viewport, const CaptureArgs& args,
                                                 std::optional<Rect> content) {
    Snapshot snapshot = flatten_capture(scene, viewport, args);
    const Region bars = content ? Region(rect_of(args.size)) - *content : Region();
    for (std::uint64_t variant = 0; const Rect bar : bars) {
        snapshot.elements.push_back({.layer = display_root,
                                     .shape = Shape(bar),
                                     .visible = bar,
                                     .opaque = true,
                                     .source = Color{0, 0, 0, 255},
                                     .variant = ++variant << 62U});
    }
    return composition_snapshot(std::make_shared<const Snapshot>(std::move(snapshot)), {},
                                renderer.texture_formats());
}

Region CaptureDamage::update(const Snapshot& snapshot) {
    Region damage = last_ ? damage_between(*last_, snapshot) : rect_of(snapshot.size);
    last_ = without_locks(snapshot);
    return damage;
}

void draw_capture(RenderThread& renderer, std::shared_ptr<const Snapshot> snapshot, Region repaint,
                  BufferRef target, MoveOnlyFunction<void(const Result<>&)> done) {
    RenderPass pass{.elements = snapshot->elements,
                    .repaint = std::move(repaint),
                    .target = std::move(target),
                    .priority = RenderPriority::capture};
    renderer.draw(std::move(pass), std::move(snapshot), [done = std::move(done)](const Result<Fence>& drawn) {
        done(drawn ? Result<>() : drawn.error());
    });
}

Result<> capture(const Scene& scene, const Outputs& outputs, RenderThread& renderer, CaptureRequest request,
                 MoveOnlyFunction<void(Result<BufferRef>)> done) {
    Output& output = *TRY(outputs.resolve(request.display));
    const auto taken = std::make_shared<Result<ScreenshotSource>>();
    auto find_source = [&output, &scene, &renderer, &outputs, request = std::move(request)] {
        return screenshot_source(output, scene, renderer, outputs.aids(), request);
    };
    auto take = [find_source, taken](Instant) { *taken = find_source(); };
    auto copy = [&output, &renderer, find_source = std::move(find_source), taken,
                 done = std::move(done)](const Presentation&) mutable {
        // After a restart of the frame, the picture shows a later scene, which may have secure layers.
        if (*taken && (*taken)->picture && output.snapshot().has_secure) {
            *taken = find_source();
        }
        if (!*taken) {
            done(taken->error());
            return;
        }
        const auto& [picture, snapshot] = **taken;
        const Rect all = rect_of(picture ? picture->size() : snapshot->size);
        const auto buffer = MemfdAllocator().allocate({all.size(), Format::xrgb8888, Usage::cpu_read}, 0);
        if (!buffer) {
            done(buffer);
            return;
        }
        auto finish = [done = std::move(done), buffer](const Result<>& copied) {
            done(copied ? buffer : copied.error());
        };
        if (snapshot) {
            draw_capture(renderer, snapshot, all, *buffer, std::move(finish));
        } else {
            // No pass overtakes this job, so the picture is copied before the next frame is drawn into it.
            renderer.submit(
                [from = picture, all, to = *buffer](Renderer&) { return copy_pixels(*from, *to, all); },
                std::move(finish));
        }
    };
    output.observe_next_frame({.committed = std::move(take), .presented = std::move(copy)});
    return {};
}

}  // namespace surface::compositor
