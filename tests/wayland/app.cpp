#include "tests/wayland/app.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <linux-dmabuf-unstable-v1-client.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>
#include <viewporter-client.h>
#include <wlr-layer-shell-unstable-v1-client.h>

#include <cstring>
#include <set>
#include <span>
#include <utility>

#include "shared/fail.h"
#include "shared/geometry.h"

namespace surface::test {
namespace {

/// How many of an event's first arguments are serials and timestamps.
int stamps_of(const std::string& event) {
    static const std::map<std::string, int> stamps{{"wl_pointer.enter", 1},
                                                   {"wl_pointer.leave", 1},
                                                   {"wl_pointer.motion", 1},
                                                   {"wl_pointer.button", 2},
                                                   {"wl_pointer.axis", 1},
                                                   {"wl_touch.down", 2},
                                                   {"wl_touch.up", 2},
                                                   {"wl_touch.motion", 1},
                                                   {"wl_keyboard.key", 2},
                                                   {"wl_keyboard.enter", 1},
                                                   {"wl_keyboard.leave", 1},
                                                   {"wl_keyboard.modifiers", 1},
                                                   {"wl_callback.done", 1},
                                                   {"wl_data_device.enter", 1},
                                                   {"wl_data_device.motion", 1},
                                                   {"wl_pointer.axis_stop", 1},
                                                   {"zwp_relative_pointer_v1.relative_motion", 2},
                                                   {"zwp_pointer_gesture_pinch_v1.begin", 2},
                                                   {"zwp_pointer_gesture_pinch_v1.update", 1},
                                                   {"zwp_pointer_gesture_pinch_v1.end", 2},
                                                   {"zwp_tablet_tool_v2.proximity_in", 1},
                                                   {"zwp_tablet_tool_v2.down", 1},
                                                   {"zwp_tablet_tool_v2.button", 1},
                                                   {"zwp_tablet_tool_v2.frame", 1}};
    const auto found = stamps.find(event);
    return found == stamps.end() ? 0 : found->second;
}

}  // namespace

void App::Pixels::paint(Rect area, std::uint32_t argb) const {
    const std::vector<std::uint32_t> row(area.width, argb);
    for (int y = area.y; y < area.bottom(); ++y) {
        INVARIANT(::pwrite(file.get(), row.data(), 4 * row.size(), 4L * (y * size.width + area.x)) > 0);
    }
}

App::App(Fd socket) : display_(wl_display_connect_to_fd(socket.release())) {
    wl_log_set_handler_client([](const char*, va_list) {});
    registry_ = keep(wl_display_get_registry(display_));
    sync();
}

Fd connect_to_wayland(const std::string& path) {
    Fd socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    sockaddr_un address{.sun_family = AF_UNIX};
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    INVARIANT(::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
    return socket;
}

App::App(const std::string& socket_path) : App(connect_to_wayland(socket_path)) {}

App::~App() {
    for (const auto& [object, interface] : objects_) {
        wl_proxy_destroy(object);
    }
    wl_display_disconnect(display_);
}

std::uint32_t App::version_of(const std::string& interface) const {
    const auto offer = offers_.find(interface);
    return offer == offers_.end() ? 0 : offer->second.second;
}

void* App::bind(const wl_interface& interface) {
    wl_proxy*& object = bound_[interface.name];
    if (object == nullptr || !objects_.contains(object)) {
        const auto [name, version] = offers_.at(interface.name);
        object =
            keep(static_cast<wl_proxy*>(wl_registry_bind(registry_, name, &interface, version)), &interface);
    }
    return object;
}

void App::adopt(wl_proxy* object, const wl_interface* interface) {
    // A proxy starts with its interface, and libwayland 1.21 has no call that returns it.
    objects_[object] =
        interface != nullptr ? interface : *reinterpret_cast<const wl_interface* const*>(object);
    const auto dispatch = [](const void* self, void* target, std::uint32_t, const wl_message* message,
                             wl_argument* arguments) {
        static_cast<App*>(const_cast<void*>(self))->note(static_cast<wl_proxy*>(target), *message, arguments);
        return 0;
    };
    wl_proxy_add_dispatcher(object, dispatch, this, nullptr);
}

void App::note(wl_proxy* object, const wl_message& message, const wl_argument* arguments) {
    const std::string event = fmt::format("{}.{}", wl_proxy_get_class(object), message.name);
    std::string line = event;
    int index = 0;
    for (const char type : std::string_view(message.signature)) {
        if (std::isalpha(type) == 0) {
            continue;
        }
        const wl_argument& argument = arguments[index];
        switch (index++ < stamps_of(event) ? '-' : type) {
        case 'i': line += fmt::format(" {}", argument.i); break;
        case 'u': line += fmt::format(" {}", argument.u); break;
        case 'f': line += fmt::format(" {}", wl_fixed_to_double(argument.f)); break;
        case 's': line += fmt::format(" {}", argument.s != nullptr ? argument.s : "null"); break;
        case 'a':
            line += fmt::format(" [{}]", fmt::join(std::span(static_cast<std::uint32_t*>(argument.a->data),
                                                             argument.a->size / 4),
                                                   " "));
            break;
        case 'n': newest_ = keep(reinterpret_cast<wl_proxy*>(argument.o)); break;
        case 'h': fd_ = Fd(argument.h); break;
        default: break;
        }
    }
    events_.push_back(line);
    if (event == "wl_registry.global") {
        offers_[arguments[1].s] = {arguments[0].u, arguments[2].u};
    } else if (event == "xdg_surface.configure") {
        xdg_surface_ack_configure(reinterpret_cast<xdg_surface*>(object), arguments[0].u);
    } else if (event == "xdg_wm_base.ping" && answers_pings_) {
        xdg_wm_base_pong(reinterpret_cast<xdg_wm_base*>(object), arguments[0].u);
    } else if (event == "xdg_toplevel.configure") {
        offered_ = {arguments[0].i, arguments[1].i};
    } else if (event == "wl_pointer.button" || event == "wl_pointer.enter" || event == "wl_touch.down") {
        serial_ = arguments[0].u;
    }
}

bool App::sync() {
    // The second round trip gets the events that the daemon sends after it has served all requests.
    return wl_display_roundtrip(display_) >= 0 && wl_display_roundtrip(display_) >= 0;
}

std::string App::connection_error() {
    if (sync()) {
        return "";
    }
    const wl_interface* interface = nullptr;
    const std::uint32_t code = wl_display_get_protocol_error(display_, &interface, nullptr);
    return interface != nullptr ? fmt::format("{} error {}", interface->name, code) : "ended";
}

std::vector<std::string> App::take(std::string_view start) {
    std::vector<std::string> taken = take_with_frames(start);
    std::erase_if(taken, [](const std::string& event) { return event.ends_with(".frame"); });
    return taken;
}

std::vector<std::string> App::take_with_frames(std::string_view start) {
    sync();
    std::vector<std::string> taken;
    std::erase_if(events_, [&](const std::string& event) {
        if (event.starts_with(start)) {
            taken.push_back(event);
        }
        return event.starts_with(start);
    });
    return taken;
}

std::optional<std::vector<std::string>> App::take_arrived() {
    // wl_display_read_events() does not block.
    if ((wl_display_prepare_read(display_) == 0 && wl_display_read_events(display_) < 0) ||
        wl_display_dispatch_pending(display_) < 0) {
        return std::nullopt;
    }
    return std::exchange(events_, {});
}

std::string App::await(std::string_view start) {
    const auto is_it = [start](const std::string& event) { return event.starts_with(start); };
    while (std::ranges::none_of(events_, is_it)) {
        if (wl_display_dispatch(display_) < 0) {
            return connection_error();
        }
    }
    return take(start).front();
}

const App::Pixels& App::pixels(Size size, std::uint32_t rgb) {
    Pixels& made = pixels_.emplace_back(Pixels{nullptr, Fd(::memfd_create("pixels", MFD_CLOEXEC)), size});
    made.paint(rect_of(size), 0xff000000 | rgb);
    wl_shm_pool* pool =
        wl_shm_create_pool(global<wl_shm>(wl_shm_interface), made.file.get(), 4 * size.width * size.height);
    made.buffer = keep(
        wl_shm_pool_create_buffer(pool, 0, size.width, size.height, 4 * size.width, WL_SHM_FORMAT_ARGB8888));
    wl_shm_pool_destroy(pool);
    return made;
}

wl_buffer* App::dma_buf(const Buffer& buffer) {
    auto* params =
        keep(zwp_linux_dmabuf_v1_create_params(global<zwp_linux_dmabuf_v1>(zwp_linux_dmabuf_v1_interface)));
    zwp_linux_buffer_params_v1_add(params, buffer.planes()[0].fd.get(), 0, 0, buffer.planes()[0].stride, 0,
                                   0);
    return keep(zwp_linux_buffer_params_v1_create_immed(params, buffer.size().width, buffer.size().height,
                                                        static_cast<std::uint32_t>(buffer.format()), 0));
}

wl_surface* App::surface() {
    return keep(wl_compositor_create_surface(global<wl_compositor>(wl_compositor_interface)));
}

void App::show(wl_surface* surface, wl_buffer* buffer) {
    wl_surface_attach(surface, buffer, 0, 0);
    wl_surface_damage(surface, 0, 0, INT32_MAX, INT32_MAX);
    wl_surface_commit(surface);
    sync();
}

App::Window App::toplevel(const std::string& app_id, const std::function<void(const Window&)>& prepare) {
    const Window window = request_toplevel(app_id, prepare);
    sync();
    return window;
}

App::Window App::request_toplevel(const std::string& app_id,
                                  const std::function<void(const Window&)>& prepare) {
    Window window{surface()};
    window.xdg =
        keep(xdg_wm_base_get_xdg_surface(global<xdg_wm_base>(xdg_wm_base_interface), window.surface));
    window.toplevel = keep(xdg_surface_get_toplevel(window.xdg));
    xdg_toplevel_set_app_id(window.toplevel, app_id.c_str());
    if (prepare) {
        prepare(window);
    }
    wl_surface_commit(window.surface);
    return window;
}

App::Window App::window(const std::string& app_id, std::uint32_t rgb) {
    const Window window = toplevel(app_id);
    show(window.surface, offered_, rgb);
    return window;
}

App::Window App::dialog(const Window& main, const std::string& app_id, Size size, std::uint32_t rgb) {
    const Window window =
        toplevel(app_id, [&](const Window& own) { xdg_toplevel_set_parent(own.toplevel, main.toplevel); });
    show(window.surface, size, rgb);
    return window;
}

App::Window App::popup(const Window& parent, Rect area) {
    auto* base = global<xdg_wm_base>(xdg_wm_base_interface);
    xdg_positioner* positioner = keep(xdg_wm_base_create_positioner(base));
    xdg_positioner_set_size(positioner, area.width, area.height);
    xdg_positioner_set_anchor_rect(positioner, area.x, area.y, 1, 1);
    xdg_positioner_set_anchor(positioner, XDG_POSITIONER_ANCHOR_TOP_LEFT);
    xdg_positioner_set_gravity(positioner, XDG_POSITIONER_GRAVITY_BOTTOM_RIGHT);
    xdg_positioner_set_constraint_adjustment(positioner, XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_SLIDE_X |
                                                             XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_SLIDE_Y);
    Window window{surface()};
    window.xdg = keep(xdg_wm_base_get_xdg_surface(base, window.surface));
    window.popup = keep(xdg_surface_get_popup(window.xdg, parent.xdg, positioner));
    return window;
}

wl_subsurface* App::subsurface(wl_surface* surface, wl_surface* parent) {
    return keep(wl_subcompositor_get_subsurface(global<wl_subcompositor>(wl_subcompositor_interface), surface,
                                                parent));
}

App::Panel App::panel(std::uint32_t layer, Size size, std::uint32_t rgb) {
    Panel panel{surface()};
    panel.role = keep(zwlr_layer_shell_v1_get_layer_surface(
        global<zwlr_layer_shell_v1>(zwlr_layer_shell_v1_interface), panel.surface, nullptr, layer, "bar"));
    zwlr_layer_surface_v1_set_anchor(panel.role, ZWLR_LAYER_SURFACE_V1_ANCHOR_TOP);
    zwlr_layer_surface_v1_set_size(panel.role, size.width, size.height);
    zwlr_layer_surface_v1_set_exclusive_zone(panel.role, size.height);
    wl_surface_commit(panel.surface);
    show(panel.surface, size, rgb);
    return panel;
}

wp_viewport* App::viewport(wl_surface* surface) {
    return keep(wp_viewporter_get_viewport(global<wp_viewporter>(wp_viewporter_interface), surface));
}

wl_region* App::region(Rect rect) {
    wl_region* region = keep(wl_compositor_create_region(global<wl_compositor>(wl_compositor_interface)));
    wl_region_add(region, rect.x, rect.y, rect.width, rect.height);
    return region;
}

wl_pointer* App::listen() {
    auto* seat = global<wl_seat>(wl_seat_interface);
    keep(wl_seat_get_keyboard(seat));
    keep(wl_seat_get_touch(seat));
    wl_pointer* pointer = keep(wl_seat_get_pointer(seat));
    sync();
    return pointer;
}

}  // namespace surface::test
