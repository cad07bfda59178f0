// Scripts in which Wayland clients use each protocol as it is meant to be used.

#include <algorithm>

#include <surface/buffer.h>

#include "shared/fail.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/wayland_client.h"

namespace surface::fuzz {
namespace {

class WaylandScript {
public:
    using Arguments = decltype(WaylandCall::arguments);
    static constexpr std::int32_t none = -1;

    /// `request` is such as "wl_surface.commit", and goes to the newest object of that interface.
    WaylandScript& call(std::string_view request, Arguments arguments = {},
                        std::optional<Step::File> file = {}, std::uint8_t age = 0) {
        const std::size_t dot = request.find('.');
        const auto interface =
            std::ranges::find(wayland_interfaces(), request.substr(0, dot), &wl_interface::name);
        INVARIANT(interface != wayland_interfaces().end());
        const std::span methods((*interface)->methods, (*interface)->method_count);
        const auto method = std::ranges::find(methods, request.substr(dot + 1), &wl_message::name);
        INVARIANT(method != methods.end());
        const WaylandCall call{
            .interface = static_cast<std::uint8_t>(interface - wayland_interfaces().begin()),
            .age = age,
            .opcode = static_cast<std::uint8_t>(method - methods.begin()),
            .arguments = arguments};
        script_.push_back({Step::Kind::send, 0, file ? std::string(1, static_cast<char>(*file)) : "",
                           std::string(reinterpret_cast<const char*>(&call), sizeof call)});
        return *this;
    }

    WaylandScript& then(Step::Kind kind, std::uint8_t who = 0) {
        script_.push_back({kind, who});
        return *this;
    }

    WaylandScript& buffer(std::int32_t side) {
        return call("wl_shm.create_pool", {4096}, Step::File::memory)
            .call("wl_shm_pool.create_buffer", {0, side, side, 4 * side, 1});
    }

    WaylandScript& show() {
        return call("wl_surface.attach")
            .call("wl_surface.damage_buffer", {0, 0, 9, 9})
            .call("wl_surface.frame")
            .call("wl_surface.commit")
            .then(Step::Kind::refresh)
            .then(Step::Kind::refresh)
            .then(Step::Kind::read);
    }

    WaylandScript& configure(std::string_view acknowledgement = "xdg_surface.ack_configure") {
        return call("wl_surface.commit")
            .then(Step::Kind::read)
            .call(acknowledgement, {WaylandCall::configure_serial});
    }

    WaylandScript& window() {
        call("wl_seat.get_pointer").call("wl_seat.get_keyboard").call("wl_seat.get_touch");
        call("wl_compositor.create_surface")
            .call("xdg_wm_base.get_xdg_surface")
            .call("xdg_surface.get_toplevel");
        return call("xdg_toplevel.set_app_id")
            .call("xdg_toplevel.set_title", {2})
            .configure()
            .buffer(32)
            .show();
    }

    WaylandScript& press() {
        return then(Step::Kind::input, 8 * 9).then(Step::Kind::input, 1).then(Step::Kind::read);
    }

