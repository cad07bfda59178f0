#include "compositor/core/held_back_clients.h"

#include <algorithm>
#include <numeric>

#include "compositor/core/output.h"
#include "compositor/core/picture_update.h"
#include "compositor/scene/element_builder.h"
#include "compositor/schedule/freshness.h"

namespace surface::compositor {

Snapshot HeldBackClients::flatten(const Snapshot& previous, const FramePlan& frame, LatchOutcome latched) {
    const Scene& scene = context_.scene;
    latched_ = std::move(latched);
    previous_pictures_ = previous.pictures;
    const bool is_shared = scene.clients_with_layers() > 1 || !scene.critical_layers().empty() ||
                           !scene.layers_with_max_age().empty();
    const Duration period = output_.refresh_period();
    const LoadLimits limits = budget_.limits(
        output_.viewport().pixel_size, is_shared ? DrawBudget::shared_time(period) : DrawBudget::lone_time);

    shown_until_ = Freshness::shown_until(frame.present, period);

    // Only the first round releases accounts. Later rounds add those that turn out to be too heavy after all.
    FlatFrame flat;
    Loads loads;
    std::set<Account> wanted;
    do {
        HeldBack held = held_back();
        for (const auto& [account, entry] : loads_) {
            held.known_layers[account] = std::min(entry.load.layers, limits.all_users.layers);
        }
        // The pacer cannot foresee layers that appear, so beside a critical layer they must take next to no
        // time.
        constexpr std::int64_t new_layers_beside_critical = 512;
        held.max_new_layers =
            scene.critical_layers().empty() ? limits.all_users.layers : new_layers_beside_critical;
        flat = flatten_frame(scene, output_.viewport(), held);
        loads = loads_of(flat, limits);
        wanted.merge(choose(loads, limits, frame));
    } while (assign(wanted, loads, limits, previous));
    drop_unwanted();
    if (flat.stale_at) {
        output_.want_frame(Freshness::removal_time(*flat.stale_at, period));
    }
    reserve_time(flat.snapshot, loads, limits);
    loads_ = std::move(loads);
    runs_ = std::move(flat.runs);
    surroundings_ = std::move(flat.surroundings);
    return std::move(flat.snapshot);
}

HeldBack HeldBackClients::held_back(const CachedPictures* except) const {
    HeldBack held{.shown_until = shown_until_};
    for (const auto& [uid, pictures] : users_) {
        if (pictures.get() != except && !pictures->wanted().empty()) {
            pictures->add_to(held);
        }
    }
    return held;
}

Loads HeldBackClients::loads_of(const FlatFrame& frame, const LoadLimits& limits) const {
    const std::vector<RenderElement>& elements = frame.snapshot.elements;
    std::map<Account, DrawCost> drawing;
    for (std::size_t i = 0; const DrawCost cost : draw_costs(elements, rect_of(frame.snapshot.size))) {
        drawing[elements[i++].account] += cost;
    }
    Loads loads;
    const auto add = [&](Account account, const Load& load) {
        const auto session = context_.scene.sessions().find(session_of(account));
        if (session != context_.scene.sessions().end()) {
            loads[account] = {session->second.uid, load};
        } else if (account == Account::critical && !context_.scene.critical_layers().empty()) {
            loads[account] = {critical_user, load};
        }
    };
    for (const auto* counts : {&frame.layers, &latched_.applied}) {
        for (const auto& [account, count] : *counts) {
            add(account, load_of(account, drawing, frame.layers, latched_.applied));
        }
    }
    // Such an account counts as too heavy until its first picture has measured it.
    for (const Account account : frame.incomplete) {
        add(account, {.layers = limits.all_users.layers + 1});
    }
    for (const auto& [uid, pictures] : users_) {
        if (!pictures->wanted().empty()) {
            for (const auto& [account, load] : pictures->held()) {
                add(account, load);
            }
        }
    }
    return loads;
}

std::set<Account> HeldBackClients::choose(const Loads& loads, const LoadLimits& limits,
                                          const FramePlan& frame) const {
    std::set<Account> chosen = choose_held_back(loads, limits, wanted_);
    if (!context_.scene.critical_layers().empty()) {
        // A load that has just appeared waits until frames start early enough for it. See reserve_time().
        const Duration time = std::min(frame.present - frame.start - output_.refresh_period() / 16,
                                       DrawBudget::shared_time(output_.refresh_period()));
        chosen.merge(choose_held_back(loads, budget_.limits(output_.viewport().pixel_size, time), {}));
    }
    return chosen;
}

/// Returns whether the scene has to be flattened again.
bool HeldBackClients::assign(const std::set<Account>& wanted, const Loads& loads, const LoadLimits& limits,
                             const Snapshot& previous) {
    if (wanted == wanted_) {
        return false;
    }
    const std::set<Account> skipped = held_back().skipped;
    std::map<std::uint32_t, std::set<Account>> by_user;
    for (const Account account : wanted) {
        // An account from an earlier round is held back by now, so it has a load.
        const auto& [uid, load] = loads.at(account);
        std::shared_ptr<CachedPictures>& pictures = users_[uid];
        if (!pictures) {
            const auto others = [this, uid = uid] { return held_back(users_.at(uid).get()); };
            pictures = std::make_shared<CachedPictures>(context_, output_, uid, others);
        }
        if (!skipped.contains(account)) {
            pictures->hold(
                account, load,
                may_stay(account, limits) ? last_runs_of(account, uid, previous) : std::vector<CachedRun>());
        }
        by_user[uid].insert(account);
    }
    for (const auto& [uid, pictures] : users_) {
        pictures->set_wanted(std::move(by_user[uid]));
    }
    wanted_ = wanted;
    return held_back().skipped != skipped;
}

/// Whether the account's last elements can stay until there is a picture. Those of a client that was alone
/// may be too heavy, but only a critical layer is worth making them blink.
bool HeldBackClients::may_stay(Account account, const LoadLimits& limits) const {
    const auto last = loads_.find(account);
    return context_.scene.critical_layers().empty() || account == Account::critical || last == loads_.end() ||
           (last->second.load.drawing <= 2 * limits.all_users.drawing &&
            last->second.load.layers <= 2 * limits.all_users.layers);
}

std::vector<CachedRun> HeldBackClients::last_runs_of(Account account, std::uint32_t uid,
                                                     const Snapshot& previous) const {
    const auto part_of = [](const auto& items, IndexRange range) {
        const auto part = items_in(items, range);
        return std::vector(part.begin(), part.end());
    };
    std::vector<CachedRun> cached;
    for (const LayerRun& run : runs_) {
        if (run.account == account) {
            PictureContents contents{
                {.size = previous.size, .placements = part_of(previous.placements, run.placements)}};
            cached.push_back({uid, account, run.place, part_of(previous.elements, run.elements),
                              previous.has_secure,
                              std::make_shared<const PictureContents>(std::move(contents))});
        }
    }
    return cached;
}

void HeldBackClients::drop_unwanted() {
    std::erase_if(users_, [this](const auto& entry) {
        if (entry.second->wanted().empty()) {
            entry.second->release_observers();
            // This frame's latch has skipped the user's accounts.
            output_.want_frame();
        }
        return entry.second->wanted().empty();
    });
}

void HeldBackClients::clear() {
    assign({}, {}, {}, {});
    drop_unwanted();
}

/// A new picture repaints much more than the frames between pictures, and the pacer would not see that
/// coming.
void HeldBackClients::reserve_time(const Snapshot& snapshot, const Loads& loads, const LoadLimits& limits) {
    if (users_.empty() && context_.scene.critical_layers().empty()) {
        time_to_reserve_ = {};
        return;
    }
    DrawCost cost = DrawCost{snapshot.size.width} * snapshot.size.height * (users_.empty() ? 1 : 2);
    for (const auto& [account, entry] : loads) {
        cost += entry.load.drawing <= limits.all_users.drawing ? entry.load.drawing : 0;
    }
    time_to_reserve_ = std::min(budget_.time_for(cost), DrawBudget::shared_time(output_.refresh_period()));
}

CachedPictures* HeldBackClients::pictures_of(Account account) const {
    const auto user = std::ranges::find_if(
        users_, [account](const auto& entry) { return entry.second->held().contains(account); });
    return user != users_.end() ? user->second.get() : nullptr;
}

void HeldBackClients::take_observers(std::vector<FrameObserver>& observers) {
    if (users_.empty()) {
        return;
    }
    for (FrameObserver& observer : std::exchange(observers, {})) {
        if (CachedPictures* pictures = pictures_of(observer.account)) {
            pictures->observe(std::move(observer));
        } else {
            observers.push_back(std::move(observer));
        }
    }
}

void HeldBackClients::update_pictures() {
    previous_pictures_.clear();
    std::uint64_t all_serials = 0;
    for (const auto& [uid, pictures] : users_) {
        all_serials += pictures->serial();
    }
    for (const auto& [uid, pictures] : users_) {
        std::uint64_t surroundings = surroundings_[uid];
        if (pictures->has_blur()) {
            // A blur shows what lies beneath it, which can be any layer or another user's picture.
            surroundings =
                mix(mix(surroundings, context_.scene.change_serial()), all_serials - pictures->serial());
        }
        const auto is_own = [&own = pictures->held()](Account account) { return own.contains(account); };
        pictures->note_frame(surroundings, std::ranges::any_of(latched_.skipped, is_own));
    }
}

std::int64_t HeldBackClients::live_layers() const {
    std::int64_t layers = 0;
    for (const auto& [account, entry] : loads_) {
        layers += wanted_.contains(account) ? 0 : entry.load.layers;
    }
    return layers;
}

bool HeldBackClients::is_updating() const {
    return std::ranges::any_of(users_, [](const auto& entry) { return entry.second->is_updating(); });
}

bool HeldBackClients::is_up_to_date() const {
    return std::ranges::all_of(users_, [](const auto& entry) { return entry.second->is_up_to_date(); });
}

}  // namespace surface::compositor
