// A list that scrolls by finger, mouse and wheel. Each row is recorded once: scrolling changes one property.

#include <array>

#include "libclient/examples/app.h"

namespace example {
namespace {

using namespace surface;
using namespace std::chrono_literals;
using ui::Align, ui::Property;
using enum ui::Container::Arrangement;

void add_departure(ui::Container& list, int number) {
    constexpr std::array cities{"Lisboa", "München", "København", "Αθήνα",   "Kraków", "Zürich",
                                "Praha",  "София",   "Milano",    "Tallinn", "Málaga"};
    const int minute = 6 * 60 + 7 * number;
    const std::string time = std::to_string(minute / 60) + ":" + std::to_string(100 + minute % 60).substr(1);
    const bool is_late = number % 7 == 3;

    auto& line = list.add<ui::Container>({ui::fill, 76}, row, 16, ui::Insets{20, 0, 16, 0});
    line.set_background(ui::Paint{card}).set(Property::corner_radius, 16);
    line.add<ui::TextView>({76, ui::fill}, time, font(24, 700), bright);
    auto& words = line.add<ui::Container>({.width = ui::fill, .vertical = Align::center}, column);
    words.add<ui::TextView>({}, cities.at(number % cities.size()), font(21, 600), bright);
    words.add<ui::TextView>({}, is_late ? "10 minutes late" : "On time", font(15),
                            is_late ? Color{0xff, 0xb3, 0x6b} : muted);
    line.add<ui::TextView>({44, 44, {}, Align::end, Align::center}, std::to_string(1 + number * 5 % 12),
                           font(19, 700, Align::center), night)
        .set_background(ui::Paint{accent})
        .set(Property::corner_radius, 12);
}

class Scroller : public ui::Container {
public:
    Scroller() {
        on_input([this](const InputEvent& event) {
            if (const auto* touch = std::get_if<TouchEvent>(&event)) {
                drag(touch->position.y, touch->time, touch->action == TouchEvent::Action::down,
                     touch->action >= TouchEvent::Action::up);
            } else if (const auto* mouse = std::get_if<PointerEvent>(&event)) {
                drag(mouse->position.y, mouse->time, mouse->action == PointerEvent::Action::press,
                     mouse->action == PointerEvent::Action::release);
                if (mouse->scroll.y != 0) {
                    // If the previous wheel click is still animating, add the distance that it has left.
                    const double ahead = mouse->time < wheel_time_ + 200ms
                                             ? target_ - content.get(Property::translation_y)
                                             : 0;
                    wheel_time_ = mouse->time;
                    scroll_by(ahead - 8 * mouse->scroll.y, 200ms);
                }
            }
            return true;
        });
    }

    /// Scrolls by `by` pixels, with an animation that runs on the render thread.
    void scroll_by(double by, Duration duration) {
        target_ = offset_after(by);
        content.animate({.property = Property::translation_y,
                         .to = target_,
                         .duration = duration,
                         .easing = ui::Easing::out});
    }

    ui::Container& content = add<ui::Container>({ui::fill, ui::wrap}, column, 10);

private:
    /// Returns the offset after scrolling by `by`. It is rounded to whole pixels, to keep text sharp.
    [[nodiscard]] double offset_after(double by) const {
        const double end = std::min(0, frame().height - content.frame().height);
        return std::clamp(std::round(content.get(Property::translation_y) + by), end, 0.0);
    }

    void drag(double y, Instant time, bool begins, bool ends) {
        if (begins) {
            last_ = {y, time};
            speed_ = 0;
        }
        if (!last_) {
            return;
        }
        const auto [last_y, last_time] = *std::exchange(last_, std::pair(y, time));
        content.set(Property::translation_y, offset_after(y - last_y));
        const double seconds = std::max(0.004, std::chrono::duration<double>(time - last_time).count());
        if (y != last_y || seconds > 0.1) {
            speed_ = (y - last_y) / seconds;
        }
        if (ends) {
            last_.reset();
            scroll_by(speed_ / 3, 900ms);
        }
    }

    double target_ = 0;
    Instant wheel_time_;
    std::optional<std::pair<double, Instant>> last_;  ///< The last position and time during a drag.
    double speed_ = 0;                                ///< In pixels a second.
};

void show_list(App& app) {
    auto& page =
        app.window.root().add<ui::Container>({ui::fill, ui::fill}, column, 16, ui::Insets{24, 24, 24, 0});
    page.add<ui::TextView>({}, "Departures", font(32, 700), bright);
    auto& scroller = page.add<Scroller>({ui::fill, ui::fill});
    for (int number = 0; number < 120; ++number) {
        add_departure(scroller.content, number);
    }
    // Scroll up and down until the user takes over.
    scroller.content.animate(
        {.property = Property::translation_y, .to = -1720, .duration = 12s, .plays = 0, .alternate = true});
    app.run();
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) {
    return example::run_app(argc, argv, example::show_list);
}
