#include "compositor/core/compositor.h"

#include <functional>

namespace surface::compositor {

Compositor::Compositor(Clock& clock, Backend& backend, DisplaySettings settings,
                       std::unique_ptr<Renderers> renderers)
    : frame_tracker_(clock, scene_, events_),
      budgets_(clock, scene_, [this] { return outputs_->slack(); }),
      renderers_(std::move(renderers)),
      context_{.clock = clock,
               .scene = scene_,
               .renderers = *renderers_,
               .budgets = budgets_,
               .events = events_,
               .last_tick_id = last_tick_id_,
               .latch = std::bind_front(&Compositor::latch, this)},
      outputs_(std::make_unique<Outputs>(backend, std::move(settings), context_)),
      transaction_queue_(scene_, *outputs_, frame_tracker_, budgets_, clock, events_),
      lifecycle_(scene_, *outputs_, frame_tracker_, events_) {}

LatchOutcome Compositor::latch(Output& output, Instant present_time, const AccountFilter& accounts) {
    LatchOutcome outcome = transaction_queue_.latch({output, present_time}, accounts);

    const Freshness::Verdict verdict = freshness_.update(scene_, present_time, output.refresh_period());
    for (const LayerId layer : verdict.changed) {
        outputs_->want_other_frames(layer, output);
        events_.freshness_changed.emit(scene_.at(layer));
    }
    if (verdict.next) {
        output.want_frame(Freshness::removal_time(*verdict.next, output.refresh_period()));
    }
    return outcome;
}

}  // namespace surface::compositor