    [[nodiscard]] std::string bytes() const { return bytes_of(script_); }

private:
    Script script_;
};

constexpr std::int32_t no_object = WaylandScript::none;

std::string surfaces_seed() {
    WaylandScript script;
    script.window()
        .call("wl_compositor.create_region")
        .call("wl_region.add", {0, 0, 20, 20})
        .call("wl_region.subtract", {2, 2, 4, 4});
    script.call("wl_surface.set_input_region")
        .call("wl_surface.set_opaque_region")
        .call("wl_surface.set_buffer_transform", {1});
    script.call("wp_presentation.feedback").call("zwp_idle_inhibit_manager_v1.create_inhibitor");
    script.call("wp_fractional_scale_manager_v1.get_fractional_scale")
        .call("zxdg_output_manager_v1.get_xdg_output")
        .show();
    script.call("wl_compositor.create_surface")
        .call("wl_subcompositor.get_subsurface", {0, 1})
        .call("wl_subsurface.set_position", {3, 4});
    script.call("wl_subsurface.place_below", {1})
        .call("wp_viewporter.get_viewport")
        .call("wp_viewport.set_destination", {9, 9});
    script.call("wp_single_pixel_buffer_manager_v1.create_u32_rgba_buffer", {1, 2, 3, -1})
        .show()
        .call("wl_surface.commit", {}, {}, 1);
    return script.call("wl_subsurface.set_desync")
        .call("wl_shm_pool.resize", {4096})
        .call("wl_buffer.destroy")
        .call("wl_subsurface.destroy")
        .bytes();
}

std::string fences_seed() {
    WaylandScript script;
    script.window().call("zwp_linux_explicit_synchronization_v1.get_synchronization");
    script.call("zwp_linux_dmabuf_v1.create_params")
        .call("zwp_linux_buffer_params_v1.add", {0, 0, 64}, Step::File::memory);
    script.call("zwp_linux_buffer_params_v1.create_immed",
                {16, 16, static_cast<std::int32_t>(Format::xrgb8888)});
    script.call("zwp_linux_surface_synchronization_v1.set_acquire_fence", {}, Step::File::fence);
    script.call("zwp_linux_surface_synchronization_v1.get_release")
        .show()
        .then(Step::Kind::signal)
        .then(Step::Kind::refresh);
    return script.buffer(8).show().bytes();
}

std::string menus_seed() {
    WaylandScript script;
    script.window().press().call("xdg_wm_base.create_positioner").call("xdg_positioner.set_size", {8, 8});
    script.call("xdg_positioner.set_anchor_rect", {1, 1, 2, 2})
        .call("xdg_positioner.set_constraint_adjustment", {15});
    script.call("wl_compositor.create_surface")
        .call("xdg_wm_base.get_xdg_surface")
        .call("xdg_surface.get_popup", {1});
    script.call("xdg_popup.grab", {0, WaylandCall::press_serial})
        .configure()
        .buffer(8)
        .show()
        .call("xdg_popup.reposition");
    script.call("xdg_popup.destroy")
        .call("wl_compositor.create_surface")
        .call("xdg_wm_base.get_xdg_surface")
        .call("xdg_surface.get_toplevel");
    script.call("zxdg_decoration_manager_v1.get_toplevel_decoration")
        .call("xdg_toplevel.set_parent", {1})
        .configure()
        .buffer(16)
        .show();
    return script.call("xdg_toplevel.move", {0, WaylandCall::press_serial})
        .call("xdg_toplevel.set_fullscreen", {no_object})
        .bytes();
}

std::string kiosk_seed() {
    WaylandScript script;
    script.window().call("ext_idle_notifier_v1.get_idle_notification", {20});
    script.call("org_kde_kwin_idle.get_idle_timeout", {0, 20})
        .call("zwp_input_method_manager_v2.get_input_method");
    script.call("zwp_text_input_manager_v1.create_text_input").call("zwp_text_input_v1.activate");
    script.call("zwp_text_input_manager_v2.get_text_input").call("zwp_text_input_v2.enable");
    script.call("zwp_text_input_manager_v3.get_text_input").call("zwp_text_input_v3.enable");
    script.call("zwp_text_input_v3.set_cursor_rectangle", {1, 2, 3, 4}).call("zwp_text_input_v3.commit");
    script.call("zwp_input_method_v2.grab_keyboard").press().call("wl_compositor.create_surface");
    script.call("zwp_input_method_v2.get_input_popup_surface").buffer(8).show();
    return script.call("zwp_input_method_v2.commit_string").call("zwp_input_method_v2.commit", {1}).bytes();
}

std::string clipboard_seed() {
    WaylandScript script;
    script.call("wl_data_device_manager.get_data_device")
        .window()
        .call("wl_data_device_manager.create_data_source");
    script.call("wl_data_source.offer")
        .call("wl_data_device.set_selection")
        .then(Step::Kind::read)
        .call("wl_data_offer.receive", {}, Step::File::pipe);
    script.press()
        .call("wl_data_device_manager.create_data_source")
        .call("wl_data_source.offer")
        .call("wl_data_source.set_actions", {1});
    script.call("wl_data_device.start_drag", {0, 0, no_object, WaylandCall::press_serial})
        .then(Step::Kind::input, 8 * 10)
        .then(Step::Kind::read);
    script.call("wl_data_offer.accept").call("wl_data_offer.set_actions", {1, 1}).then(Step::Kind::input, 2);
    return script.call("wl_data_offer.receive", {}, Step::File::memory).call("wl_data_offer.finish").bytes();
}

std::string privileged_seed() {
    WaylandScript script;
    script.call("wl_compositor.create_surface")
        .call("zwlr_layer_shell_v1.get_layer_surface", {0, no_object, 2});
    script.call("zwlr_layer_surface_v1.set_size", {8, 8})
        .call("zwlr_layer_surface_v1.set_keyboard_interactivity", {1});
    script.configure("zwlr_layer_surface_v1.ack_configure").buffer(8).show();
    script.call("zwlr_screencopy_manager_v1.capture_output", {0, 1})
        .buffer(32)
        .call("zwlr_screencopy_frame_v1.copy")
        .then(Step::Kind::refresh);
    script.call("zwlr_virtual_pointer_manager_v1.create_virtual_pointer")
        .call("zwlr_virtual_pointer_v1.motion", {0, 512, 512});
    script.call("zwlr_virtual_pointer_v1.frame")
        .call("zwp_virtual_keyboard_manager_v1.create_virtual_keyboard");
    // An fd that no request takes.
    return script.call("wl_surface.commit", {}, Step::File::socket).bytes();
}

}  // namespace

std::vector<std::string> wayland_seeds() {
    return {surfaces_seed(), fences_seed(), menus_seed(), clipboard_seed(), privileged_seed(), kiosk_seed()};
}

}  // namespace surface::fuzz
