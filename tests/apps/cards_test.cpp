// Browsers, toolkits and players show a test card, upright and rotated, at the scales 1, 1.25 and 2.
//
// A card has a red, a green, a blue and a yellow quarter. A press draws a white square around its position,
// and a key turns the yellow quarter magenta. With SURFACED_SCREENSHOTS set to a folder, the tests save what
// they saw.

#include <fmt/format.h>
#include <linux/input-event-codes.h>

#include <cmath>
#include <set>

#include "tests/apps/commands.h"
#include "tests/apps/stock_app.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

constexpr std::uint32_t yellow = 0xffff00;
constexpr std::uint32_t magenta = 0xff00ff;

Command toolkit_card(const std::string& variable, const std::string& toolkit) {
    return {variable, "/usr/bin/python3", card_file("card.py"), toolkit};
}

/// A display whose upright picture has 1280x960 pixels, and one app on it.
class CardBench {
public:
    /// Runs the enclosing test for each rotation and scale. In the command, `{scale}` stands for the scale.
    /// In the rule, `{inverse}` stands for its inverse.
    CardBench(std::string name, Command command, const std::string& rule = "")
        : name_(fmt::format("{}-{}-{}", name, rotation_, scale_)),
          daemon_(
              "cpu", rotation_ == 0 ? "1280x960" : "960x1280",
              fmt::format("[input]\ncursor = false\n[[display]]\nrotation = {}\nscale = {}\n{}", rotation_,
                          scale_, fmt::format(fmt::runtime(rule), fmt::arg("inverse", 1 / scale_)))),
          app_(daemon_.wayland_socket(), with_scale(std::move(command))) {}

    /// Waits until that colour fills the area, which is in pixels, to within the rounding of the app's
    /// layout.
    void expect(std::uint32_t rgb, Rect area, int tolerance = 3) {
        Rect seen;
        const auto is_near = [&] {
            seen = area_of(*session_.screenshot().value(), rgb);
            return !seen.empty() && std::max({std::abs(seen.x - area.x), std::abs(seen.y - area.y),
                                              std::abs(seen.right() - area.right()),
                                              std::abs(seen.bottom() - area.bottom())}) <= tolerance;
        };
        const bool is_there =
            eventually(session_, [&] { return is_near() || app_.wait(Duration::zero()); }) && is_near();
        save(is_there ? "" : "-wrong");
        INFO(name_ << ": " << fmt::format("{:06x}", rgb) << " is at " << seen << " and not at " << area
                   << '\n'
                   << app_.output(Stream::err) << daemon_.process().output(Stream::err));
        REQUIRE(is_there);
    }

    void expect_card(Rect area = {0, 0, 1280, 960}) {
        const Size quarter{area.width / 2, area.height / 2};
        expect(red, {area.x, area.y, quarter.width, quarter.height});
        expect(green, {area.x + quarter.width, area.y, quarter.width, quarter.height});
        expect(blue, {area.x, area.y + quarter.height, quarter.width, quarter.height});
        expect(yellow, {area.x + quarter.width, area.y + quarter.height, quarter.width, quarter.height});
    }

    /// Waits until the app's largest buffer has at least as many pixels as the display.
    void expect_every_pixel() {
        INFO(name_);
        CHECK(eventually(session_, [&] {
            return std::ranges::any_of(session_.layers().value(), [](const LayerInfo& layer) {
                return layer.buffer && layer.buffer->size.width * layer.buffer->size.height >= 1280 * 960;
            });
        }));
    }

    void click(Point at) {
        // cog ignores the position at which the pointer enters, so move as a real mouse does.
        hand_.move_pointer({at.x - 1, at.y}).value();
        hand_.move_pointer(at).value();
        hand_.set_button(BTN_LEFT, true).value();
        hand_.set_button(BTN_LEFT, false).value();
    }

    void expect_input(int tolerance = 3) {
        const auto square_at = [this](Point at) {
            const auto in_pixels = [this](double length) {
                return static_cast<int>(std::lround(length * scale_));
            };
            return Rect{in_pixels(at.x - 6), in_pixels(at.y - 6), in_pixels(12), in_pixels(12)};
        };
        click({100, 200});
        expect(white, square_at({100, 200}), tolerance);
        hand_.touch(0, {400, 100}).value();
        hand_.lift(0).value();
        expect(white, square_at({400, 100}), tolerance);
        hand_.press({"a"}).value();
        expect(magenta, {640, 480, 640, 480});
    }

    void check_all() {
        expect_card();
        expect_every_pixel();
        expect_input();
    }

    void save(const std::string& suffix = "") const { save_screenshot(daemon_.socket(), name_ + suffix); }

