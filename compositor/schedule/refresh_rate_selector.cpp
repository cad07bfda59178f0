#include "compositor/schedule/refresh_rate_selector.h"

#include <utility>

#include "compositor/schedule/votes.h"

namespace surface::compositor {

RefreshRateSelector::RefreshRateSelector(Clock& clock, std::function<void(const DisplayMode&)> on_elected)
    : clock_(clock), timer_(clock, [this, on_elected = std::move(on_elected)] {
          on_elected(*std::exchange(leader_, std::nullopt));
      }) {}

void RefreshRateSelector::set_modes(std::vector<DisplayMode> modes) {
    modes_ = std::move(modes);
    leader_.reset();
    timer_.cancel();
}

void RefreshRateSelector::reject_mode(const DisplayMode& mode) {
    std::erase(modes_, mode);
}

void RefreshRateSelector::count(std::span<const double> votes, const DisplayMode& current) {
    const DisplayMode best = modes_.size() > 1 ? select_mode(modes_, votes) : current;
    if (best == current) {
        leader_.reset();
        timer_.cancel();
    } else if (std::exchange(leader_, best) != best) {
        timer_.set(clock_.now() + std::chrono::milliseconds(500));
    }
}

}  // namespace surface::compositor
