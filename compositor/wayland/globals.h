#pragma once

#include <functional>
#include <optional>

#include "compositor/clients/privilege.h"
#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

class DmabufFormats;

/// A global in the wl_registry. docs/wayland.md lists the globals for users.
struct Global {
    const wl_interface* interface = nullptr;
    std::uint32_t version = 1;
    std::function<void(const NewId& place)> bind;
    /// A client without this permission does not see the global, and cannot bind it.
    std::optional<Permission> permission{};
};

template <class T>
void bind_as(const NewId& place) {
    create<T>(place);
}

/// Returns a global whose objects have no state, and so need no class.
inline Global stateless_global(const wl_interface& interface, std::uint32_t version, const void* requests,
                               std::optional<Permission> permission = {}) {
    const auto bind = [&interface, requests](const NewId& place) {
        create<Object>(place, interface, requests);
    };
    return {&interface, version, bind, permission};
}

Global compositor_global();
Global subcompositor_global();
Global shm_global();
Global single_pixel_global();
Global dmabuf_global(const DmabufFormats& formats);
Global viewporter_global();
Global fractional_scale_global();
Global explicit_sync_global();
Global presentation_global();
Global idle_inhibit_global();
Global seat_global();
Global data_device_global();
Global xdg_output_global();
Global xdg_shell_global();
Global decoration_global();
Global layer_shell_global();
Global screencopy_global();
Global virtual_pointer_global();
Global virtual_keyboard_global();

}  // namespace surface::compositor::wayland
