#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

#include "compositor/base/event_loop.h"
#include "compositor/clients/privilege.h"
#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

class DmabufFormats;

/// A global in the wl_registry. docs/wayland.md lists the globals for users.
struct Global {
    const wl_interface* interface = nullptr;  ///< Null if this build or this machine cannot offer the global.
    std::uint32_t version = 1;
    std::function<void(const NewId& place)> bind;
    /// A client without this permission does not see the global, and cannot bind it.
    std::optional<Permission> permission{};
};

/// The lower of the version that the daemon implements and the one that the packaged XML describes.
inline std::uint32_t newest_up_to(int implemented, const wl_interface& interface) {
    return std::min(implemented, interface.version);
}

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
Global syncobj_global(const std::string& drm_node);
Global fifo_global();
Global commit_timing_global();
Global content_type_global();
Global presentation_global();
Global idle_inhibit_global();
Global idle_notifier_global();
Global kde_idle_global();
Global seat_global();
Global relative_pointer_global();
Global pointer_gestures_global();
Global pointer_constraints_global();
Global tablet_global();
Global cursor_shape_global(EventLoop& loop);
Global text_input_v1_global();
Global text_input_v2_global();
Global text_input_v3_global();
Global input_method_global();
Global data_device_global();
Global data_control_global();
Global activation_global();
Global foreign_toplevel_global();
Global output_management_global();
Global output_power_global();
Global xdg_output_global();
Global xdg_shell_global();
Global decoration_global();
Global layer_shell_global();
Global screencopy_global();
Global virtual_pointer_global();
Global virtual_keyboard_global();

}  // namespace surface::compositor::wayland
