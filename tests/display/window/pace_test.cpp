// How a window's frames follow the desktop, on a virtual clock.

#include "compositor/base/virtual_clock.h"
#include "compositor/display/window/window_display.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;
using namespace compositor;

/// A desktop that needs a fixed time for each frame.
struct SlowDesktop final : window::Desktop {
    SlowDesktop(Clock& time, Duration each)
        : clock(time), delay(each), done(time, [this] { display->on_ready(); }) {}

    [[nodiscard]] std::string description() const override { return {}; }
    Result<> open_window(Size /*size*/, EventLoop& /*loop*/, Listener /*listener*/) override { return {}; }
    bool show(const Buffer& /*picture*/, const Region& damage) override {
        if (done.is_set()) {
            return false;
        }
        last_damage = damage;
        done.set(clock.now() + delay);
        return true;
    }

    Clock& clock;
    Duration delay;
    Timer done;
    window::WindowDisplay* display = nullptr;
    Region last_damage;
};

TEST_CASE("a window's frames go at the mode's rate, or at a slower desktop's, but not at a stalled one's") {
    struct Row {
        Duration delay;
        int refreshes;  ///< For all ten frames.
        Rect last_damage;
    };
    constexpr Rect last_alone{9, 0, 1, 1};
    const Row row =
        GENERATE_COPY(Row{1ms, 10, last_alone}, Row{9ms, 10, last_alone}, Row{19ms, 10, last_alone},
                      Row{40ms, 19, last_alone}, Row{1h, 13, {1, 0, 9, 1}});
    INFO(row.delay.count());
    constexpr Duration period = 20ms;
    VirtualClock clock(Instant(1s));
    SlowDesktop desktop(clock, row.delay);
    window::WindowDisplay::Context context{.desktop = desktop, .clock = clock, .has_presented = true};
    window::WindowDisplay display(context, allocate_picture({16, 1}).value(), {{16, 1}, period});
    desktop.display = &display;

    const Instant start = clock.now();
    int frames = 0;
    Instant last_shown;
    std::function<void(Instant)> on_shown;
    Timer next(clock, [&] {
        display.begin_composition(Rect{frames++, 0, 1, 1});
        display.present({}, {}, on_shown).value();
    });
    on_shown = [&](Instant time) {
        last_shown = time;
        if (frames < 10) {
            next.set(time + period - 2ms);
        }
    };
    on_shown(start);
    clock.advance(2h);

    CHECK((last_shown - start) / period == row.refreshes);
    CHECK(desktop.last_damage == row.last_damage);
}

}  // namespace
}  // namespace surface::test
