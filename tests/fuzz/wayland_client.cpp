#include "tests/fuzz/wayland_client.h"

#include <content-type-v1-client.h>
#include <fractional-scale-v1-client.h>
#include <idle-inhibit-unstable-v1-client.h>
#include <linux-dmabuf-unstable-v1-client.h>
#include <linux-explicit-synchronization-unstable-v1-client.h>
#include <pointer-constraints-unstable-v1-client.h>
#include <pointer-gestures-unstable-v1-client.h>
#include <presentation-time-client.h>
#include <relative-pointer-unstable-v1-client.h>
#include <single-pixel-buffer-v1-client.h>
#include <sys/socket.h>
#include <tablet-unstable-v2-client.h>
#include <viewporter-client.h>
#include <virtual-keyboard-unstable-v1-client.h>
#include <wlr-data-control-unstable-v1-client.h>
#include <wlr-foreign-toplevel-management-unstable-v1-client.h>
#include <wlr-layer-shell-unstable-v1-client.h>
#include <wlr-output-management-unstable-v1-client.h>
#include <wlr-output-power-management-unstable-v1-client.h>
#include <wlr-screencopy-unstable-v1-client.h>
#include <wlr-virtual-pointer-unstable-v1-client.h>
#include <xdg-activation-v1-client.h>
#include <xdg-decoration-unstable-v1-client.h>
#include <xdg-output-unstable-v1-client.h>
#include <xdg-shell-client.h>

#if HAVE_CURSOR_SHAPE
#include <cursor-shape-v1-client.h>
#endif
#if HAVE_FIFO
#include <commit-timing-v1-client.h>
#include <fifo-v1-client.h>
#endif

#include <ext-idle-notify-v1-client.h>
#include <input-method-unstable-v2-client.h>
#include <plasma-idle-client.h>
#include <plasma-text-input-unstable-v2-client.h>
#include <text-input-unstable-v1-client.h>
#include <text-input-unstable-v3-client.h>

#include <algorithm>
#include <cstring>
#include <ranges>

#include "protocol/fd_passing.h"
#include "shared/fail.h"

