#include "libclient/connection/callbacks.h"

namespace surface::client {
namespace {

template <class Functions, class Value>
void run_all(const Functions& callbacks, const Value& value) {
    for (const auto& callback : callbacks) {
        callback(value);
    }
}

}  // namespace

void Callbacks::add(wire::Serial serial, TransactionCallbacks callbacks) {
    if (!callbacks.empty()) {
        transactions_.emplace(serial, std::move(callbacks));
    }
}

void Callbacks::add_release(wire::Serial serial, std::uint32_t frame, std::function<void(Fence)> callback) {
    if (callback) {
        releases_[{serial, frame}] = std::move(callback);
    }
}

bool Callbacks::has_refusal_callback(wire::Serial serial) const {
    const auto entry = transactions_.find(serial);
    return entry != transactions_.end() && !entry->second.refused.empty();
}

void Callbacks::schedule(wire::Event& event) {
    if (const auto* refused = std::get_if<wire::Refused>(&event.body)) {
        refuse(event.serial, refused->error);
    } else if (auto* released = std::get_if<wire::Released>(&event.body)) {
        if (auto release = releases_.extract({event.serial, released->frame})) {
            due_.emplace_back([call = std::move(release.mapped()),
                               fence = std::move(released->fence)]() mutable { call(std::move(fence)); });
        }
    }
    const auto entry = transactions_.find(event.serial);
    if (entry == transactions_.end()) {
        return;
    }
    TransactionCallbacks& callbacks = entry->second;
    if (const auto* committed = std::get_if<wire::Committed>(&event.body)) {
        due_.emplace_back(
            [list = std::move(callbacks.committed), time = committed->latch_time] { run_all(list, time); });
    } else if (auto* submitted = std::get_if<wire::Submitted>(&event.body)) {
        due_.emplace_back([list = std::move(callbacks.submitted),
                           fence = std::move(submitted->present_fence)] { run_all(list, fence); });
    } else if (const auto* presented = std::get_if<wire::Presented>(&event.body)) {
        due_.emplace_back(
            [all = std::move(callbacks), times = presented->presentation] { run_all(all.presented, times); });
        transactions_.erase(entry);
    }
}

void Callbacks::refuse_all(const Error& reason) {
    while (!transactions_.empty()) {
        refuse(transactions_.begin()->first, reason);
    }
    while (!releases_.empty()) {
        refuse(releases_.begin()->first.first, reason);
    }
}

void Callbacks::refuse(wire::Serial serial, const Error& reason) {
    if (auto entry = transactions_.extract(serial)) {
        due_.emplace_back([all = std::move(entry.mapped()), reason] { run_all(all.refused, reason); });
    }
    for (auto release = releases_.lower_bound({serial, 0});
         release != releases_.end() && release->first.first == serial; release = releases_.erase(release)) {
        due_.emplace_back([call = std::move(release->second)] { call({}); });
    }
}

}  // namespace surface::client