    [[nodiscard]] double scale() const { return scale_; }
    Session& session() { return session_; }
    StockApp& app() { return app_; }

private:
    [[nodiscard]] Command with_scale(Command command) const {
        std::ranges::replace(command, "{scale}", fmt::to_string(scale_));
        return command;
    }

    static int next_rotation() { return GENERATE(0, 90); }
    static double next_scale() { return GENERATE(1.0, 1.25, 2.0); }

    int rotation_ = next_rotation();
    double scale_ = next_scale();
    std::string name_;
    DaemonProcess daemon_;
    Session session_ = daemon_.connect();
    Injector hand_ = session_.injector();
    StockApp app_;
};

}  // namespace

TEST_CASE("GTK 3 shows the card and takes input") {
    CardBench("gtk3", toolkit_card("GDK_BACKEND=wayland", "gtk3")).check_all();
}

TEST_CASE("SDL shows the card and takes input") {
    CardBench("sdl", toolkit_card("SDL_VIDEODRIVER=wayland", "sdl")).check_all();
}

TEST_CASE("an X11 app shows the card and takes input") {
    CardBench bench("x11", {built("SURFACED_SOURCE") + "/tools/surfaced-x11", "/usr/bin/python3",
                            card_file("card.py"), "gtk3"});
    bench.expect_card();
    // Where Xwayland draws at the display's scale, the app's square is not enlarged.
    bench.expect_input(8);
}

TEST_CASE("mpv fills the display or its rectangle with a small film, and takes a click") {
    const bool is_fullscreen = GENERATE(true, false);
    const TempDir folder;
    std::string film = "P6\n640 480\n255\n";
    for (int i = 0; i < 640 * 480; ++i) {
        const Color color =
            color_of(std::array{red, green, blue, yellow}[i % 640 / 320 + 2 * (i / 640 / 240)]);
        film += {static_cast<char>(color.r), static_cast<char>(color.g), static_cast<char>(color.b)};
    }
    // Unless its window opens first, mpv 0.40 can fail an assertion in its shared-memory output when it goes
    // fullscreen.
    const std::string opens_early =
        is_fullscreen && mentions(run({"/usr/bin/mpv", "--version"}).out, "0.40.") ? "immediate" : "no";
    CardBench bench(
        is_fullscreen ? "mpv" : "mpv-rect",
        {"mpv", "--no-config", "--vo=wlshm", "--sws-scaler=point", "--sws-allow-zimg=no", "--osc=no",
         "--force-window=" + opens_early, "--no-window-dragging", "--loop",
         is_fullscreen ? "--fs" : "--no-fs",
         "--input-conf=" + folder.write("input.conf", "MBTN_LEFT quit 7\n"), folder.write("film.ppm", film)},
        is_fullscreen ? "" : "[[window]]\nrect = [40, 20, 400, 300]");
    const auto in_pixels = [&bench](int length) { return static_cast<int>(length * bench.scale()); };
    bench.expect_card(is_fullscreen ? Rect{0, 0, 1280, 960}
                                    : Rect{in_pixels(40), in_pixels(20), in_pixels(400), in_pixels(300)});
    bench.click({100, 100});
    CHECK(bench.app().wait() == 7);
}

TEST_CASE("GTK 4 shows the card and takes input") {
    NEEDS_LONG_RUNS();
    CardBench("gtk4", toolkit_card("GDK_BACKEND=wayland", "gtk4")).check_all();
}

TEST_CASE("Qt 6 shows the card and takes input") {
    NEEDS_LONG_RUNS();
    CardBench("qt", toolkit_card("QT_QPA_PLATFORM=wayland", "qt")).check_all();
}

TEST_CASE("Chromium shows the card and takes input") {
    NEEDS_LONG_RUNS();
    CardBench("chromium", chromium("card.html")).check_all();
}

TEST_CASE("Firefox shows the card and takes input") {
    NEEDS_LONG_RUNS();
    const TempDir profile;
    CardBench("firefox", firefox("card.html", profile)).check_all();
}

TEST_CASE("cog shows the card and takes input") {
    NEEDS_LONG_RUNS();
    // Without a GPU, cog gives its buffers the wrong size at any scale but 1, so it zooms the page instead.
    CardBench("cog", cog("card.html", "{scale}"), "[[window]]\nscale = {inverse}").check_all();
}

TEST_CASE("vkcube fills the display and turns") {
    NEEDS_LONG_RUNS();
    CardBench bench("vkcube", is_installed("vkcube-wayland") ? Command{"vkcube-wayland"}
                                                             : Command{"vkcube", "--wsi", "wayland"});
    bench.expect(0x333333, {0, 0, 1280, 960});
    std::set<std::uint32_t> colors;
    CHECK(eventually(bench.session(), [&] {
        colors.insert(rgb_at(*bench.session().screenshot().value(), 640, 480));
        return colors.size() > 5;
    }));
}

}  // namespace surface::test
