#include "tools/surfacectl/gestures.h"

#include <algorithm>
#include <cmath>
#include <thread>

#include "shared/fail.h"

namespace surface::ctl {

Result<> tap(const Injector& injector, Point at) {
    TRY(injector.touch(0, at));
    return injector.lift(0);
}

Result<> swipe(const Injector& injector, Point from, Point to, Duration duration) {
    constexpr auto report_interval = std::chrono::milliseconds(8);
    const std::int64_t steps = std::max<std::int64_t>(duration / report_interval, 1);
    TRY(injector.touch(0, from));
    const Instant start = std::chrono::steady_clock::now();
    for (std::int64_t step = 1; step <= steps; ++step) {
        std::this_thread::sleep_until(start + duration * step / steps);
        const double part = static_cast<double>(step) / static_cast<double>(steps);
        TRY(injector.touch(0, {std::lerp(from.x, to.x, part), std::lerp(from.y, to.y, part)}));
    }
    return injector.lift(0);
}

Result<> click(const Injector& injector, std::optional<Point> at, std::uint32_t button) {
    if (at) {
        TRY(injector.move_pointer(*at));
    }
    TRY(injector.set_button(button, true));
    return injector.set_button(button, false);
}

}  // namespace surface::ctl