namespace surface::fuzz {
namespace {

constexpr std::uint32_t display_id = 1;

/// The letters of a signature, without its version and its marks for arguments that may be null.
std::string types_of(const wl_message& message) {
    std::string types = message.signature;
    std::erase_if(types, [](char type) { return type < 'a'; });
    return types;
}

void append_string(std::vector<std::uint32_t>& words, std::string_view text) {
    words.push_back(static_cast<std::uint32_t>(text.size() + 1));
    const std::size_t start = words.size();
    words.resize(start + text.size() / 4 + 1);
    text.copy(reinterpret_cast<char*>(&words[start]), text.size());
}

std::string string_for(std::uint32_t choice) {
    const std::array<std::string, 4> strings{"text/plain", "", "\x1b[2J\xff\n", std::string(2000, 'x')};
    return strings[choice % strings.size()];
}

void send_bytes(const Fd& socket, std::span<const std::byte> bytes, const std::vector<Fd>& fds) {
    iovec part{const_cast<std::byte*>(bytes.data()), bytes.size()};
    msghdr message{.msg_iov = &part, .msg_iovlen = 1};
    wire::FdControl control;
    control.attach(message, fds);
    ::sendmsg(socket.get(), &message, MSG_DONTWAIT | MSG_NOSIGNAL);
}

}  // namespace

std::span<const wl_interface* const> wayland_interfaces() {
    static const std::vector<const wl_interface*> all = [] {
        std::vector<const wl_interface*> found{&wl_compositor_interface,
                                               &wl_subcompositor_interface,
                                               &wl_shm_interface,
                                               &wl_output_interface,
                                               &wl_seat_interface,
                                               &wl_data_device_manager_interface,
                                               &wl_data_offer_interface,
                                               &xdg_wm_base_interface,
                                               &zxdg_output_manager_v1_interface,
                                               &zxdg_decoration_manager_v1_interface,
                                               &wp_viewporter_interface,
                                               &wp_presentation_interface,
                                               &wp_single_pixel_buffer_manager_v1_interface,
                                               &wp_fractional_scale_manager_v1_interface,
                                               &zwp_idle_inhibit_manager_v1_interface,
                                               &zwp_linux_dmabuf_v1_interface,
                                               &zwp_linux_explicit_synchronization_v1_interface,
                                               &zwlr_layer_shell_v1_interface,
                                               &zwlr_screencopy_manager_v1_interface,
                                               &zwlr_virtual_pointer_manager_v1_interface,
                                               &zwp_virtual_keyboard_manager_v1_interface,
                                               &wp_content_type_manager_v1_interface,
                                               &xdg_activation_v1_interface,
                                               &zwp_pointer_constraints_v1_interface,
                                               &zwp_pointer_gestures_v1_interface,
                                               &zwp_relative_pointer_manager_v1_interface,
                                               &zwp_tablet_manager_v2_interface,
                                               &zwlr_data_control_manager_v1_interface,
                                               &zwlr_data_control_offer_v1_interface,
                                               &zwlr_foreign_toplevel_manager_v1_interface,
                                               &zwlr_foreign_toplevel_handle_v1_interface,
                                               &zwlr_output_manager_v1_interface,
                                               &zwlr_output_power_manager_v1_interface,
                                               &ext_idle_notifier_v1_interface,
                                               &org_kde_kwin_idle_interface,
                                               &zwp_text_input_manager_v1_interface,
                                               &zwp_text_input_manager_v2_interface,
                                               &zwp_text_input_manager_v3_interface,
                                               &zwp_input_method_manager_v2_interface};
#if HAVE_CURSOR_SHAPE
        found.push_back(&wp_cursor_shape_manager_v1_interface);
#endif
#if HAVE_FIFO
        found.insert(found.end(), {&wp_fifo_manager_v1_interface, &wp_commit_timing_manager_v1_interface});
#endif
        // The other interfaces are found through the arguments of requests.
        for (std::size_t i = 0; i < found.size(); ++i) {
            for (const wl_message& request : std::span(found[i]->methods, found[i]->method_count)) {
                for (const wl_interface* type : std::span(request.types, types_of(request).size())) {
                    if (type != nullptr && type->method_count > 0 && std::ranges::count(found, type) == 0) {
                        found.push_back(type);
                    }
                }
            }
        }
        return found;
    }();
    return all;
}

WaylandClient::WaylandClient(Fd socket) : socket_(std::move(socket)) {
    create(&wl_display_interface);
    write(display_id, WL_DISPLAY_GET_REGISTRY, {create(&wl_registry_interface)});
}

bool WaylandClient::send(const WaylandCall& call, const std::vector<Fd>& fds) {
    if (call.interface == WaylandCall::raw_bytes) {
        send_bytes(socket_,
                   std::as_bytes(std::span(call.arguments)).first(1 + call.age % sizeof call.arguments), fds);
        return true;
    }
    const wl_interface* interface = wayland_interfaces()[call.interface % wayland_interfaces().size()];
    const std::uint32_t object = find(interface, call.age);
    if (object == 0) {
        return false;
    }
    const std::uint32_t opcode = call.opcode % interface->method_count;
    const wl_message& request = interface->methods[opcode];
    const std::string types = types_of(request);
    Words words;
    for (std::size_t i = 0, next = 0; i < types.size(); ++i) {
        if (types[i] == 'n') {
            words.push_back(create(request.types[i]));
        } else if (types[i] != 'h') {
            const std::int32_t value = call.arguments.at(next++);
            if (types[i] == 's') {
                append_string(words, string_for(value));
            } else if (types[i] == 'o') {
                words.push_back(value < 0 ? 0 : find(request.types[i], value));
            } else {
                words.push_back(value == WaylandCall::configure_serial ? configure_serial_
                                : value == WaylandCall::press_serial   ? press_serial_
                                                                       : value);
            }
        }
    }
    write(object, opcode, words, fds);
    if (const std::string_view name = request.name; name == "destroy" || name == "release") {
        objects_.erase(object);
    }
    return true;
}

/// Returns 0 if there is no such object.
std::uint32_t WaylandClient::find(const wl_interface* interface, std::uint32_t age) const {
    Words ids;
    for (const auto& [id, kind] : objects_) {
        if (kind == interface) {
            ids.push_back(id);
        }
    }
    return ids.empty() ? 0 : ids[ids.size() - 1 - age % ids.size()];
}

std::uint32_t WaylandClient::create(const wl_interface* interface) {
    objects_[++last_id_] = interface;
    return last_id_;
}

void WaylandClient::write(std::uint32_t object, std::uint32_t opcode, const Words& arguments,
                          const std::vector<Fd>& fds) {
    Words message{object, static_cast<std::uint32_t>(8 + 4 * arguments.size()) << 16U | opcode};
    message.insert(message.end(), arguments.begin(), arguments.end());
    send_bytes(socket_, std::as_bytes(std::span(message)), fds);
}

bool WaylandClient::read() {
    std::array<char, 4096> data{};
    ssize_t length = 0;
    // Without a control buffer, the kernel closes the fds that come with events.
    while ((length = ::recv(socket_.get(), data.data(), data.size(), MSG_DONTWAIT)) > 0) {
        input_.append(data.data(), length);
    }
    const bool is_open = length < 0 && errno == EAGAIN;
    for (std::array<std::uint32_t, 2> header{}; input_.size() >= sizeof header;) {
        std::memcpy(header.data(), input_.data(), sizeof header);
        const std::size_t bytes = header[1] >> 16U;
        INVARIANT(bytes >= sizeof header && bytes % 4 == 0);
        if (input_.size() < bytes) {
            break;
        }
        Words words(bytes / 4);
        std::memcpy(words.data(), input_.data(), bytes);
        input_.erase(0, bytes);
        handle_event(header[0], header[1] & 0xffffU, std::span(words).subspan(2));
    }
    return is_open;
}

void WaylandClient::handle_event(std::uint32_t object, std::uint32_t opcode,
                                 std::span<const std::uint32_t> arguments) {
    const auto known = objects_.find(object);
    // Raw bytes may have made objects that this client does not know of, or knows as something else.
    if (known == objects_.end() || std::cmp_greater_equal(opcode, known->second->event_count) ||
        arguments.empty()) {
        return;
    }
    const wl_interface* interface = known->second;
    const wl_message& event = interface->events[opcode];
    const std::string_view name = event.name;
    if (name == "global") {
        bind(arguments);
    } else if (name == "configure" &&
               (interface == &xdg_surface_interface || interface == &zwlr_layer_surface_v1_interface)) {
        configure_serial_ = arguments[0];
    } else if (name == "button" || name == "down") {
        press_serial_ = arguments[0];
    } else if (types_of(event) == "n") {
        objects_[arguments[0]] = event.types[0];
    }
}

/// The arguments are those of wl_registry.global, which are also the first of wl_registry.bind.
void WaylandClient::bind(std::span<const std::uint32_t> global) {
    const std::string_view name = reinterpret_cast<const char*>(&global[2]);
    const auto interface = std::ranges::find(wayland_interfaces(), name, &wl_interface::name);
    INVARIANT(interface != wayland_interfaces().end());
    Words words(global.begin(), global.end());
    words.push_back(create(*interface));
    write(find(&wl_registry_interface, 0), WL_REGISTRY_BIND, words);
}

}  // namespace surface::fuzz
