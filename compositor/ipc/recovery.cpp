#include "compositor/ipc/recovery.h"

#include <algorithm>
#include <map>

#include "compositor/service/log.h"
#include "protocol/socket.h"

namespace surface::compositor {
namespace {

constexpr Duration picture_patience = Recovery::patience + std::chrono::milliseconds(500);

}  // namespace

Recovery::Member::Member(Recovery& recovery, std::int32_t pid) : recovery_(recovery), pid_(pid) {
    if (!recovery.to_connect_.extract(pid)) {
        recovery.testament_.add_process(pid);
    }
}

Recovery::Member::~Member() {
    recovery_.testament_.remove_process(pid_);
    if (is_returning_) {
        note_restored();
    }
}

void Recovery::Member::note_offered() {
    if (!std::exchange(is_returning_, true)) {
        std::ignore = recovery_.to_offer_.extract(pid_);
        recovery_.follow();
    }
}

void Recovery::Member::note_restored() {
    note_offered();
    if (!std::exchange(has_restored_, true)) {
        std::ignore = recovery_.to_restore_.extract(pid_);
        recovery_.follow();
    }
}

Recovery::Recovery(Compositor& compositor, const std::string& socket_path)
    : compositor_(compositor),
      testament_(wire::testament_path(socket_path)),
      start_(compositor.now()),
      timer_(compositor.clock(), [this] { on_time(); }) {
    compositor.listen_for_layers([this](LayerId layer) { testament_.note_layer(layer); });
    compositor.listen(this, [this] {
        if (std::ranges::any_of(compositor_.outputs().all(), &Output::has_started)) {
            testament_.note_picture();
        }
    });
    const auto& legacy = testament_.legacy();
    if (!legacy) {
        return;
    }
    compositor.follow_on_from(legacy->last_layer);
    to_connect_.insert(legacy->processes.begin(), legacy->processes.end());
    to_offer_ = to_connect_;
    if (const Duration penalty = penalty_of(legacy->culprit); penalty > Duration::zero()) {
        log_event({"backoff", legacy->culprit, true},
                  "the last {} daemons died of requests from process {}, which must wait {} s",
                  legacy->strikes, legacy->culprit, std::chrono::ceil<std::chrono::seconds>(penalty).count());
        to_offer_.erase(legacy->culprit);
    }
    to_restore_ = to_offer_;
    holds_picture_ = !to_restore_.empty();
    compositor.hold_picture(holds_picture_);
    log_event({"restart"}, "following an earlier daemon; waiting for {} of its sessions", to_restore_.size());
    timer_.set(start_ + patience);
}

Recovery::~Recovery() {
    compositor_.listen_for_layers({});
    compositor_.stop_listening(this);
}

void Recovery::note_renderer(bool is_stuck) {
    constexpr std::int64_t screens_of_a_suspect = 16;
    if (!is_stuck) {
        testament_.suspect(0);
        return;
    }
    std::map<std::int32_t, std::int64_t> areas;
    std::int64_t screens = 0;
    for (const auto& output : compositor_.outputs().all()) {
        screens += std::int64_t{output->snapshot().size.width} * output->snapshot().size.height;
        for (const Item& item : output->snapshot().items) {
            if (const Layer* layer = compositor_.scene().find(item.layer)) {
                areas[layer->owner.pid] += item.visible.area();
            }
        }
    }
    const auto most = std::ranges::max_element(areas, {}, [](const auto& entry) { return entry.second; });
    testament_.suspect(most != areas.end() && most->second > screens_of_a_suspect * screens ? most->first
                                                                                            : 0);
}

Duration Recovery::penalty_of(std::int32_t pid) const {
    // Once may be chance.
    const auto& legacy = testament_.legacy();
    if (!legacy || legacy->culprit != pid || legacy->strikes < 2) {
        return {};
    }
    const Duration whole = std::chrono::seconds(1U << (2 * std::min(legacy->strikes - 2, 3U)));
    return std::max(start_ + whole - compositor_.now(), Duration::zero());
}

void Recovery::follow() {
    if (to_offer_.empty()) {
        for (const auto& task : std::exchange(after_offers_, {})) {
            task();
        }
    }
    if (to_restore_.empty() && std::exchange(holds_picture_, false)) {
        log_event({"restored"}, "the sessions are back, after {} ms",
                  std::chrono::round<std::chrono::milliseconds>(compositor_.now() - start_).count());
        compositor_.hold_picture(false);
    }
}

void Recovery::on_time() {
    to_offer_.clear();
    follow();
    if (compositor_.now() < start_ + picture_patience) {
        timer_.set(start_ + picture_patience);
        return;
    }
    for (const std::int32_t pid : std::exchange(to_restore_, {})) {
        log_event({"absent", pid, true}, "process {} has not restored its session in time", pid);
    }
    for (const std::int32_t pid : std::exchange(to_connect_, {})) {
        testament_.remove_process(pid);
    }
    holds_picture_ = false;
    compositor_.hold_picture(false);
    // Even if there is nothing to show: the old picture must not pass for a live one. A boot splash may stay.
    if (testament_.legacy()->has_left_picture) {
        compositor_.outputs().start();
    }
}

}  // namespace surface::compositor
