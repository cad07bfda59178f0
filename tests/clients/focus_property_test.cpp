// Three users show, move and hide layers and windows at random, between presses and restarts of the daemon.
// After each step a key is typed, and a model of the screen checks which client received it.

#include <fmt/ranges.h>
#include <linux/input-event-codes.h>

#include <bitset>
#include <list>
#include <random>

#include "tests/clients/kiosk.h"
#include "tests/support/property.h"

namespace surface::test {
namespace {

/// The display is a grid of 4 by 4 cells, and every layer and window is aligned to the cells.
constexpr int cell_side = 16;
using Cells = std::bitset<16>;

constexpr std::array<uid_t, 3> random_users{4251, 4252, 4253};
/// Where the rules put the windows with the app ids "0", "1" and "2".
constexpr std::array window_areas{whole_display, Rect{0, 0, 32, 32}, Rect{16, 16, 48, 32}};

Cells cells_in(Rect area) {
    Cells cells;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        const Rect cell{static_cast<int>(i % 4) * cell_side, static_cast<int>(i / 4) * cell_side, cell_side,
                        cell_side};
        cells[i] = !intersect(area, cell).empty();
    }
    return cells;
}

/// Each window and each layer has a unique z. A window's z is a multiple of 1,000.
int z_of_window(std::size_t slot) {
    return 1000 * static_cast<int>(slot);
}

std::string random_config() {
    std::string config = admit_everybody + "[input]\ncursor = false\n";
    for (std::size_t slot = 0; const Rect& area : window_areas) {
        config += fmt::format("[[window]]\napp_id = '{}'\nrect = [{}, {}, {}, {}]\nz = {}\n", slot, area.x,
                              area.y, area.width, area.height, z_of_window(slot));
        ++slot;
    }
    return config;
}

/// A native layer or a Wayland window, and what the model knows about it.
struct ModelLayer {
    std::string name;
    uid_t user = 0;
    Rect area;
    int z = 0;
    double alpha = 1;
    bool is_hidden = false;
    bool is_focusable = true;
    Cells last_seen{};
    int last_seen_z = 0;
    /// Another user took the focus by covering this layer, which may get the focus back when uncovered.
    bool was_taken_over = false;
    std::unique_ptr<InputLog> native{};
    std::optional<SurfaceControl> layer{};
    std::unique_ptr<App> wayland{};

    [[nodiscard]] bool is_drawn() const { return !is_hidden && alpha > 0; }
    [[nodiscard]] bool has_claim() const { return is_drawn() && is_focusable; }
    [[nodiscard]] Cells opaque_cells() const { return is_drawn() && alpha == 1 ? cells_in(area) : Cells(); }
};

class RandomScreen {
public:
    explicit RandomScreen(std::uint64_t seed) : random_(seed) {}

    void step() {
        chosen_ = nullptr;
        switch (below(things_.empty() ? 3 : 14)) {
        case 0:
        case 1: add_layer(); break;
        case 2: add_window(); break;
        case 3: remove(any_thing()); break;
        case 4:
        case 5: press(); break;
        case 6: choose_as_root(any_thing()); break;
        case 7: restart(); break;
        default: change(any_thing());
        }
        judge(type_key());
    }

private:
    int below(std::size_t count) { return static_cast<int>(random_() % count); }
    ModelLayer& any_thing() { return *std::next(things_.begin(), below(things_.size())); }
    uid_t any_user() { return random_users.at(below(random_users.size())); }
    int any_z() { return 1000 * (below(4) - 1) + ++last_z_; }
    double any_alpha() { return std::array{1.0, 1.0, 1.0, 0.5, 0.0}.at(below(5)); }
    Rect any_area() {
        const auto cells = [this](int from, int count) { return cell_side * (from + below(count)); };
        return below(4) == 0 ? whole_display : Rect{cells(-1, 5), cells(0, 4), cells(1, 3), cells(1, 3)};
    }

