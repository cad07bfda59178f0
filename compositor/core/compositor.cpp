#include "compositor/core/compositor.h"

#include <functional>

namespace surface::compositor {

Compositor::Compositor(Clock& clock, Backend& backend, DisplaySettings settings,
                       std::unique_ptr<RenderThread> renderer)
    : frame_tracker_(clock, scene_, events_),
      renderer_(std::move(renderer)),
      context_{.clock = clock,
               .scene = scene_,
               .renderer = *renderer_,
               .events = events_,
               .last_tick_id = last_tick_id_,
               .latch = std::bind_front(&Compositor::latch, this)},
      outputs_(std::make_unique<Outputs>(backend, std::move(settings), context_)),
      transaction_queue_(scene_, *outputs_, frame_tracker_, clock, events_),
      lifecycle_(scene_, *outputs_, frame_tracker_, events_) {}

void Compositor::latch(Output& output, Instant present_time) {
    transaction_queue_.latch({output, present_time});

    const Freshness::Verdict verdict = freshness_.update(scene_, present_time);
    for (const LayerId layer : verdict.changed) {
        outputs_->want_other_frames(layer, output);
        events_.freshness_changed.emit(scene_.at(layer));
    }
    if (verdict.next) {
        output.want_frame(*verdict.next);
    }
}

}  // namespace surface::compositor
