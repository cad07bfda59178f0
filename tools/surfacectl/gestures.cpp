#include "tools/surfacectl/gestures.h"

#include <algorithm>
#include <cmath>
#include <thread>

#include "shared/fail.h"
#include "shared/text.h"

namespace surface::ctl {

Result<> tap(const Injector& injector, Point at) {
    TRY(injector.touch(0, at));
    return injector.lift(0);
}

Result<> swipe(Session& session, const std::string& display, Point from, Point to, Duration duration) {
    // Check the end point first. The daemon would refuse only at the display's edge, after the app has seen
    // most of the swipe.
    const std::string name = display.empty() ? session.display().name : display;
    for (const auto displays = TRY(session.displays()); const DisplayInfo& info : displays) {
        const bool has_end = to.x >= 0 && to.y >= 0 && to.x < info.size.width && to.y < info.size.height;
        if (info.name == name && info.state != DisplayState::disconnected && !has_end) {
            return fail(ErrorCode::invalid_argument, "{},{} is off the display: {} is {}x{}", to.x, to.y,
                        in_quotes(name), info.size.width, info.size.height);
        }
    }
    const Injector injector = session.injector(display);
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