    void add_layer() {
        ModelLayer& thing = things_.emplace_back(ModelLayer{.name = fmt::format("layer{}", ++last_name_),
                                                            .user = any_user(),
                                                            .area = any_area(),
                                                            .z = any_z(),
                                                            .alpha = any_alpha(),
                                                            .is_focusable = below(5) > 0});
        thing.native = std::make_unique<InputLog>(kiosk_.connect(thing.user));
        thing.layer =
            thing.native->session.create_layer({.name = thing.name, .kind = LayerKind::color}).value();
        thing.native->listen(thing.layer.value(), thing.name);
        send(thing);
    }

    void change(ModelLayer& thing) {
        if (!thing.layer) {
            return;
        }
        switch (below(5)) {
        case 0: thing.area = any_area(); break;
        case 1: thing.z = any_z(); break;
        case 2: thing.alpha = any_alpha(); break;
        case 3: thing.is_hidden = !thing.is_hidden; break;
        default: thing.is_focusable = !thing.is_focusable;
        }
        send(thing);
    }

    static void send(const ModelLayer& thing) {
        RC_LOG() << fmt::format("{} of {}: {}x{}{:+}{:+} z {} alpha {} hidden {} focusable {}\n", thing.name,
                                thing.user, thing.area.width, thing.area.height, thing.area.x, thing.area.y,
                                thing.z, thing.alpha, thing.is_hidden, thing.is_focusable);
        const SurfaceControl& layer = thing.layer.value();
        Transaction change;
        change.set_color(layer, color_of(blue))
            .set_position(layer, {thing.area.x, thing.area.y})
            .set_size(layer, thing.area.size())
            .set_input_region(layer, {rect_of(thing.area.size())})
            .set_z(layer, thing.z)
            .set_alpha(layer, thing.alpha)
            .set_focusable(layer, thing.is_focusable);
        (thing.is_hidden ? change.hide(layer) : change.show(layer)).apply_and_wait().value();
    }

    void add_window() {
        const std::size_t slot = below(window_areas.size());
        const std::string app_id = std::to_string(slot);
        if (std::ranges::count(things_, app_id, &ModelLayer::name) == 0) {
            open(things_.emplace_back(ModelLayer{
                .name = app_id, .user = any_user(), .area = window_areas.at(slot), .z = z_of_window(slot)}));
        }
    }

    void open(ModelLayer& window) {
        RC_LOG() << "window " << window.name << " of " << window.user << '\n';
        window.wayland = std::make_unique<App>(kiosk_.wayland_socket(window.user));
        window.wayland->listen();
        App& app = *window.wayland;
        wl_surface* surface = app.toplevel(window.name).surface;
        wl_region* all =
            app.keep(wl_compositor_create_region(app.global<wl_compositor>(wl_compositor_interface)));
        wl_region_add(all, 0, 0, window.area.width, window.area.height);
        wl_surface_set_opaque_region(surface, all);
        app.show(surface, window.area.size(), green);
        app.sync();
    }

    void remove(const ModelLayer& thing) {
        RC_LOG() << "remove " << thing.name << '\n';
        const std::string name = thing.name;
        holder_ = holder_ == &thing ? nullptr : holder_;
        things_.remove_if([&name](const ModelLayer& other) { return other.name == name; });
        RC_ASSERT(eventually(kiosk_.root, [&] { return !kiosk_.find(name); }));
    }

    void press() {
        const int cell = below(Cells().size());
        RC_LOG() << "press on cell " << cell << '\n';
        kiosk_.tap({cell % 4 * cell_side + 8, cell / 4 * cell_side + 8});
        for (ModelLayer& thing : things_) {
            if (thing.is_drawn() && cells_in(thing.area)[cell] &&
                (chosen_ == nullptr || thing.z > chosen_->z)) {
                chosen_ = &thing;
            }
        }
        chosen_ = chosen_ != nullptr && chosen_->is_focusable ? chosen_ : nullptr;
    }

    void choose_as_root(ModelLayer& thing) {
        RC_LOG() << "root chooses " << thing.name << '\n';
        const bool has_succeeded =
            kiosk_.root.focus_layer(kiosk_.root.control(kiosk_.layer(thing.name).id)).has_value();
        RC_ASSERT(has_succeeded == (thing.is_focusable && seen_cells(thing).any()));
        chosen_ = has_succeeded ? &thing : nullptr;
    }

