#include "compositor/capture/capture.h"

#include <numeric>

#include "compositor/core/compositor.h"
#include "compositor/plan/planner.h"
#include "compositor/scene/damage.h"
#include "compositor/scene/resolved_state.h"
#include "shared/fail.h"

namespace surface::compositor {

CaptureContext::CaptureContext(const Compositor& compositor)
    : scene(compositor.scene()),
      outputs(compositor.outputs()),
      renderer(compositor.renderers().captures()),
      budgets(compositor.budgets()),
      events(compositor.events()) {}

Result<RectF> area_of(const CaptureRequest& request, const Scene& scene, const Viewport& viewport) {
    const Layer* root = request.root ? scene.find(*request.root) : nullptr;
    if (request.root && (root == nullptr || root->id == display_root)) {
        return no_such_layer(*request.root);
    }
    const RectF all = viewport.pixel_area();
    return request.crop.value_or(root != nullptr ? outline_of(*root, viewport.rotation).value_or(all) : all);
}

Result<Size> picture_size(Point sides, const Viewport& viewport) {
    sides = {std::round(sides.x), std::round(sides.y)};
    if (std::min(sides.x, sides.y) < 1 || std::max(sides.x, sides.y) > limits::buffer_side) {
        return fail(ErrorCode::invalid_argument,
                    "the capture would be {}x{}, but each side must be from 1 to {}", sides.x, sides.y,
                    limits::buffer_side);
    }
    // Limit the size, because all captures share one thread.
    constexpr double max_pixels = 7680.0 * 4320;
    if (sides.x * sides.y >
        std::max(max_pixels, 1.0 * viewport.pixel_size.width * viewport.pixel_size.height)) {
        return fail(ErrorCode::limit,
                    "the capture would be {}x{}, which is more pixels than both the display and 7680x4320",
                    sides.x, sides.y);
    }
    return Size{static_cast<std::int32_t>(sides.x), static_cast<std::int32_t>(sides.y)};
}

CaptureTask::CaptureTask(const CaptureContext& context, std::uint64_t session, std::function<void()> step)
    : renderer_(context.renderer),
      step_(std::move(step)),
      task_(context.budgets, session, [this] { try_step(); }) {}

void CaptureTask::request(std::size_t layers) {
    work_ = {Work::Kind::capture, layers + 1};
    if (!is_waiting()) {
        try_step();
    }
}

void CaptureTask::try_step() {
    if (!renderer_.has_room()) {
        // The signal calls back in the order of connection, so the captures take turns.
        if (!awaits_room_) {
            awaits_room_ = renderer_.progressed.connect([this] { try_step(); });
        }
        return;
    }
    awaits_room_.reset();
    if (task_.may_start(work_)) {
        const Budgets::Meter meter = task_.measure(work_);
        const std::function<void()> step = step_;
        step();
    }
}

std::optional<HeldBack> usable_pictures(const Scene& scene, const Output& output, std::optional<LayerId> root,
                                        std::span<const LayerId> excluded) {
    HeldBack pictures = output.held_back_clients().held_back();
    const auto may_be_in_a_picture = [&scene](LayerId id) {
        return scene.find(id) != nullptr && scene.account_of(id) != Account::daemon;
    };
    if (root || !scene.secure_layers().empty() ||
        std::ranges::any_of(pictures.cached, &CachedRun::has_secure) ||
        std::ranges::any_of(excluded, may_be_in_a_picture)) {
        return std::nullopt;
    }
    return pictures;
}

std::size_t layers_to_visit(const Scene& scene, const std::optional<HeldBack>& pictures) {
    std::size_t layers = 0;
    for (const auto& [session, own] : scene.sessions()) {
        layers += pictures && pictures->skipped.contains(static_cast<Account>(session)) ? 0 : own.count;
    }
    return layers;
}

std::shared_ptr<const Snapshot> capture_snapshot(const Scene& scene, const Output& output,
                                                 const CaptureArgs& args,
                                                 const std::optional<HeldBack>& pictures,
                                                 std::optional<Rect> content) {
    Snapshot snapshot = flatten_capture(scene, output.viewport(), args, pictures ? &*pictures : nullptr);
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
                                output.readable_formats());
}

Region CaptureDamage::update(const Snapshot& snapshot) {
    Region damage = last_ ? damage_between(*last_, snapshot) : rect_of(snapshot.size);
    last_ = without_locks(snapshot);
    return damage;
}

void draw_capture(const CaptureContext& context, const Owner& client, BackgroundRenderer::Pass pass,
                  MoveOnlyFunction<void(const Result<>&)> done) {
    const std::vector<DrawCost> costs = draw_costs(pass.snapshot->elements, pass.repaint.bounds());
    pass.cost = std::reduce(costs.begin(), costs.end(), 2 * pass.repaint.area());
    pass.uid = client.uid;
    context.renderer.draw_and_release(
        std::move(pass), [&budgets = context.budgets, session = client.session, done = std::move(done)](
                             const Result<>& drawn, Duration time) {
            budgets.note_drawing(session, time);
            done(drawn);
        });
}

}  // namespace surface::compositor
