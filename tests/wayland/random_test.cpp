// Clients with one object of every interface send random requests, and destroy objects in random order.

#include <fractional-scale-v1-client.h>
#include <idle-inhibit-unstable-v1-client.h>
#include <linux-dmabuf-unstable-v1-client.h>
#include <linux-explicit-synchronization-unstable-v1-client.h>
#include <linux/input-event-codes.h>
#include <presentation-time-client.h>
#include <single-pixel-buffer-v1-client.h>
#include <sys/eventfd.h>
#include <viewporter-client.h>
#include <virtual-keyboard-unstable-v1-client.h>
#include <wlr-layer-shell-unstable-v1-client.h>
#include <wlr-screencopy-unstable-v1-client.h>
#include <wlr-virtual-pointer-unstable-v1-client.h>
#include <xdg-decoration-unstable-v1-client.h>
#include <xdg-output-unstable-v1-client.h>

#include <random>
#include <span>

#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

/// How often each request has been sent, and how often it has ended the connection.
struct Record {
    std::size_t sent = 0;
    std::size_t fatal = 0;
};
using Records = std::map<const wl_message*, Record>;

class RandomClient {
public:
    RandomClient(WaylandRig& rig, std::mt19937& random, Records& records)
        : rig_(rig), random_(random), records_(records), app_(rig.socket()) {
        for (const wl_interface* interface :
             {&wl_output_interface, &wp_viewporter_interface, &wp_presentation_interface,
              &wp_fractional_scale_manager_v1_interface, &wp_single_pixel_buffer_manager_v1_interface,
              &zwp_idle_inhibit_manager_v1_interface, &zwp_linux_dmabuf_v1_interface,
              &zwp_linux_explicit_synchronization_v1_interface, &zxdg_decoration_manager_v1_interface,
              &zxdg_output_manager_v1_interface, &zwlr_screencopy_manager_v1_interface,
              &zwlr_virtual_pointer_manager_v1_interface, &zwp_virtual_keyboard_manager_v1_interface}) {
            app_.global<void>(*interface);
        }
        populate();
    }

    /// Returns how many steps the client has lasted.
    int run(bool only_destroys) {
        int steps = 0;
        for (; steps < 150 && app_.sync(); ++steps) {
            send_request(only_destroys);
            if (below(4) == 0) {
                meddle();
            }
        }
        if (last_ != nullptr && !app_.sync()) {
            ++last_->fatal;
        }
        return steps;
    }

private:
    std::size_t below(std::size_t count) { return random_() % count; }

    void populate() {
        wl_pointer* pointer = app_.listen();
        const auto window = app_.toplevel("bad");
        for (wl_surface* parent = window.surface; below(4) > 0 && app_.objects().size() < 50;) {
            wl_surface* child = app_.surface();
            app_.subsurface(child, parent);
            app_.show(child, {8, 8}, blue);
            parent = below(2) == 0 ? child : parent;
        }
        app_.show(window.surface, {32, 64}, red);
        const auto dialog = app_.toplevel(
            "bad", [&](const App::Window& own) { xdg_toplevel_set_parent(own.toplevel, window.toplevel); });
        app_.show(dialog.surface, {16, 16}, white);

        wl_surface* bar = app_.surface();
        auto* panel = app_.keep(zwlr_layer_shell_v1_get_layer_surface(
            app_.global<zwlr_layer_shell_v1>(zwlr_layer_shell_v1_interface), bar, nullptr, 1, "bar"));
        zwlr_layer_surface_v1_set_size(panel, 8, 8);
        wl_surface_commit(bar);
        app_.show(bar, {8, 8}, blue);

        auto* seat = app_.global<wl_seat>(wl_seat_interface);
        App::Window parent = window;
        for (int i = 0; i < 2; ++i) {
            parent = app_.popup(parent, {2, 2, 8, 8});
            xdg_popup_grab(parent.popup, seat, 0);
            wl_surface_commit(parent.surface);
            app_.show(parent.surface, {8, 8}, white);
        }

        auto* manager = app_.global<wl_data_device_manager>(wl_data_device_manager_interface);
        auto* device = app_.keep(wl_data_device_manager_get_data_device(manager, seat));
        wl_data_device_set_selection(device, app_.keep(wl_data_device_manager_create_data_source(manager)),
                                     0);
        rig_.button(false);
        rig_.move({16, 30});
        rig_.button(true);
        app_.sync();
        switch (below(4)) {
        case 0: xdg_toplevel_move(dialog.toplevel, seat, app_.serial()); break;
        case 1:
            xdg_toplevel_resize(dialog.toplevel, seat, app_.serial(), XDG_TOPLEVEL_RESIZE_EDGE_TOP_LEFT);
            break;
        case 2: wl_pointer_set_cursor(pointer, app_.serial(), app_.surface(), 0, 0); break;
        default:
            wl_data_device_start_drag(device, app_.keep(wl_data_device_manager_create_data_source(manager)),
                                      window.surface, app_.surface(), app_.serial());
        }
    }

    void meddle() {
        const Point point{below(64), below(64)};
        switch (below(6)) {
        case 0: rig_.move(point); break;
        case 1: rig_.button(below(2) == 0); break;
        case 2: below(2) == 0 ? rig_.touch(point) : rig_.lift(); break;
        case 3: rig_.key(KEY_LEFTSHIFT, below(2) == 0); break;
        case 4: ::eventfd_write(std::exchange(fence_, Fd(::eventfd(0, EFD_CLOEXEC))).get(), 1); break;
        default: rig_.refresh();
        }
    }

