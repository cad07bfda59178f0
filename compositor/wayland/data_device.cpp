#include "compositor/wayland/data_device.h"

#include <wayland-server-protocol.h>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {
namespace {

class DataDevice final : public Object {
public:
    explicit DataDevice(const NewId& place) : Object(place, wl_data_device_interface, &requests) {}

private:
    void drag(DataSource* source, Surface* /*origin*/, Surface* icon, std::uint32_t serial) {
        if (icon != nullptr && !icon->can_be(drag_icon_kind)) {
            refuse(WL_DATA_DEVICE_ERROR_ROLE, "the icon has the role {} already", icon->kind());
        } else if (source == nullptr || source->start_use(true)) {
            start_drag(client(), source, icon, serial);
        }
    }

    void set_selection(DataSource* source, std::uint32_t /*serial*/) {
        if (source != nullptr && !source->start_use(false)) {
            return;
        }
        // A client with the `input` permission needs no focus, as it could inject Ctrl+C anyway.
        if (client().seat().has_focus() || client().privilege().has(Permission::input)) {
            context().clipboard.set(source, client());
        } else if (source != nullptr) {
            source->cancel();
        }
    }

    static constexpr struct wl_data_device_interface requests = {
        handler<&DataDevice::drag>, handler<&DataDevice::set_selection>, destroy_handler};
};

class DataDevices final : public Object {
public:
    explicit DataDevices(const NewId& place) : Object(place, wl_data_device_manager_interface, &requests) {}

private:
    void create_source(std::uint32_t id) { create<DataSource>(child(id)); }
    void get_device(std::uint32_t id, Object* /*seat*/) {
        client().seat().add_data_device(create<DataDevice>(child(id)));
    }

    static constexpr struct wl_data_device_manager_interface requests = {handler<&DataDevices::create_source>,
                                                                         handler<&DataDevices::get_device>};
};

}  // namespace

void Clipboard::set(DataSource* source, const Client& client) {
    bool has_changed = false;
    std::erase_if(sources_, [&](const Ref<DataSource>& before) {
        const bool is_replaced = before && before.get() != source && may_share_data(before->client(), client);
        if (is_replaced) {
            before->cancel();
            has_changed = true;
        }
        return !before || is_replaced;
    });
    if (source != nullptr && std::ranges::count(sources_, source, &Ref<DataSource>::get) == 0) {
        sources_.emplace_back(source);
        has_changed = true;
    }
    if (has_changed) {
        announce(client.context());
    }
}

void Clipboard::announce(const Context& context) {
    const auto& holder = context.input.focus().holder();
    const auto focused = holder ? context.surfaces.find(holder->layer) : context.surfaces.end();
    if (focused != context.surfaces.end() && focused->second->client().is_alive()) {
        focused->second->client().seat().on_selection_changed();
    }
}

void Clipboard::offer_to(Object& device) const {
    DataSource* newest = nullptr;
    for (const Ref<DataSource>& source : sources_) {
        if (source && may_share_data(source->client(), device.client())) {
            newest = source.get();
        }
    }
    wl_data_device_send_selection(
        device.resource(),
        newest != nullptr ? create<DataOffer>(device.child(0), device, *newest, false).resource() : nullptr);
}

Global data_device_global() {
    return {&wl_data_device_manager_interface, 3, bind_as<DataDevices>};
}

}  // namespace surface::compositor::wayland
