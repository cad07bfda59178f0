#include "compositor/schedule/slack.h"

#include <algorithm>
#include <vector>

#include "compositor/schedule/vsync.h"

namespace surface::compositor {
namespace {

Instant last_begin(const Slack& slack, Instant time) {
    return Vsync{slack.begin, slack.period}.after(time) - slack.period;
}

Duration slack_left(std::span<const Slack> displays, Instant time) {
    Duration left = Duration::max();
    for (const Slack& slack : displays) {
        left = std::min(left, std::max(last_begin(slack, time) + slack.length - time, Duration::zero()));
    }
    return left;
}

}  // namespace

Instant find_slack(std::span<const Slack> displays, Instant from, Duration needed) {
    if (slack_left(displays, from) > needed) {
        return from;
    }
    std::vector<Instant> begins;
    for (const Slack& slack : displays) {
        // A timer fires a little late, so slack that has only just begun counts as whole.
        begins.push_back(last_begin(slack, from - slack.period / 8) + slack.period);
    }
    std::ranges::sort(begins);
    const auto gain = [&](Instant begin) { return std::min(slack_left(displays, begin), needed); };
    return std::max(from, *std::ranges::max_element(begins, {}, gain));
}

}  // namespace surface::compositor
