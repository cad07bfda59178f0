#include "compositor/recovery/recovery.h"

#include <algorithm>
#include <map>

#include "compositor/base/log.h"
#include "compositor/windows/supervision.h"
#include "protocol/socket.h"

namespace surface::compositor {
namespace {

constexpr Duration last_frame_timeout = Recovery::wait_timeout + std::chrono::milliseconds(500);

}  // namespace

Recovery::Member::Member(Recovery& recovery, std::int32_t pid) : recovery_(recovery), pid_(pid) {
    if (!recovery.to_connect_.extract(pid)) {
        recovery.restart_state_.add_process(pid);
    }
}

Recovery::Member::~Member() {
    recovery_.restart_state_.remove_process(pid_);
    if (is_returning_) {
        note_restored();
    }
}

void Recovery::Member::note_own_state_restored() {
    if (!std::exchange(is_returning_, true)) {
        std::ignore = recovery_.to_restore_own_state_.extract(pid_);
        recovery_.update();
    }
}

void Recovery::Member::note_restored() {
    note_own_state_restored();
    if (!std::exchange(has_restored_, true)) {
        std::ignore = recovery_.to_restore_.extract(pid_);
        recovery_.update();
    }
}

Recovery::Recovery(Clock& clock, const Scene& scene, Outputs& outputs, LayerLifecycle& lifecycle,
                   CompositorEvents& events, Supervision& supervision, const std::string& socket_path)
    : clock_(clock),
      scene_(scene),
      outputs_(outputs),
      supervision_(supervision),
      restart_state_(wire::restart_state_path(socket_path)),
      start_(clock.now()),
      timer_(clock, [this] { on_time(); }),
      stale_timer_(clock, [this] {
          if (holds_last_frame_) {
              log_event({"stale"}, "dropping the previous daemon's picture, in which a layer has gone stale");
          }
          end_hold();
      }) {
    frame_issued_ = events.frame_issued.connect([this](const Output& output) { on_frame_issued(output); });
    frame_presented_ = events.frame_presented.connect([this](const Output& output, const Presentation&) {
        Deadlines& deadlines = deadlines_[output.viewport().name];
        deadlines.shown = deadlines.issued;
        save_deadline();
    });
    layer_created_ = events.layer.connect([this](const Layer& layer, LayerEvent event) {
        if (event == LayerEvent::created) {
            restart_state_.note_layer(layer.id);
        }
    });
    displays_changed_ = events.displays_changed.connect([this] {
        if (std::ranges::any_of(outputs_.all(), &Output::has_started)) {
            restart_state_.note_frame_shown();
        }
    });
    const auto& previous_instance = restart_state_.previous_instance();
    if (!previous_instance) {
        return;
    }
    lifecycle.continue_after(previous_instance->last_layer);
    outputs.continue_vsync_ids();
    to_connect_.insert(previous_instance->processes.begin(), previous_instance->processes.end());
    to_restore_own_state_ = to_connect_;
    if (const Duration penalty = penalty_of(previous_instance->culprit); penalty > Duration::zero()) {
        log_event({"backoff", previous_instance->culprit, true},
                  "the last {} daemons died of requests from process {}, which must wait {} s",
                  previous_instance->strikes, previous_instance->culprit,
                  std::chrono::ceil<std::chrono::seconds>(penalty).count());
        to_restore_own_state_.erase(previous_instance->culprit);
    }
    to_restore_ = to_restore_own_state_;
    if (previous_instance->has_left_frame) {
        supervision.await(previous_instance->state.windows);
    }
    awaits_windows_ = supervision.awaits_windows();
    holds_last_frame_ = !to_restore_.empty() || awaits_windows_;
    outputs.hold_picture(holds_last_frame_);
    log_event({"restart"}, "following an earlier daemon; waiting for {} of its sessions{}",
              to_restore_.size(), awaits_windows_ ? ", and for its supervised windows" : "");
    timer_.set(start_ + wait_timeout);
    if (const auto deadline = previous_instance->picture_deadline;
        deadline && (*deadline < start_ + last_frame_timeout || awaits_windows_)) {
        stale_timer_.set(*deadline);
    }
    windows_changed_ = supervision.presence_changed.connect([this] {
        if (awaits_windows_ && !supervision_.awaits_windows()) {
            awaits_windows_ = false;
            update();
            if (!timer_.is_set()) {
                end_hold();
            }
        }
    });
}

void Recovery::on_frame_issued(const Output& output) {
    if (awaits_windows_ && has_critical_client()) {
        supervision_.stop_waiting();
    }
    if (!output.is_lit()) {
        return;
    }
    Instant first = supervision_.first_stale_at(output);
    for (const LayerId id : scene_.layers_with_max_age()) {
        if (const Layer& layer = scene_.at(id); !layer.is_stale && output.area_of(id) > 0) {
            first = std::min(first, layer.stale_at.value_or(clock_.now()));
        }
    }
    deadlines_[output.viewport().name].issued = first;
    save_deadline();
}

/// A critical layer must not stay frozen while a browser starts.
bool Recovery::has_critical_client() const {
    return std::ranges::any_of(scene_.critical_layers(), [this](LayerId id) {
        const Layer& layer = scene_.at(id);
        return layer.owner.session != 0 && !layer.overrides.hides() &&
               (!layer.owner.is_wayland || !layer.children.empty());
    });
}

/// If the daemon dies, each display shows either its last presented frame or the frame after that.
void Recovery::save_deadline() {
    Instant first = Instant::max();
    for (const auto& output : outputs_.all()) {
        if (output->is_lit()) {
            const Deadlines& deadlines = deadlines_[output->viewport().name];
            first = std::min({first, deadlines.issued, deadlines.shown});
        }
    }
    restart_state_.note_picture_deadline(first == Instant::max() ? std::nullopt : std::optional(first));
}

void Recovery::note_renderer(bool is_stuck) {
    constexpr std::int64_t screens_of_a_suspect = 16;
    if (!is_stuck) {
        restart_state_.suspect(0);
        return;
    }
    std::map<std::int32_t, std::int64_t> areas;
    std::int64_t screens = 0;
    for (const auto& output : outputs_.all()) {
        screens += std::int64_t{output->snapshot().size.width} * output->snapshot().size.height;
        for (const RenderElement& element : output->snapshot().elements) {
            if (const Layer* layer = scene_.find(element.layer)) {
                areas[layer->owner.pid] += element.visible.area();
            }
        }
    }
    const auto largest = std::ranges::max_element(areas, {}, [](const auto& entry) { return entry.second; });
    restart_state_.suspect(
        largest != areas.end() && largest->second > screens_of_a_suspect * screens ? largest->first : 0);
}

Duration Recovery::penalty_of(std::int32_t pid) const {
    // A single crash may be a coincidence.
    const auto& previous_instance = restart_state_.previous_instance();
    if (!previous_instance || previous_instance->culprit != pid || previous_instance->strikes < 2) {
        return {};
    }
    const Duration whole = std::chrono::seconds(1U << (2 * std::min(previous_instance->strikes - 2, 3U)));
    return std::max(start_ + whole - clock_.now(), Duration::zero());
}

void Recovery::update() {
    if (to_restore_own_state_.empty()) {
        own_states_restored.emit();
    }
    if (to_restore_.empty() && !awaits_windows_ && std::exchange(holds_last_frame_, false)) {
        log_event({"restored"}, "the sessions are back, after {} ms",
                  std::chrono::round<std::chrono::milliseconds>(clock_.now() - start_).count());
        outputs_.hold_picture(false);
    }
}

void Recovery::on_time() {
    to_restore_own_state_.clear();
    update();
    if (clock_.now() < start_ + last_frame_timeout) {
        timer_.set(start_ + last_frame_timeout);
        return;
    }
    for (const std::int32_t pid : std::exchange(to_restore_, {})) {
        log_event({"absent", pid, true}, "process {} has not restored its session in time", pid);
    }
    for (const std::int32_t pid : std::exchange(to_connect_, {})) {
        restart_state_.remove_process(pid);
    }
    if (!awaits_windows_) {
        end_hold();
    }
}

void Recovery::end_hold() {
    awaits_windows_ = false;
    supervision_.stop_waiting();
    holds_last_frame_ = false;
    outputs_.hold_picture(false);
    // Show even an empty frame, so that nobody takes the old frame for live. A boot splash may stay.
    if (restart_state_.previous_instance()->has_left_frame) {
        outputs_.start();
    }
}

}  // namespace surface::compositor
