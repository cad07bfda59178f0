#include "compositor/windows/supervision.h"

#include <algorithm>

#include "compositor/base/log.h"
#include "compositor/core/compositor.h"
#include "compositor/scene/ancestors.h"
#include "compositor/scene/hit.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

/// How long a restarted daemon waits for a window whose rule has no `hold`, and for any window.
constexpr Duration default_wait = std::chrono::seconds(5);
constexpr Duration max_wait = std::chrono::seconds(30);

saved::Window identity_of(const SupervisedWindow& window) {
    return {window.owner().uid, window.rule().app_id, window.rule().title};
}

void log_change(const WindowFaultEvent& now, const WindowFaultEvent& before) {
    constexpr std::array descriptions{"does not answer", "is stale: no frame has come", "has only one colour",
                                      "shows an error picture", "has closed"};
    const auto write = [&now](std::string_view event, std::string_view what) {
        log_event({event, now.pid, now.fault.has_value(), static_cast<std::uint64_t>(now.window)},
                  "window {} of process {} {}", in_quotes(now.app_id), now.pid, what);
    };
    if (now.fault && now.fault != before.fault) {
        write(name_of(*now.fault), descriptions.at(static_cast<std::size_t>(*now.fault)));
    } else if (before.fault == WindowFault::stale && !now.fault) {
        write("fresh", "is fresh again");
    } else if (before.fault && !now.fault) {
        write("recovered", "has recovered");
    }
    // After a window has closed, its process has usually ended too.
    if (now.needs_restart && !before.needs_restart && now.fault != WindowFault::closed) {
        write("needs-restart", "needs a restart");
    }
}

}  // namespace

Supervision::Supervision(Compositor& compositor, Clients& clients, Idle& idle, Placer& placer)
    : context_{compositor.clock(),
               compositor.scene(),
               compositor.outputs(),
               compositor.lifecycle(),
               compositor.transaction_queue(),
               CaptureContext(compositor),
               clients,
               idle,
               placer},
      end_of_wait_(compositor.clock(), [this] {
          for (const saved::Window& window : awaited_) {
              log_event({"absent", 0, true}, "no window {} of user {} has come back in time",
                        in_quotes(window.app_id), window.uid);
          }
          stop_waiting();
      }) {
    CompositorEvents& events = compositor.events();
    connections_.push_back(events.applying.connect(this, &Supervision::on_applying));
    connections_.push_back(events.is_captured.connect([this](LayerId layer, bool& is_needed) {
        const SupervisedWindow* window = watcher_of(layer);
        is_needed |= window != nullptr && window->needs_frames();
    }));
    connections_.push_back(clients.registry().changed.connect([this](const Owner& owner, bool is_connected) {
        if (!is_connected && owner.is_wayland) {
            on_session_ended(owner.session);
        }
    }));
}

template <class Visit>
void Supervision::for_each_watched(Visit visit) const {
    for (const auto& [layer, window] : watched_) {
        visit(*window);
    }
    for (const Owned& window : closed_) {
        visit(*window);
    }
}

SupervisedWindow::OnChange Supervision::listener() {
    return
        [this](const SupervisedWindow& window, const WindowFaultEvent& before) { on_change(window, before); };
}

void Supervision::set_rules(std::span<const WindowRule> rules) {
    rules_.clear();
    std::ranges::copy_if(rules, std::back_inserter(rules_),
                         [](const WindowRule& rule) { return rule.supervision.is_on(); });
    std::erase_if(closed_, [this](const Owned& window) {
        const auto rule = std::ranges::find_if(
            rules_, [&](const WindowRule& candidate) { return candidate.selects_like(window->rule()); });
        const bool stays = rule != rules_.end() && rule->supervision.hold &&
                           (window->owner().session != 0 || rule->supervision.has_fallback());
        if (stays) {
            window->set_rule(*rule);
        }
        return !stays;
    });
    for (const WindowRule& rule : rules_) {
        const auto has_rule = [&rule](const Owned& window) { return window->rule().selects_like(rule); };
        const auto has_drawn = [&](const auto& entry) {
            return has_rule(entry.second) && entry.second->has_drawn();
        };
        if (rule.supervision.hold && rule.supervision.has_fallback() &&
            std::ranges::none_of(closed_, has_rule) && std::ranges::none_of(open_, has_drawn)) {
            closed_.push_back(std::make_unique<SupervisedWindow>(context_, rule, listener()));
        }
    }
}

