#include "compositor/schedule/vsync.h"

#include <algorithm>
#include <cmath>

namespace surface::compositor {
namespace {

constexpr std::size_t max_samples = 64;
/// With fewer samples, the scatter is not a reliable estimate.
constexpr std::size_t settled_samples = 8;
constexpr int max_outliers = 3;
constexpr std::int64_t longest_gap = 64;
/// Gives the prior as much weight as about 12 consecutive samples.
constexpr double prior_weight = 128;

}  // namespace

Instant Vsync::after(Instant time) const {
    const Duration into_period = ((time - phase) % period + period) % period;
    return time - into_period + period;
}

bool VsyncModel::is_stale(Instant now) const {
    return samples_.empty() || now - samples_.back().time > longest_gap * nominal_;
}

void VsyncModel::add(Instant vblank) {
    if (is_stale(vblank)) {
        prior_ = vsync_.period;
        start_from(vblank);
        return;
    }
    // The phase is that of the last sample.
    const Instant nearest = vsync_.after(vblank - vsync_.period / 2);
    const std::int64_t periods = (nearest - vsync_.phase) / vsync_.period;
    const Duration tolerance = samples_.size() < settled_samples
                                   ? nominal_ / 4
                                   : std::clamp(5 * scatter_, nominal_ / 32, nominal_ / 4);
    if (std::chrono::abs(vblank - nearest) > tolerance) {
        if (++outliers_ == max_outliers) {
            start_from(vblank);
        }
    } else if (periods > 0) {
        outliers_ = 0;
        samples_.push_back({samples_.back().count + periods, vblank});
        if (samples_.size() > max_samples) {
            samples_.pop_front();
        }
        fit();
    }
}

void VsyncModel::start_from(Instant vblank) {
    samples_ = {{0, vblank}};
    vsync_ = {vblank, prior_};
    outliers_ = 0;
}

/// Fits by least squares. The prior period is subtracted from the times first, so that exact timestamps give
/// an exact result.
void VsyncModel::fit() {
    const Sample& last = samples_.back();
    const auto x = [&](const Sample& sample) { return static_cast<double>(sample.count - last.count); };
    const auto y = [&](const Sample& sample) {
        return static_cast<double>((sample.time - last.time - (sample.count - last.count) * prior_).count());
    };
    const auto count = static_cast<double>(samples_.size());
    const auto mean = [&](auto term) {
        double sum = 0;
        for (const Sample& sample : samples_) {
            sum += term(sample);
        }
        return sum / count;
    };
    const double mean_x = mean(x);
    const double mean_y = mean(y);
    const double variance = mean([&](const Sample& at) { return (x(at) - mean_x) * (x(at) - mean_x); });
    const double covariance = mean([&](const Sample& at) { return (x(at) - mean_x) * (y(at) - mean_y); });
    const double slope = covariance / (variance + prior_weight / count);
    const double offset = mean_y - slope * mean_x;

    scatter_ = Duration(
        std::llround(mean([&](const Sample& at) { return std::abs(y(at) - offset - slope * x(at)); })));
    vsync_ = {last.time + Duration(std::llround(offset)),
              std::clamp(prior_ + Duration(std::llround(slope)), nominal_ - nominal_ / 32,
                         nominal_ + nominal_ / 32)};
}

}  // namespace surface::compositor