    /// Null if there is none.
    wl_proxy* any_of(const wl_interface* wanted) {
        // By id, as addresses differ from run to run.
        std::map<std::uint32_t, wl_proxy*> fitting;
        for (const auto& [object, interface] : app_.objects()) {
            if (wanted == nullptr ? interface->method_count > 0 && interface != &wl_registry_interface
                                  : std::string_view(interface->name) == wanted->name) {
                fitting[wl_proxy_get_id(object)] = object;
            }
        }
        return fitting.empty() ? nullptr
                               : std::next(fitting.begin(), static_cast<long>(below(fitting.size())))->second;
    }

    std::int32_t number() {
        constexpr auto edges =
            std::to_array<std::int32_t>({-1, -256, INT32_MIN, INT32_MAX, 1'000'001, 16385, 256, 2048});
        return below(8) == 0 ? edges[below(edges.size())]
                             : static_cast<std::int32_t>(below(below(2) == 0 ? 3 : 9));
    }

    void send_request(bool only_destroys) {
        wl_proxy* object = any_of(!only_destroys && below(3) == 0 ? &wl_surface_interface : nullptr);
        if (object == nullptr) {
            return;
        }
        const wl_interface& interface = *app_.objects().at(object);
        const std::span methods(interface.methods, interface.method_count);
        const auto destroys = [](const wl_message& method) {
            return method.name == std::string("destroy") || method.name == std::string("release");
        };
        const std::size_t opcode =
            only_destroys ? std::ranges::find_if(methods, destroys) - methods.begin() : below(methods.size());
        if (opcode == methods.size() || std::cmp_greater(std::strtol(methods[opcode].signature, nullptr, 10),
                                                         wl_proxy_get_version(object))) {
            return;
        }
        // A request that is usually refused is sent less often, so that clients live longer.
        Record& record = records_[&methods[opcode]];
        if (record.fatal > below(record.sent + 1) / 8 && below(10) > 0) {
            return;
        }
        std::vector<wl_argument> arguments;
        const wl_interface* made = nullptr;
        bool may_be_null = false;
        for (const char type : std::string_view(methods[opcode].signature)) {
            if (std::isalpha(type) == 0) {
                may_be_null = type == '?';
                continue;
            }
            const wl_interface* kind = methods[opcode].types[arguments.size()];
            wl_argument& argument = arguments.emplace_back();
            switch (type) {
            case 'n': made = kind; break;
            case 's': argument.s = "bad"; break;
            case 'h':
                argument.h =
                    interface.name == std::string("wl_shm") || below(4) == 0 ? memory_ : fence_.get();
                break;
            case 'o':
                argument.o =
                    may_be_null && below(4) == 0 ? nullptr : reinterpret_cast<wl_object*>(any_of(kind));
                if (argument.o == nullptr && !may_be_null) {
                    return;
                }
                break;
            default: argument.i = number();
            }
            may_be_null = false;
        }
        if (methods[opcode].name == std::string("attach")) {
            arguments[1].i = arguments[2].i = 0;
        }
        ++record.sent;
        last_ = &record;
        const bool is_last = destroys(methods[opcode]);
        wl_proxy* child = wl_proxy_marshal_array_flags(
            is_last ? app_.forget(object) : object, static_cast<std::uint32_t>(opcode), made,
            wl_proxy_get_version(object), is_last ? WL_MARSHAL_FLAG_DESTROY : 0, arguments.data());
        if (child != nullptr) {
            app_.keep(child, made);
        }
    }

    WaylandRig& rig_;
    std::mt19937& random_;
    Records& records_;
    Record* last_ = nullptr;
    App app_;
    int memory_ = app_.pixels({32, 32}, blue).file.get();
    Fd fence_{::eventfd(0, EFD_CLOEXEC)};
};

}  // namespace

TEST_CASE(
    "Wayland clients that send anything, and destroy their objects in any order, harm only themselves") {
    const char* seed = std::getenv("SURFACED_SEED");
    std::mt19937 random(seed != nullptr ? std::stoul(seed) : 1);
    WaylandRig rig(
        "[[window]]\napp_id = 'bad'\nrect = [0, 0, 32, 64]\n[[window]]\nrect = [32, 0, 32, "
        "64]\n[input]\ncursor = false");
    App good(rig.socket());
    const auto window = good.window("good", red);
    const int clients = long_runs() ? 3000 : 300;
    int requests = 0;
    Records records;
    for (int i = 0; i < clients; ++i) {
        requests += RandomClient(rig, random, records).run(i % 4 == 0);
        REQUIRE(good.sync());
        good.take("");
    }
    CHECK(requests > 10 * clients);

    good.show(window.surface, {32, 64}, green);
    CHECK(rig.area_of(green) == Rect{32, 0, 32, 64});
    CHECK(rig.session.layers().value().size() == 2);
}

}  // namespace surface::test

/// When a client is ended, libwayland-client loses the objects of the events that it has not dispatched.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming): the sanitizer's name
extern "C" __attribute__((visibility("default"))) const char* __lsan_default_suppressions() {
    return "leak:wl_display_read_events";
}
