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

CaptureStream::CaptureStream(const Scene& scene, Outputs& outputs, RenderThread& renderer,
                             CompositorEvents& events, Sink& sink, CaptureRequest source, Size size,
                             Duration min_interval)
    : scene_(scene),
      outputs_(outputs),
      renderer_(renderer),
      events_(events),
      sink_(sink),
      source_(std::move(source)),
      size_(size),
      min_interval_(min_interval),
      damage_(rect_of(size)) {}

CaptureStream::~CaptureStream() {
    is_captured_ = {};
    events_.visibility_changed.emit();
}

void CaptureStream::wake() {
    if (!damage_.empty() && !is_drawing_) {
        pacing_output().want_frame(next_due_);
    }
}

Output& CaptureStream::pacing_output() const {
    Output* named = outputs_.find(source_.display);
    return named != nullptr ? *named : *outputs_.all().front();
}

void CaptureStream::on_frame(Output& output, Instant present_time) {
    // The layers of a subtree can be latched by any output, so a subtree capture follows all outputs.
    if (!source_.root && &output != &pacing_output()) {
        return;
    }
    auto snapshot = take_snapshot();
    damage_ = with_max_rects(damage_ | changes_.update(*snapshot), limits::damage_rects);
    shown_.clear();
    for (const RenderElement& element : snapshot->elements) {
        if (std::holds_alternative<Texture>(element.source)) {
            shown_.insert(element.layer);
        }
    }
    if (present_time < next_due_) {
        wake();
    } else if (BufferRef target = damage_.empty() || is_drawing_ ? nullptr : sink_.begin_frame()) {
        // Advancing by whole intervals keeps the average rate right when the interval is not a multiple of
        // the refresh period.
        const Duration slack = std::min(output.refresh_period() / 4, min_interval_);
        const bool was_idle = present_time - next_due_ > output.refresh_period();
        next_due_ = (was_idle ? present_time - slack : next_due_) + min_interval_;
        draw(std::move(snapshot), std::move(target), present_time);
    }
}

/// The snapshot is black while the source's display or root layer does not exist.
std::shared_ptr<const Snapshot> CaptureStream::take_snapshot() const {
    const Viewport& viewport = pacing_output().viewport();
    const RectF area = area_of(source_, scene_, viewport).value_or(RectF{});
    const bool has_display = source_.root || source_.display.empty() || source_.display == viewport.name;
    constexpr double min_side = 1e-3;
    if (!has_display || std::min(area.width, area.height) < min_side) {
        return std::make_shared<const Snapshot>(Snapshot{.size = size_});
    }
    const Rect inner = fitted(area, size_);
    const Point unit{area.width / inner.width, area.height / inner.height};
    const RectF widened{area.x - inner.x * unit.x, area.y - inner.y * unit.y, size_.width * unit.x,
                        size_.height * unit.y};
    return capture_snapshot(scene_, renderer_, viewport, {source_.root, widened, size_, source_.excluded},
                            inner);
}

void CaptureStream::draw(std::shared_ptr<const Snapshot> snapshot, BufferRef target, Instant present_time) {
    Region repaint = with_max_rects(damage_ring_.rotate(*target, damage_), limits::damage_rects);
    FrameOptions options{.present_time = present_time, .damage = std::exchange(damage_, {}).rects()};
    is_drawing_ = true;
    // This job runs after the display's own frame, so it can use the rest of the refresh period.
    draw_capture(renderer_, std::move(snapshot), std::move(repaint), std::move(target),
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
