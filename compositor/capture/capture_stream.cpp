#include "compositor/capture/capture_stream.h"

#include <surface/frame.h>

#include "shared/limits.h"

namespace surface::compositor {
namespace {

/// Returns the largest centred rectangle in `size` that has the aspect ratio of `area`.
Rect fitted(RectF area, Size size) {
    const double scale = std::min(size.width / area.width, size.height / area.height);
    const auto side = [scale](double length) {
        return std::max(1, static_cast<std::int32_t>(std::lround(length * scale)));
    };
    const Size inner{side(area.width), side(area.height)};
    return {(size.width - inner.width) / 2, (size.height - inner.height) / 2, inner.width, inner.height};
}

}  // namespace

CaptureStream::CaptureStream(const CaptureContext& context, const Owner& client, Sink& sink,
                             CaptureRequest source, Size size, Duration min_interval)
    : context_(context),
      client_(client),
      sink_(sink),
      source_(std::move(source)),
      size_(size),
      min_interval_(min_interval),
      task_(context, client.session, [this] { capture_frame(); }),
      damage_(rect_of(size)) {}

CaptureStream::~CaptureStream() {
    is_captured_ = {};
    context_.events.visibility_changed.emit();
}

void CaptureStream::wake() {
    if ((!damage_.empty() || has_missed_frame_) && !is_drawing_) {
        pacing_output().want_frame(next_due_);
    }
}

Output& CaptureStream::pacing_output() const {
    Output* named = context_.outputs.find(source_.display);
    return named != nullptr ? *named : context_.outputs.first();
}

std::optional<HeldBack> CaptureStream::pictures() const {
    return usable_pictures(context_.scene, pacing_output(), source_.root, source_.excluded);
}

void CaptureStream::on_frame(Output& output, Instant present_time) {
    // The layers of a subtree can be latched by any output, so a subtree capture follows all outputs.
    if (!source_.root && &output != &pacing_output()) {
        return;
    }
    present_time_ = present_time;
    has_missed_frame_ = is_drawing_;
    if (!is_drawing_) {
        task_.request(layers_to_visit(context_.scene, pictures()));
    }
}

void CaptureStream::capture_frame() {
    auto snapshot = take_snapshot();
    damage_ = with_max_rects(damage_ | changes_.update(*snapshot), limits::damage_rects);
    shown_.emplace(*changes_.last());
    if (present_time_ < next_due_) {
        wake();
    } else if (BufferRef target = damage_.empty() ? nullptr : sink_.begin_frame()) {
        // Advancing by whole intervals keeps the average rate right when the interval is not a multiple of
        // the refresh period.
        const Duration period = pacing_output().refresh_period();
        const Duration slack = std::min(period / 4, min_interval_);
        const bool was_idle = present_time_ - next_due_ > period;
        next_due_ = (was_idle ? present_time_ - slack : next_due_) + min_interval_;
        draw(std::move(snapshot), std::move(target), present_time_);
    }
}

/// The snapshot is black while the source's display or root layer does not exist.
std::shared_ptr<const Snapshot> CaptureStream::take_snapshot() const {
    const Viewport& viewport = pacing_output().viewport();
    const RectF area = area_of(source_, context_.scene, viewport).value_or(RectF{});
    const bool has_display = source_.root || source_.display.empty() || source_.display == viewport.name;
    constexpr double min_side = 1e-3;
    if (!has_display || std::min(area.width, area.height) < min_side) {
        return std::make_shared<const Snapshot>(Snapshot{.size = size_});
    }
    const Rect inner = fitted(area, size_);
    const Point unit{area.width / inner.width, area.height / inner.height};
    const RectF widened{area.x - inner.x * unit.x, area.y - inner.y * unit.y, size_.width * unit.x,
                        size_.height * unit.y};
    return capture_snapshot(context_.scene, pacing_output(), {source_.root, widened, size_, source_.excluded},
                            pictures(), inner);
}

void CaptureStream::draw(std::shared_ptr<const Snapshot> snapshot, BufferRef target, Instant present_time) {
    Region repaint = with_max_rects(damage_ring_.rotate(*target, damage_), limits::damage_rects);
    FrameOptions options{.present_time = present_time, .damage = std::exchange(damage_, {}).rects()};
    is_drawing_ = true;
    draw_capture(context_, client_,
                 {.snapshot = std::move(snapshot),
                  .repaint = std::move(repaint),
                  .target = std::move(target),
                  .wanted_by = weak_from_this()},
                 [weak = weak_from_this(), options = std::move(options)](const Result<>& drawn) {
                     if (const auto self = weak.lock()) {
                         if (!drawn) {
                             self->log_once_("a virtual display's frame is incomplete: {}",
                                             drawn.error().message);
                         }
                         self->is_drawing_ = false;
                         self->sink_.end_frame(options);
                         self->wake();
                     }
                 });
}

}  // namespace surface::compositor
