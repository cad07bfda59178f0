#include "compositor/core/compositor.h"

#include <algorithm>

#include "compositor/core/describe.h"
#include "shared/fail.h"

namespace surface::compositor {

Compositor::Compositor(Clock& clock, Backend& backend, DisplaySettings settings,
                       std::unique_ptr<RenderThread> renderer)
    : backend_(backend),
      frame_tracker_(clock, scene_),
      renderer_(std::move(renderer)),
      context_{
          .clock = clock,
          .scene = scene_,
          .renderer = *renderer_,
          .latch = [this](Output& output, Instant present_time) { latch(output, present_time); },
          .on_frame = [this](Output& output, Instant present_time) { after_frame(output, present_time); },
          .on_presented =
              [this](Output& output, const Presentation& shown) {
                  frame_tracker_.tell(&TraceListener::on_presented, output, shown);
              },
          .on_changed = [this] { announce_displays(); },
          .on_broken = [this] { outputs_->reopen_broken(); },
          .last_tick_id = last_tick_id_},
      outputs_(std::make_unique<Outputs>(backend, std::move(settings), context_)) {}

LayerId Compositor::create_layer(const LayerOptions& options, Owner owner, const LayerChange& initial,
                                 LayerId former) {
    const LayerId id = scene_.create(options, owner, former);
    if (on_layer_) {
        on_layer_(id);
    }
    INVARIANT(initial.given.none() || scene_.apply({.changes = {{id, initial}}}).has_value());
    frame_tracker_.tell(&TraceListener::on_layer, scene_.at(id), TraceListener::LayerEvent::created);
    return id;
}

void Compositor::rename_layer(LayerId layer, std::string_view name) {
    if (scene_.rename(layer, name)) {
        frame_tracker_.tell(&TraceListener::on_layer, scene_.at(layer), TraceListener::LayerEvent::renamed);
    }
}

Result<> Compositor::hand_over_layer(LayerId layer, Owner owner, std::span<const LayerId> along) {
    TRY(scene_.set_owner(layer, owner, along));
    sources_.erase(layer);
    layers_with_frames_.erase(layer);
    return {};
}

void Compositor::continue_after(LayerId last_layer) {
    scene_.continue_after(last_layer);
    // No daemon has had a tick in every microsecond.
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

void Compositor::after_old_picture(std::function<void()> task) {
    shows_old_picture_ ? after_old_picture_.push_back(std::move(task)) : task();
}

void Compositor::destroy_layer(LayerId layer) {
    sources_.erase(layer);
    layers_with_frames_.erase(layer);
    frame_tracker_.close(layer);
    frame_tracker_.tell(&TraceListener::on_layer, scene_.at(layer), TraceListener::LayerEvent::destroyed);
    scene_.destroy(layer);
    outputs_->want_frames();
}

Result<> Compositor::apply(const SceneTransaction& transaction, std::vector<FrameObserver> observers) {
    // Those that its layers are on before, and after.
    std::vector<Output*> outputs = outputs_of(transaction);
    for (std::size_t i = 0; shows_old_picture_ && i < transaction.frames.size(); ++i) {
        const auto& [id, content, is_fallback] = transaction.frames[i];
        if (const Layer* layer = scene_.find(id); content && layer != nullptr && !layer->content) {
            after_old_picture([kept = content->hold] {});
        }
    }
    TRY(scene_.apply(transaction));
    frame_tracker_.note_applied(transaction);
    add_outputs_of(transaction, outputs);

    std::ranges::for_each(outputs, [](Output* output) { output->want_frame(); });
    for (FrameObserver& observer : observers) {
        for (std::size_t i = 0; FrameObserver & part : split_observer(std::move(observer), outputs.size())) {
            outputs[i++]->observe_next_frame(std::move(part));
        }
    }
    return {};
}

std::vector<Output*> Compositor::outputs_of(const SceneTransaction& transaction) const {
    std::vector<Output*> outputs;
    add_outputs_of(transaction, outputs);
    if (outputs.empty()) {
        add_outputs_of(display_root, outputs);
    }
    return outputs;
}

void Compositor::add_outputs_of(const SceneTransaction& transaction, std::vector<Output*>& outputs) const {
    for (const auto& change : transaction.changes) {
        add_outputs_of(change.layer, outputs);
    }
    for (const auto& link : transaction.links) {
        add_outputs_of(link.layer, outputs);
    }
    for (const auto& frame : transaction.frames) {
        add_outputs_of(frame.layer, outputs);
    }
}

/// Those on which the layer can be, wherever it is moved. Through links it can change any.
void Compositor::add_outputs_of(LayerId layer, std::vector<Output*>& outputs) const {
    if (outputs.size() == outputs_->all().size() || scene_.find(layer) == nullptr) {
        return;
    }
    const std::string* named = scene_.has_cross_links(layer) ? nullptr : scene_.named_display(layer);
    for (const auto& output : outputs_->all()) {
        if ((named == nullptr || *named == output->viewport().name) &&
            std::ranges::count(outputs, output.get()) == 0) {
            outputs.push_back(output.get());
        }
    }
}

void Compositor::offer_frames(LayerId layer) {
    if (const auto due = sources_.at(layer)->next_due()) {
        layers_with_frames_.insert(layer);
        primary_output(layer).want_frame(*due);
    }
}

void Compositor::add_hook(LatchHook& hook) {
    remove_hook(hook);
    hooks_.push_back(&hook);
}

void Compositor::remove_frame_listener(FrameListener& viewer) {
    std::erase(frame_listeners_, &viewer);
    update_visibility();
}

Output& Compositor::primary_output(LayerId layer) const {
    const auto outputs = outputs_->all();
    if (outputs.size() == 1) {
        return *outputs.front();
    }
    const std::string* named = scene_.named_display(layer);
    return **std::ranges::max_element(outputs, {}, [&](const std::shared_ptr<Output>& output) {
        const std::int64_t area = output->area_of(layer);
        return std::tuple{named != nullptr && *named == output->viewport().name, area > 0, output->is_lit(),
                          area};
    });
}

void Compositor::latch(Output& output, Instant present_time) {
    std::set<LayerId> tied;
    for (LatchHook* hook : std::vector<LatchHook*>(hooks_)) {
        const std::vector<LayerId> layers = hook->before_latch(output, present_time);
        tied.insert(layers.begin(), layers.end());
    }
    std::vector<Output*> changed;
    for (auto entry = layers_with_frames_.begin(); entry != layers_with_frames_.end();) {
        const LayerId layer = *entry;
        FrameSource* source = sources_.at(layer);
        Output& home = primary_output(layer);
        if (auto content = &home == &output || tied.contains(layer) ? source->latch(output, present_time)
                                                                    : std::nullopt) {
            scene_.set_content(layer, std::move(*content));
            if (outputs_->all().size() > 1) {
                add_outputs_of(layer, changed);
            }
        }
        if (const auto due = source->next_due()) {
            home.want_frame(*due);
            ++entry;
        } else {
            entry = layers_with_frames_.erase(entry);
        }
    }
    const auto is_home = [&](LayerId layer) { return &primary_output(layer) == &output; };
    if (auto observer = frame_tracker_.latch({present_time, output.refresh_period()}, is_home)) {
        output.observe_this_frame(std::move(*observer));
    }
    judge_freshness(output, present_time, changed);
    for (Output* other : changed) {
        if (other != &output) {
            other->want_frame();
        }
    }
}

void Compositor::judge_freshness(Output& output, Instant present_time, std::vector<Output*>& changed) {
    const Freshness::Verdict verdict = freshness_.follow(scene_, present_time);
    for (const LayerId layer : verdict.changed) {
        add_outputs_of(layer, changed);
        if (on_freshness_) {
            on_freshness_(scene_.at(layer));
        }
    }
    if (verdict.next) {
        output.want_frame(*verdict.next);
    }
}

void Compositor::after_frame(Output& output, Instant present_time) const {
    for (FrameListener* viewer : frame_listeners_) {
        viewer->on_frame(output, present_time);
    }
    frame_tracker_.tell(&TraceListener::on_latched, output, present_time);
    update_visibility();
}

void Compositor::update_visibility() const {
    for (const auto& [layer, source] : sources_) {
        // Slowing a producer that has a deadline would make it miss that.
        const Layer& state = scene_.at(layer);
        source->set_seen(!state.content || state.properties.max_age || context_.holds_picture ||
                         is_seen(layer));
    }
}

bool Compositor::is_seen(LayerId layer) const {
    const auto shows_it = [layer](const std::shared_ptr<Output>& output) {
        return output->is_lit() && output->area_of(layer) > 0;
    };
    const auto views_it = [layer](const FrameListener* viewer) { return viewer->shows(layer); };
    return std::ranges::any_of(outputs_->all(), shows_it) || std::ranges::any_of(frame_listeners_, views_it);
}

Result<> Compositor::capture(CaptureRequest request, std::function<void(Result<BufferRef>)> done) {
    Output& output = *TRY(outputs_->resolve(request.display));
    compositor::capture(output, context_, std::move(request), std::move(done));
    return {};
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

void Compositor::announce_displays() const {
    for (const auto& [key, listener] : listeners_) {
        listener();
    }
}

}  // namespace surface::compositor
