// squeekboard and fcitx5 type into browsers and toolkits.
//
// A form is blue, and has a magenta field at its bottom. It turns green when the field has "gg" or "你好".

#include "tests/apps/commands.h"
#include "tests/apps/stock_app.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

constexpr std::uint32_t field_color = 0xff00ff;

Command form_of(const std::string& app, const TempDir& profile) {
    if (app.starts_with("chromium")) {
        return chromium(app == "chromium" ? "form.html" : "form.html#low");
    }
    if (app == "firefox") {
        return firefox("form.html", profile);
    }
    if (app == "cog") {
        return cog("form.html", "1");
    }
    return {"GDK_BACKEND=wayland", "QT_QPA_PLATFORM=wayland", "/usr/bin/python3", card_file("form.py"), app};
}

/// A portrait display with a form and an input method.
class FormBench {
public:
    FormBench(std::string app, Command input_method)
        : name_(std::move(app)),
          input_method_(daemon_.wayland_socket(), std::move(input_method)),
          app_(daemon_.wayland_socket(), form_of(name_, profile_)) {}

    void expect(const std::string& what, const std::function<bool()>& condition) {
        const bool holds = eventually(session, condition);
        save_screenshot(daemon_.socket(), name_ + '-' + what + (holds ? "" : "-wrong"));
        INFO(name_ << ": " << what << '\n'
                   << app_.output(Stream::err) << input_method_.output(Stream::err)
                   << daemon_.process().output(Stream::err));
        REQUIRE(holds);
    }

    Rect area_of(std::uint32_t rgb) { return test::area_of(*session.screenshot().value(), rgb); }

    Rect bounds_of(std::string_view name) {
        const std::vector<LayerInfo> layers = session.layers().value();
        const auto found = std::ranges::find_if(
            layers, [name](const LayerInfo& layer) { return layer.visible && layer.name.ends_with(name); });
        return found != layers.end() ? found->bounds : Rect{};
    }

    void tap(Point at) const {
        hand.touch(0, at).value();
        hand.lift(0).value();
    }

    void touch_field() {
        expect("form", [&] { return area_of(field_color).bottom() > 940; });
        tap({100, 930});
    }

    /// Waits for that many frames, in which an app handles its input.
    void pause(int frames) {
        eventually(session, [&] { return --frames == 0; });
    }

private:
    std::string name_;
    DaemonProcess daemon_{"cpu", "540x960"};
    TempDir profile_;
    StockApp input_method_;
    StockApp app_;

public:
    Session session = daemon_.connect();
    Injector hand = session.injector();
};

void check_squeekboard_with(const std::string& app) {
    FormBench bench(app, {"GSETTINGS_BACKEND=keyfile",
                          "XDG_CONFIG_HOME=" + built("SURFACED_SOURCE") + "/systemd/kiosk/surfaced/keyboard",
                          "squeekboard"});
    bench.touch_field();
    Rect keyboard;
    bench.expect("keyboard", [&] {
        keyboard = bench.bounds_of("osk/panel");
        const Rect field = bench.area_of(field_color);
        return keyboard.bottom() == 960 && field.height >= 30 && field.bottom() <= keyboard.y;
    });
    for (int i = 0; i < 2; ++i) {
        bench.tap({270, keyboard.y + keyboard.height * 3 / 8});
        // cog drops an edit that crosses its own report of the previous edit.
        bench.pause(15);
    }
    bench.expect("typed", [&] { return bench.area_of(green).height > 400; });
    if (app == "chromium") {
        CHECK(bench.session.windows().value().at(0).size == Size{540, keyboard.y});
        bench.tap({100, 100});
        bench.expect("done", [&] { return bench.area_of(green) == Rect{0, 0, 540, 960}; });
    }
}

void check_chinese_with(const std::string& app) {
    const TempDir config;
    config.write("fcitx5/profile",
                 "[Groups/0]\nName=Default\nDefault Layout=us\nDefaultIM=pinyin\n"
                 "[Groups/0/Items/0]\nName=pinyin\n[GroupOrder]\n0=Default\n");
    config.write("fcitx5/conf/pinyin.conf", "FirstRun=False\n");
    FormBench bench(app, {"XDG_CONFIG_HOME=" + config.path().string(), "fcitx5", "--disable=all",
                          "--enable=wayland,waylandim,keyboard,classicui,pinyin,punctuation"});
    bench.touch_field();
    // Keys reach the app itself until fcitx5 has started, so type and erase until the candidates appear.
    bench.expect("candidates", [&] {
        bench.hand.type("n").value();
        bench.pause(30);
        const bool has_popup = !bench.bounds_of("/input-popup").empty();
        bench.hand.press({"BackSpace"}).value();
        bench.pause(30);
        return has_popup;
    });
    for (const char* letter : {"n", "i", "h", "a", "o"}) {
        bench.hand.type(letter).value();
        bench.pause(15);
    }
    bench.expect("preedit", [&] { return bench.bounds_of("/input-popup").width > 100; });
    CHECK(bench.bounds_of("/input-popup").bottom() == Approx(925).margin(40));
    bench.hand.type(" ").value();
    bench.expect("chinese", [&] { return bench.area_of(green).height > 400; });
}

}  // namespace

TEST_CASE("squeekboard comes up for a field of Chromium, and the field stays in sight") {
    NEEDS_LONG_RUNS();
    check_squeekboard_with(GENERATE("chromium", "chromium-low"));
}

TEST_CASE("squeekboard types into Firefox") {
    NEEDS_LONG_RUNS();
    check_squeekboard_with("firefox");
}

TEST_CASE("squeekboard types into cog") {
    NEEDS_LONG_RUNS();
    check_squeekboard_with("cog");
}

TEST_CASE("squeekboard types into GTK") {
    NEEDS_LONG_RUNS();
    check_squeekboard_with(GENERATE("gtk3", "gtk4"));
}

TEST_CASE("squeekboard types into Qt") {
    NEEDS_LONG_RUNS();
    check_squeekboard_with("qt");
}

TEST_CASE("Chinese arrives through fcitx5, whose candidates lie next to the field") {
    NEEDS_LONG_RUNS();
    check_chinese_with(GENERATE("gtk3", "qt", "chromium"));
}

}  // namespace surface::test