void Supervision::set_state(const SupervisedWindow::State& state) {
    const LayerId layer = state.info.layer;
    auto found = open_.find(layer);
    const bool is_new = found == open_.end();
    if (is_new) {
        const auto& members = context_.clients.registry().members();
        if (has_stopped_ || !members.contains(context_.scene.at(layer).owner.session)) {
            return;
        }
        found = open_.emplace(layer, std::make_unique<SupervisedWindow>(context_, state, listener())).first;
    }
    SupervisedWindow& window = *found->second;
    if (state.rule.supervision.is_on()) {
        watched_[layer] = &window;
    } else {
        watched_.erase(layer);
    }
    // An app may set the title that a rule selects only after its first frame.
    const bool joins_rule = state.content && (!window.has_drawn() || !window.rule().selects_like(state.rule));
    if (const Owned predecessor = joins_rule ? take_predecessor(state.rule, state.info.uid) : nullptr) {
        totals_.successors += predecessor->owner().session != 0 ? 1 : 0;
        window.succeed(*predecessor);
    }
    const bool has_other_rule = !window.rule().selects_like(state.rule);
    window.set_state(state);
    if (is_new || has_other_rule) {
        share_content_state(window);
    }
}

void Supervision::share_content_state(const SupervisedWindow& window) {
    std::vector<SupervisedWindow*> of_app;
    for (const auto& [layer, other] : watched_) {
        if (other->owner().uid == window.owner().uid && other->rule().selects_like(window.rule())) {
            of_app.push_back(other);
        }
    }
    const bool has_content = std::ranges::any_of(of_app, &SupervisedWindow::has_had_content);
    for (SupervisedWindow* other : of_app) {
        other->set_app_has_content(has_content);
    }
}

/// A fallback that waits for its rule's first window has no user yet.
Supervision::Owned Supervision::take_predecessor(const WindowRule& rule, std::uint32_t uid) {
    const auto found = std::ranges::find_if(closed_, [&](const Owned& window) {
        return window->rule().selects_like(rule) &&
               (window->owner().session == 0 || window->owner().uid == uid);
    });
    if (found == closed_.end()) {
        return nullptr;
    }
    Owned predecessor = std::move(*found);
    closed_.erase(found);
    return predecessor;
}

void Supervision::close(LayerId window) {
    watched_.erase(window);
    if (auto entry = open_.extract(window)) {
        hold(std::move(entry.mapped()));
    }
}

void Supervision::drop(LayerId window) {
    watched_.erase(window);
    if (const auto entry = open_.extract(window)) {
        share_content_state(*entry.mapped());
    }
}

/// The session's objects are destroyed next, in any order, so its pictures have to be taken now.
void Supervision::on_session_ended(std::uint64_t session) {
    std::map<StackingPath, Owned, std::greater<>> top_first;
    std::erase_if(watched_, [&](const auto& entry) {
        if (entry.second->owner().session != session) {
            return false;
        }
        top_first.emplace(stacking_key(context_.scene, entry.first),
                          std::move(open_.extract(entry.first).mapped()));
        return true;
    });
    for (auto& [key, window] : top_first) {
        hold(std::move(window));
    }
    without_holds_.erase(session);
}

/// A window is not held if another window of its rule and user is there, because it would hide that window.
void Supervision::hold(Owned window) {
    if (!window->rule().supervision.is_on()) {
        return;
    }
    share_content_state(*window);
    bool holds = window->rule().supervision.hold && window->has_drawn() &&
                 !without_holds_.contains(window->owner().session);
    for_each_watched([&](const SupervisedWindow& other) {
        holds &= !other.rule().selects_like(window->rule()) || other.owner().uid != window->owner().uid ||
                 !other.has_drawn();
    });
    if (holds) {
        closed_.emplace_back(std::move(window))->close();
    }
    presence_changed.emit();
}

void Supervision::update_places() {
    for_each_watched([](SupervisedWindow& window) { window.update_place(); });
}

