// Tries every property on every kind of layer, to check that no accepted change is without effect.

#include <viewporter-client.h>

#include "shared/layer_change.h"
#include "tests/clients/kiosk.h"

namespace surface::test {
namespace {

/// What shows that a change has taken effect.
enum class Sign : std::uint8_t { picture, touch, covered_touch, focus, outlives_owner, vote };

struct Trial {
    std::string_view key;
    std::string_view value;
    std::vector<std::string> needs{};  ///< Other settings that the property needs in order to have an effect.
    Sign sign = Sign::picture;
};

const std::vector<Trial> trials{
    {"position", "20,20"},
    {"matrix", "0.5,0,0,0.5"},
    {"z", "-5"},
    {"size", "10,30", {"background=#0ff"}},
    {"crop", "0,0,8,8"},
    {"alpha", "0.5"},
    {"color", "#123456"},
    {"transform", "180"},
    {"scaling_mode", "no-scale-crop"},
    {"hidden", "true"},
    {"opaque", "true"},
    {"display", "HEADLESS-2"},
    {"secure", "true"},
    {"color_matrix", "0,1,0,0,1,0,0,0,0,0,0,1"},
    {"corner_radius", "12", {"background=#0ff"}},
    {"background", "#0ff"},
    {"blur", "4"},
    {"shadow_radius", "6"},
    {"shadow_offset", "9,9", {"shadow_radius=6"}},
    {"shadow_color", "#0f0", {"shadow_radius=6"}},
    {"max_age", "0.001"},
    {"fallback_color", "#0f0", {"max_age=0.001"}},
    {"input_region", "0,0,32,32", {}, Sign::touch},
    {"focusable", "true", {}, Sign::focus},
    {"hold", "20", {}, Sign::outlives_owner},
    {"frame_rate", "30", {}, Sign::vote},
    {"critical", "true", {"input_region=0,0,32,32"}, Sign::covered_touch},
    {"critical", "true", {"z=-5"}},
};

enum class Target : std::uint8_t { buffer, color, container, window, surface };

/// A translucent, asymmetric image of 32x32 at (8, 8), above a background with an edge that takes touches.
class LayerUnderTest {
public:
    explicit LayerUnderTest(Target target) {
        if (target == Target::window || target == Target::surface) {
            show_window();
            name_ = target == Target::window ? "target" : "target/toplevel";
        } else {
            show_layer(target);
        }
        kiosk_.await_frame();
    }

    /// Empty if the change has taken effect or was refused with a reason. Otherwise what went wrong.
    std::string attempt(const Trial& trial) {
        for (const std::string& setting : trial.needs) {
            std::ignore = kiosk_.ctl({"set", name_, setting});
        }
        const std::string before = observe(trial.sign);
        const Outcome outcome = kiosk_.ctl({"set", name_, fmt::format("{}={}", trial.key, trial.value)});
        if (outcome.status != 0) {
            return outcome.err.find(trial.key) != std::string::npos ? "" : "no reason: " + outcome.err;
        }
        if (trial.sign == Sign::outlives_owner) {
            layer_.reset();
            app_.sync().value();
        }
        return observe(trial.sign) != before ? "" : "no effect";
    }

private:
    static constexpr Rect area{8, 8, 32, 32};
    static constexpr std::uint32_t translucent_red = 0x80800000;

    void show_window() {
        App& app = wayland_.emplace(kiosk_.wayland_path());
        const App::Window window = app.toplevel("target");
        const App::Pixels& pixels = app.pixels({16, 16}, red);
        pixels.paint({0, 0, 16, 16}, translucent_red);
        pixels.paint({0, 0, 4, 4}, 0xffffffff);
        wp_viewport_set_destination(app.keep(wp_viewporter_get_viewport(
                                        app.global<wp_viewporter>(wp_viewporter_interface), window.surface)),
                                    area.width, area.height);
        app.show(window.surface, pixels.buffer);
        app.sync();
    }

    static void queue_picture(const SurfaceControl& layer) {
        auto frame = layer.surface().dequeue({Size{16, 16}, Format::argb8888, Usage::cpu_write}).value();
        {
            const Mapping mapping = frame.buffer()->map(Access::read_write).value();
            for (int y = 0; y < 16; ++y) {
                std::uint32_t* row = row_of(mapping, y);
                std::fill_n(row, 16, translucent_red);
                std::fill_n(row, y < 4 ? 4 : 0, 0xffffffff);
            }
        }
        frame.queue({}, {.scaling_mode = ScalingMode::scale_to_window}).value();
    }

    void show_layer(Target target) {
        const LayerKind kind = std::array{LayerKind::buffer, LayerKind::color, LayerKind::container}.at(
            static_cast<std::size_t>(target));
        const SurfaceControl& layer =
            layer_.emplace(app_.create_layer({.name = name_, .kind = kind, .size = area.size()}).value());
        Transaction change;
        change.set_position(layer, {area.x, area.y}).show(layer);
        if (kind == LayerKind::buffer) {
            queue_picture(layer);
        } else if (kind == LayerKind::color) {
            change.set_color(layer, {255, 0, 0, 128});
        } else {
            change.reparent(child_.emplace(color_layer(app_, rect_of(area.size()), red)), layer)
                .set_alpha(*child_, 0.5);
        }
        change.apply_and_wait().value();
    }

    std::string observe(Sign sign) {
        kiosk_.await_frame();
        kiosk_.await_frame();
        switch (sign) {
        case Sign::picture: {
            // A window's size is the size that its app is configured with.
            const Size offer = wayland_ && wayland_->sync() ? wayland_->offered() : Size{};
            return kiosk_.must({"screenshot", "-"}) + std::to_string(offer.width);
        }
        case Sign::covered_touch: Transaction{}.set_z(floor_, 100).apply_and_wait().value(); [[fallthrough]];
        case Sign::touch: kiosk_.tap({20, 20}); return std::to_string(beneath_.take().size());
        case Sign::focus: return kiosk_.layer(name_).focused ? "focused" : "";
        case Sign::outlives_owner: return kiosk_.find(name_).value_or(LayerInfo{}).held ? "held" : "";
        case Sign::vote: break;
        }
        // The headless display has no second mode to show the result, so check that a visible layer has a
        // vote.
        const LayerInfo layer = kiosk_.layer(name_);
        return layer.visible && layer.properties.frame_rate ? "votes" : "";
    }

    Kiosk kiosk_{"[[window]]\nrect = [0, 0, 48, 48]\n[[display]]\nmatch = 'HEADLESS-2'"};
    InputLog beneath_{kiosk_.daemon.connect()};
    SurfaceControl floor_ = beneath_.add("floor", {0, 0, 24, 64});
    Session app_ = kiosk_.daemon.connect();
    std::optional<SurfaceControl> layer_;
    std::optional<SurfaceControl> child_;
    std::optional<App> wayland_;
    std::string name_ = "target";
};

TEST_CASE("every property takes effect on every kind of layer, or is refused with the reason") {
    const Target target =
        GENERATE(Target::buffer, Target::color, Target::container, Target::window, Target::surface);
    for_each_property([&](std::size_t /*index*/, const auto& property) {
        CAPTURE(target, property.name);
        const auto trial = std::ranges::find(trials, property.name, &Trial::key);
        REQUIRE(trial != trials.end());
        CHECK(LayerUnderTest(target).attempt(*trial) == "");
    });
}

}  // namespace
}  // namespace surface::test
