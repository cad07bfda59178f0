#include "compositor/schedule/draw_budget.h"

#include <algorithm>
#include <vector>

namespace surface::compositor {
namespace {

/// Returns the load as a fraction of the limit.
double share_of(const Load& load, const Load& limit) {
    return std::max(static_cast<double>(load.drawing) / static_cast<double>(limit.drawing),
                    static_cast<double>(load.layers) / static_cast<double>(limit.layers));
}

/// The accounts that are not held back so far, of one user.
struct UserLoad {
    std::map<Account, Load> accounts;

    [[nodiscard]] Load total() const {
        Load sum;
        for (const auto& [account, load] : accounts) {
            sum = {sum.drawing + load.drawing, sum.layers + load.layers};
        }
        return sum;
    }
};

}  // namespace

Load load_of(Account account, const std::map<Account, DrawCost>& drawing,
             const std::map<Account, std::int64_t>& visited, const std::map<Account, std::int64_t>& latched) {
    const auto count_in = [account](const auto& counts) {
        const auto found = counts.find(account);
        return found != counts.end() ? found->second : 0;
    };
    // Latching a frame and releasing the previous one takes about as long as visiting three layers.
    return {count_in(drawing), count_in(visited) + 3 * count_in(latched)};
}

std::set<Account> choose_held_back(const Loads& loads, const LoadLimits& limits,
                                   const std::set<Account>& held) {
    std::set<Account> chosen;
    std::map<std::uint32_t, UserLoad> users;
    for (const auto& [account, entry] : loads) {
        Load load = entry.load;
        if (held.contains(account)) {
            load = {load.drawing + load.drawing / 4, load.layers + load.layers / 4};
        }
        if (account == Account::critical && share_of(load, limits.critical) > 1) {
            chosen.insert(account);
        } else if (account > Account::daemon) {
            users[entry.uid].accounts[account] = load;
        }
    }
    while (true) {
        Load total;
        UserLoad* heaviest = nullptr;
        double heaviest_share = 0;
        for (auto& [uid, user] : users) {
            const Load load = user.total();
            total = {total.drawing + load.drawing, total.layers + load.layers};
            if (const double share = share_of(load, limits.all_users);
                share > heaviest_share && share_of(load, limits.ordinary) > 1) {
                heaviest = &user;
                heaviest_share = share;
            }
        }
        if (heaviest == nullptr || share_of(total, limits.all_users) <= 1) {
            return chosen;
        }
        // Take similar clients together. Otherwise those that stay would split the others into many pictures.
        double largest = 0;
        for (const auto& [account, load] : heaviest->accounts) {
            largest = std::max(largest, share_of(load, limits.all_users));
        }
        std::erase_if(heaviest->accounts, [&](const auto& entry) {
            return share_of(entry.second, limits.all_users) >= largest / 2 &&
                   chosen.insert(entry.first).second;
        });
    }
}

void DrawBudget::Speed::record(std::int64_t units, Duration time) {
    constexpr std::size_t max_samples = 16;
    if (time <= Duration::zero()) {
        return;
    }
    samples.push_back(static_cast<double>(time.count()) / static_cast<double>(units));
    if (samples.size() > max_samples) {
        samples.pop_front();
    }
    // The lower quartile ignores frames that were preempted, or that compiled a shader.
    std::vector<double> sorted(samples.begin(), samples.end());
    std::ranges::sort(sorted);
    nanoseconds = sorted[sorted.size() / 4];
}

std::int64_t DrawBudget::Speed::units_in(Duration time) const {
    return static_cast<std::int64_t>(static_cast<double>(time.count()) / nanoseconds);
}

void DrawBudget::record_drawing(DrawCost cost, Duration time) {
    // The time of a small frame is mostly that of waking threads.
    if (constexpr DrawCost min_cost = 500'000; cost >= min_cost) {
        drawing_.record(cost, time);
    }
}

void DrawBudget::record_layers(std::int64_t layers, Duration time) {
    if (constexpr std::int64_t min_layers = 200; layers >= min_layers) {
        layers_.record(layers, time);
    }
}

Duration DrawBudget::time_for(DrawCost cost) const {
    return Duration(static_cast<Duration::rep>(static_cast<double>(cost) * drawing_.nanoseconds));
}

LoadLimits DrawBudget::limits(Size screen, Duration time) const {
    constexpr DrawCost ordinary_screens = 5;
    constexpr std::int64_t ordinary_layers = 256;
    constexpr std::int64_t shared_layers = 2048;
    constexpr std::int64_t lone_layers = 65536;
    const DrawCost ordinary = ordinary_screens * screen.width * screen.height;
    const auto load_for = [&](Duration available) {
        // Planning, damage and the frame's listeners take about as long again as latching and flattening.
        const std::int64_t layers =
            std::clamp(layers_.units_in(available / 3), ordinary_layers, shared_layers);
        return Load{std::max(drawing_.units_in(available), ordinary),
                    available < lone_time ? layers : lone_layers};
    };
    return {load_for(time), load_for(lone_time), {ordinary, ordinary_layers}};
}

}  // namespace surface::compositor
