#include "compositor/output/capture.h"

#include "compositor/plan/composition.h"
#include "shared/allocator.h"
#include "shared/copy_pixels.h"

namespace surface::compositor {
namespace {

/// One of the two.
struct Original {
    BufferRef picture;
    std::shared_ptr<const Snapshot> snapshot;
};

Original original_of(const Output& output, const Output::Context& context) {
    if (output.is_lit() && output.viewport().rotation == Transform::normal) {
        if (BufferRef picture = output.display()->picture()) {
            return {.picture = std::move(picture)};
        }
    }
    auto upright = std::make_shared<const Snapshot>(flatten_upright(context.scene, output.viewport()));
    return {.snapshot = left_to_compose(std::move(upright), {}, context.renderer.texture_formats())};
}

}  // namespace

void capture(Output& output, const Output::Context& context, std::function<void(Result<BufferRef>)> done) {
    const auto original = std::make_shared<Original>();
    auto take = [&output, &context, original](Instant) { *original = original_of(output, context); };
    auto copy = [&context, original, done = std::move(done)](const Presentation&) {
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
