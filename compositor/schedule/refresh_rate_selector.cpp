#include "compositor/schedule/refresh_rate_selector.h"

#include <utility>

#include "compositor/schedule/votes.h"

namespace surface::compositor {

RefreshRateSelector::RefreshRateSelector(Clock& clock, std::function<void(const DisplayMode&)> on_selected)
    : clock_(clock), timer_(clock, [this, on_selected = std::move(on_selected)] {
          on_selected(*std::exchange(pending_mode_, std::nullopt));
      }) {}

void RefreshRateSelector::set_modes(std::vector<DisplayMode> modes) {
    modes_ = std::move(modes);
    pending_mode_.reset();
    timer_.cancel();
}

void RefreshRateSelector::reject_mode(const DisplayMode& mode) {
    std::erase(modes_, mode);
}

void RefreshRateSelector::count(std::span<const double> votes, const DisplayMode& current) {
    const DisplayMode best = modes_.size() > 1 ? select_mode(modes_, votes) : current;
    if (best == current) {
        pending_mode_.reset();
        timer_.cancel();
    } else if (std::exchange(pending_mode_, best) != best) {
        timer_.set(clock_.now() + std::chrono::milliseconds(500));
    }
}

}  // namespace surface::compositor