void Supervision::ignore_holds_of(std::uint64_t session) {
    without_holds_.insert(session);
}

std::size_t Supervision::release_if(const std::function<bool(LayerId, const Owner&)>& condition) {
    const std::size_t count = std::erase_if(
        closed_, [&](const Owned& window) { return condition(window->layer(), window->owner()); });
    presence_changed.emit();
    return count;
}

void Supervision::stop() {
    has_stopped_ = true;
    watched_.clear();
    open_.clear();
    closed_.clear();
}

void Supervision::on_change(const SupervisedWindow& window, const WindowFaultEvent& before) {
    const WindowFaultEvent& now = window.status();
    if (now.fault != before.fault || now.needs_restart != before.needs_restart) {
        if (now.fault && now.fault != before.fault) {
            ++totals_.faults.at(static_cast<std::size_t>(*now.fault));
        }
        totals_.restart_requests +=
            now.needs_restart && !before.needs_restart && now.fault != WindowFault::closed;
        log_change(now, before);
        fault_changed.emit(now, before.fault);
    }
    if (window.rule().supervision.is_on()) {
        if (window.has_had_content()) {
            std::erase(awaited_, identity_of(window));
            share_content_state(window);
        }
        presence_changed.emit();
    }
}

SupervisedWindow* Supervision::watcher_of(std::optional<LayerId> layer) const {
    const auto is_watched = [this](LayerId id) { return watched_.contains(id); };
    const auto window =
        layer && !watched_.empty() ? find_upwards(context_.scene, *layer, is_watched) : std::nullopt;
    return window ? watched_.at(*window) : nullptr;
}

void Supervision::on_applying(const SceneTransaction& transaction) {
    for (const SceneTransaction::Frame& frame : transaction.frames) {
        if (SupervisedWindow* window = watcher_of(frame.layer)) {
            window->note_frame();
        }
    }
    for (const SceneTransaction::Link& link : transaction.links) {
        for (SupervisedWindow* window : {watcher_of(link.layer), watcher_of(link.target)}) {
            if (window != nullptr) {
                window->note_change();
            }
        }
    }
}

std::vector<saved::Window> Supervision::save() const {
    std::vector<saved::Window> windows = awaited_;
    for_each_watched([&](const SupervisedWindow& window) {
        if (window.is_on_screen() && std::ranges::count(windows, identity_of(window)) == 0) {
            windows.push_back(identity_of(window));
        }
    });
    return windows;
}

void Supervision::await(const std::vector<saved::Window>& windows) {
    Duration wait{};
    for (const saved::Window& window : windows) {
        const auto rule = std::ranges::find_if(rules_, [&](const WindowRule& candidate) {
            return candidate.app_id == window.app_id && candidate.title == window.title &&
                   candidate.uid.value_or(window.uid) == window.uid;
        });
        if (rule != rules_.end()) {
            awaited_.push_back(window);
            wait = std::max(wait, rule->supervision.hold.value_or(default_wait));
        }
    }
    if (!awaited_.empty()) {
        end_of_wait_.set(context_.clock.now() + std::min(wait, max_wait));
    }
}

void Supervision::stop_waiting() {
    end_of_wait_.cancel();
    if (!std::exchange(awaited_, {}).empty()) {
        presence_changed.emit();
    }
}

Instant Supervision::first_stale_at(const Output& output) const {
    Instant first = Instant::max();
    for_each_watched([&](const SupervisedWindow& window) {
        if (const auto time = window.stale_at();
            time && &context_.outputs.primary_for(window.layer()) == &output) {
            first = std::min(first, *time);
        }
    });
    return first;
}

std::vector<WindowFaultEvent> Supervision::faults() const {
    std::vector<WindowFaultEvent> faults;
    const auto add = [&faults](const Owned& window) {
        if (window->status().fault) {
            faults.push_back(window->status());
        }
    };
    std::ranges::for_each(open_, add, [](const auto& entry) -> const Owned& { return entry.second; });
    std::ranges::for_each(closed_, add);
    return faults;
}

std::optional<WindowFault> Supervision::fault_of(LayerId window) const {
    const auto found = open_.find(window);
    return found != open_.end() ? found->second->status().fault : std::nullopt;
}

}  // namespace surface::compositor
