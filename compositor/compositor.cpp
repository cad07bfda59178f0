#include "compositor/compositor.h"

#include "compositor/scene/damage.h"
#include "compositor/scene/describe.h"
#include "compositor/scene/flatten.h"
#include "compositor/service/log.h"
#include "shared/copy_pixels.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<std::unique_ptr<Compositor>> Compositor::create(Clock& clock, Display& display,
                                                       std::unique_ptr<RenderThread> renderer) {
    std::unique_ptr<Compositor> compositor(new Compositor(clock, display, std::move(renderer)));
    auto on_start = [self = compositor.get()] { self->start_frame(); };
    compositor->start_timer_ = TRY(clock.create_timer(on_start));
    return compositor;
}

Compositor::Compositor(Clock& clock, Display& display, std::unique_ptr<RenderThread> renderer)
    : clock_(clock),
      display_(display),
      snapshot_(flatten(scene_, display.viewport())),
      renderer_(std::move(renderer)) {}

LayerId Compositor::create_layer(const LayerOptions& options, Owner owner) {
    return scene_.create(options, owner);
}

void Compositor::destroy_layer(LayerId layer) {
    sources_with_frames_.erase(layer);
    scene_.destroy(layer);
    want_frame();
}

Result<> Compositor::apply(const SceneTransaction& transaction) {
    TRY(scene_.apply(transaction));
    want_frame();
    return {};
}

void Compositor::offer_frames(LayerId layer, FrameSource& source) {
    if (const auto due = source.next_due()) {
        sources_with_frames_[layer] = &source;
        want_frame(*due);
    }
}

void Compositor::observe_next_frame(FrameObserver observer) {
    next_observers_.push_back(std::move(observer));
    want_frame();
}

void Compositor::capture(std::function<void(Result<BufferRef>)> done) {
    auto copy_picture = [this, done = std::move(done)](const Presentation&) {
        const BufferRef picture = display_.picture();
        const auto copy =
            capture_allocator_.allocate({picture->size(), picture->format(), Usage::cpu_read}, 0);
        if (!copy) {
            done(copy);
            return;
        }
        // Jobs run in order, so the next frame is not drawn before this has been copied.
        renderer_->submit(
            [picture, to = *copy](Renderer&) { return copy_pixels(*picture, *to, rect_of(to->size())); },
            [done, copy](const Result<>& copied) { done(copied ? copy : copied.error()); });
    };
    observe_next_frame({.presented = std::move(copy_picture)});
}

std::vector<LayerInfo> Compositor::describe_layers() const {
    return describe(scene_, flatten(scene_, display_.viewport()), renderer_->kind());
}

void Compositor::want_frame(Instant not_before) {
    if (wanted_ && *wanted_ <= not_before) {
        return;
    }
    wanted_ = not_before;
    if (stage_ == Stage::idle || stage_ == Stage::waiting_to_start) {
        plan_frame();
    }
}

void Compositor::plan_frame() {
    stage_ = Stage::waiting_to_start;
    plan_ = pacer_.plan(clock_.now(), *wanted_, display_.vsync());
    start_timer_->set(plan_.start);
}

void Compositor::start_frame() {
    stage_ = Stage::rendering;
    wanted_.reset();
    latch_time_ = clock_.now();
    latch(std::max(plan_.present, display_.vsync().after(latch_time_)));

    // The old snapshot goes here, and with it the last hold on each buffer that has been replaced.
    Snapshot next = flatten(scene_, display_.viewport());
    const Region damage = damage_between(snapshot_, next);
    snapshot_ = std::move(next);

    observers_.swap(next_observers_);
    for (const FrameObserver& observer : observers_) {
        if (observer.committed) {
            observer.committed(latch_time_);
        }
    }
    if (damage.empty()) {
        present();
        return;
    }
    renderer_->submit(
        [this, target = display_.begin_frame(damage)](Renderer& renderer) {
            return renderer.draw(snapshot_.items, target.repaint, *target.buffer);
        },
        [this](const Result<>& drawn) {
            if (!drawn && std::exchange(last_render_error_, drawn.error().message) != drawn.error().message) {
                log("a frame is incomplete: {}", drawn.error().message);
            }
            pacer_.record_cost(clock_.now() - plan_.start);
            present();
        });
}

void Compositor::latch(Instant present_time) {
    for (auto entry = sources_with_frames_.begin(); entry != sources_with_frames_.end();) {
        const auto [layer, source] = *entry;
        if (auto content = source->latch(present_time, scene_.at(layer).properties)) {
            scene_.set_content(layer, std::move(*content));
        }
        if (const auto due = source->next_due()) {
            want_frame(*due);
            ++entry;
        } else {
            entry = sources_with_frames_.erase(entry);
        }
    }
}

void Compositor::present() {
    stage_ = Stage::presenting;
    display_.present([this](Instant present_time) { finish_frame(present_time); });
}

void Compositor::finish_frame(Instant present_time) {
    const Presentation presentation{latch_time_, present_time, display_.vsync().period};
    for (const FrameObserver& observer : observers_) {
        if (observer.presented) {
            observer.presented(presentation);
        }
    }
    observers_.clear();
    stage_ = Stage::idle;
    if (wanted_) {
        plan_frame();
    }
}

}  // namespace surface::compositor