    /// Native apps come back by themselves. Wayland apps are started again, as their systemd units would do.
    void restart() {
        RC_LOG() << "restart\n";
        kiosk_.daemon.restart();
        for (ModelLayer& thing : things_) {
            if (thing.native) {
                thing.native->session.sync().value();
            }
        }
        kiosk_.await_frame();
        for (ModelLayer& thing : things_) {
            if (thing.wayland) {
                open(thing);
            }
        }
        chosen_ = holder_;
    }

    ModelLayer* type_key() {
        kiosk_.type("a");
        ModelLayer* receiver = nullptr;
        for (ModelLayer& thing : things_) {
            if (thing.native ? !thing.native->take_text().empty()
                             : !thing.wayland->take("wl_keyboard.key ").empty()) {
                RC_ASSERT(receiver == nullptr);
                receiver = &thing;
            }
        }
        RC_LOG() << "  the key went to " << (receiver != nullptr ? receiver->name : "nobody") << '\n';
        return receiver;
    }

    [[nodiscard]] Cells seen_cells(const ModelLayer& thing) const {
        Cells seen = thing.is_drawn() ? cells_in(thing.area) : Cells();
        for (const ModelLayer& other : things_) {
            seen &= other.z > thing.z ? ~other.opaque_cells() : ~Cells();
        }
        return seen;
    }

    [[nodiscard]] bool is_hidden_by(const ModelLayer& thing, uid_t user) const {
        Cells left = thing.last_seen;
        for (const ModelLayer& other : things_) {
            left &= other.user == user && other.z > std::min(thing.z, thing.last_seen_z)
                        ? ~other.opaque_cells()
                        : ~Cells();
        }
        return seen_cells(thing).none() && left.none();
    }

    void judge(ModelLayer* receiver) {
        const bool holder_has_claim = holder_ != nullptr && holder_->has_claim();
        if (receiver != nullptr) {
            RC_ASSERT((receiver->is_focusable && seen_cells(*receiver).any()));
        } else {
            RC_ASSERT((!holder_has_claim || seen_cells(*holder_).none()));
        }
        if (chosen_ != nullptr && seen_cells(*chosen_).any()) {
            RC_ASSERT(receiver == chosen_);
        } else if (receiver != nullptr && holder_has_claim && receiver->user != holder_->user) {
            RC_ASSERT(is_hidden_by(*holder_, receiver->user) || has_been_taken_over(receiver->user));
            holder_->was_taken_over = is_hidden_by(*holder_, receiver->user);
        }
        // A holder that cannot be seen keeps its user's right to the focus.
        holder_ = receiver != nullptr ? receiver : holder_has_claim ? holder_ : nullptr;
        for (ModelLayer& thing : things_) {
            if (seen_cells(thing).any()) {
                thing.last_seen = seen_cells(thing);
                thing.last_seen_z = thing.z;
            }
        }
        if (receiver != nullptr) {
            receiver->was_taken_over = false;
        }
    }

    [[nodiscard]] bool has_been_taken_over(uid_t user) const {
        return std::ranges::any_of(things_, [&](const ModelLayer& thing) {
            return thing.user == user && thing.was_taken_over && seen_cells(thing).any();
        });
    }

    std::mt19937_64 random_;
    Kiosk kiosk_{random_config()};
    std::list<ModelLayer> things_;
    ModelLayer* holder_ = nullptr;
    ModelLayer* chosen_ = nullptr;  ///< Where this step must put the focus.

    int last_name_ = 0;
    int last_z_ = 0;
};

TEST_CASE("keys reach only a layer that can be seen, and pass to another user only in the documented ways") {
    NEEDS_OTHER_USERS();
    check_property(30, [] {
        RandomScreen screen(
            *rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint64_t>())));
        for (int i = 0; i < 30; ++i) {
            screen.step();
        }
    });
}

}  // namespace
}  // namespace surface::test
