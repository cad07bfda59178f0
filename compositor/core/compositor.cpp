#include "compositor/core/compositor.h"

#include <algorithm>

#include "compositor/core/describe.h"
#include "shared/fail.h"

namespace surface::compositor {

Compositor::Compositor(Clock& clock, Backend& backend, DisplaySettings settings,
                       std::unique_ptr<RenderThread> renderer)
    : backend_(backend),
      frame_tracker_(clock, scene_, events_),
      renderer_(std::move(renderer)),
      context_{.clock = clock,
               .scene = scene_,
               .renderer = *renderer_,
               .events = events_,
               .last_tick_id = last_tick_id_,
               .latch = std::bind_front(&Compositor::latch, this)},
      outputs_(std::make_unique<Outputs>(backend, std::move(settings), context_)),
      transactions_(scene_, *outputs_, frame_tracker_, clock, events_) {}

LayerId Compositor::create_layer(const LayerOptions& options, Owner owner, const LayerChange& initial,
                                 LayerId former) {
    const LayerId id = scene_.create(options, owner, former);
    INVARIANT(initial.given.none() || scene_.apply({.changes = {{id, initial}}}).has_value());
    events_.layer.emit(scene_.at(id), LayerEvent::created);
    return id;
}

void Compositor::rename_layer(LayerId layer, std::string_view name) {
    if (scene_.rename(layer, name)) {
        events_.layer.emit(scene_.at(layer), LayerEvent::renamed);
    }
}

void Compositor::destroy_layer(LayerId layer) {
    frame_tracker_.close(layer);
    events_.layer.emit(scene_.at(layer), LayerEvent::destroyed);
    scene_.destroy(layer);
    outputs_->want_frames();
}

void Compositor::latch(Output& output, Instant present_time) {
    transactions_.latch({output, present_time});

    const Freshness::Verdict verdict = freshness_.update(scene_, present_time);
    for (const LayerId layer : verdict.changed) {
        outputs_->want_other_frames(layer, output);
        events_.freshness_changed.emit(scene_.at(layer));
    }
    if (verdict.next) {
        output.want_frame(*verdict.next);
    }
}

void Compositor::continue_after(LayerId last_layer) {
    scene_.continue_after(last_layer);
    // Seed vsync ids from the clock, so that they exceed any id that the previous daemon has issued.
    last_tick_id_ = std::chrono::floor<std::chrono::microseconds>(now().time_since_epoch()).count();
}

void Compositor::hold_picture(bool holds) {
    shows_old_picture_ |= holds;
    if (!std::exchange(context_.holds_picture, holds) || holds) {
        return;
    }
    const auto on_replaced = [this](const Presentation&) {
        shows_old_picture_ = false;
        for (const auto& task : std::exchange(after_old_picture_, {})) {
            task();
        }
    };
    const auto outputs = outputs_->all();
    for (std::size_t i = 0;
         FrameObserver & part : split_observer({.presented = on_replaced}, outputs.size())) {
        outputs[i++]->observe_next_frame(std::move(part));
    }
}

void Compositor::after_old_picture(MoveOnlyFunction<void()> task) {
    if (shows_old_picture_) {
        after_old_picture_.push_back(std::move(task));
    } else {
        task();
    }
}

/// The first buffer that a restored layer gets may be the one that a plane still shows.
void Compositor::keep_restored_buffers(const SceneTransaction& transaction) {
    for (std::size_t i = 0; shows_old_picture_ && i < transaction.frames.size(); ++i) {
        const auto& [id, content, is_fallback] = transaction.frames[i];
        if (const Layer* layer = scene_.find(id); content && layer != nullptr && !layer->content) {
            after_old_picture([kept = content->lock] {});
        }
    }
}

bool Compositor::is_seen(LayerId layer) const {
    bool is_seen = std::ranges::any_of(outputs_->all(), [layer](const std::shared_ptr<Output>& output) {
        return output->is_lit() && output->area_of(layer) > 0;
    });
    if (!is_seen) {
        events().is_captured.emit(layer, is_seen);
    }
    return is_seen;
}

void Compositor::trim() {
    backend_.trim();
    const auto work = [](Renderer& renderer) {
        renderer.trim();
        return Result<>();
    };
    renderer_->submit(work, [](const Result<>&) {});
}

void Compositor::set_aids(wire::Aids aids) {
    if (std::exchange(context_.aids, aids) != aids) {
        outputs_->want_frames();
    }
}

std::vector<LayerInfo> Compositor::describe_layers() const {
    return compositor::describe_layers(scene_, *outputs_, renderer_->kind());
}

}  // namespace surface::compositor
