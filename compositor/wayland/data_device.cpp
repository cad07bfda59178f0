#include "compositor/wayland/data_device.h"

#include <wayland-server-protocol.h>

#include <bit>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {
namespace {

constexpr std::uint32_t all_actions = WL_DATA_DEVICE_MANAGER_DND_ACTION_COPY |
                                      WL_DATA_DEVICE_MANAGER_DND_ACTION_MOVE |
                                      WL_DATA_DEVICE_MANAGER_DND_ACTION_ASK;

/// Events that another client causes are dropped for a congested client, as a flood would disconnect it.
bool can_take_more(const Object& object) {
    return !object.client().is_congested();
}

void request_drag(Object& device, DataSource* source, Surface* /*origin*/, Surface* icon,
                  std::uint32_t serial) {
    if (icon != nullptr && !icon->can_be(drag_icon_kind)) {
        device.refuse(WL_DATA_DEVICE_ERROR_ROLE, "the icon has the role {} already", icon->kind());
    } else if (source == nullptr || source->start_use(true)) {
        start_drag(device.client(), source, icon, serial);
    }
}

void set_selection(Object& device, DataSource* source, std::uint32_t /*serial*/) {
    if (source != nullptr && !source->start_use(false)) {
        return;
    }
    // A client with the `input` permission needs no focus, as it could inject Ctrl+C anyway.
    Seat& seat = device.client().seat();
    if (seat.keyboard().may_use_selection() || device.client().privilege().has(Permission::input)) {
        device.context().clipboard.set(source, device.client());
        if (seat.keyboard().may_use_selection() && !seat.keyboard().has_focus()) {
            seat.on_selection_changed();
        }
    } else if (source != nullptr) {
        source->cancel();
    }
}

void create_data_source(Object& manager, std::uint32_t id) {
    create<DataSource>(manager.child(id));
}

void get_data_device(Object& manager, std::uint32_t id, Object* /*seat*/) {
    static constexpr struct wl_data_device_interface requests = {handler<request_drag>,
                                                                 handler<set_selection>, destroy_handler};
    manager.client().seat().keyboard().add_data_device(
        create<Object>(manager.child(id), wl_data_device_interface, &requests));
}

}  // namespace

DataSource::DataSource(const NewId& place) : SelectionSource(place, wl_data_source_interface, requests()) {}

void DataSource::set_actions(std::uint32_t actions) {
    if ((actions & ~all_actions) != 0) {
        refuse(WL_DATA_SOURCE_ERROR_INVALID_ACTION_MASK, "{:#x} is no mask of actions", actions);
    } else if (is_for_drag_ || is_for_selection_) {
        refuse(WL_DATA_SOURCE_ERROR_INVALID_SOURCE, "actions cannot be set once it is in use");
    } else {
        actions_ = actions;
    }
}

bool DataSource::start_use(bool for_drag) {
    if (for_drag ? is_for_selection_ : is_for_drag_ || actions_) {
        refuse(WL_DATA_SOURCE_ERROR_INVALID_SOURCE, "it cannot be for both a drag and the selection");
        return false;
    }
    (for_drag ? is_for_drag_ : is_for_selection_) = true;
    revive();
    return true;
}

void DataSource::send_data(const char* type, int fd) const {
    wl_data_source_send_send(resource(), type, fd);
}

void DataSource::send_cancelled() const {
    if (is_for_selection_ || version() >= 3) {
        wl_data_source_send_cancelled(resource());
    }
}

const void* DataSource::requests() {
    static constexpr struct wl_data_source_interface table = {handler<&DataSource::offer>, destroy_handler,
                                                              handler<&DataSource::set_actions>};
    return &table;
}

DataOffer::DataOffer(const NewId& place, const Object& device, SelectionSource& data, DataSource* dragged)
    : Object(place, wl_data_offer_interface, requests()),
      data_(&data),
      source_(dragged),
      is_for_drag_(dragged != nullptr) {
    wl_data_device_send_data_offer(device.resource(), resource());
    for (const std::string& type : data.types()) {
        wl_data_offer_send_offer(resource(), type.c_str());
    }
}

DataOffer::~DataOffer() {
    if (!is_dropped_ || !source_) {
        return;
    }
    if (version() >= 3) {
        source_->cancel();
    } else if (source_->version() >= 3) {
        wl_data_source_send_dnd_finished(source_->resource());
    }
}

void DataOffer::announce_actions() {
    if (version() >= 3) {
        wl_data_offer_send_source_actions(resource(), source_->actions());
    } else {
        choose_action(WL_DATA_DEVICE_MANAGER_DND_ACTION_COPY, 0);
    }
}

void DataOffer::withdraw() {
    accept(0, nullptr);
    choose_action(0, 0);
    source_ = nullptr;
    data_ = nullptr;
}

void DataOffer::accept(std::uint32_t /*serial*/, const char* type) {
    has_accepted_ = type != nullptr;
    if (source_ && is_mime_type(type) && can_take_more(*source_)) {
        wl_data_source_send_target(source_->resource(), type);
    }
}

void DataOffer::receive(const char* type, ClientFd pipe) {
    if (data_) {
        data_->transfer(client(), type, pipe);
    }
}

void DataOffer::finish() {
    if (!is_dropped_ || !has_accepted_) {
        return refuse(WL_DATA_OFFER_ERROR_INVALID_FINISH, "nothing has been dropped and accepted");
    }
    data_ = nullptr;
    if (const Ref source = std::exchange(source_, {}); source && source->version() >= 3) {
        wl_data_source_send_dnd_finished(source->resource());
    }
}

void DataOffer::set_actions(std::uint32_t actions, std::uint32_t preferred) {
    if (!is_for_drag_) {
        refuse(WL_DATA_OFFER_ERROR_INVALID_OFFER, "the selection has no actions");
    } else if ((actions & ~all_actions) != 0) {
        refuse(WL_DATA_OFFER_ERROR_INVALID_ACTION_MASK, "{:#x} is no mask of actions", actions);
    } else if (std::popcount(preferred) > 1 || (preferred & ~actions) != 0) {
        refuse(WL_DATA_OFFER_ERROR_INVALID_ACTION, "{:#x} is not one of its actions", preferred);
    } else {
        choose_action(actions, preferred);
    }
}

void DataOffer::choose_action(std::uint32_t actions, std::uint32_t preferred) {
    if (!source_) {
        return;
    }
    const std::uint32_t common = actions & source_->actions();
    const std::uint32_t action = (common & preferred) != 0 ? preferred : common & -common;
    if (std::exchange(action_, action) == action) {
        return;
    }
    if (version() >= 3) {
        wl_data_offer_send_action(resource(), action);
    }
    if (source_->version() >= 3 && can_take_more(*source_)) {
        wl_data_source_send_action(source_->resource(), action);
    }
}

const void* DataOffer::requests() {
    static constexpr struct wl_data_offer_interface table = {
        handler<&DataOffer::accept>, handler<&DataOffer::receive>, destroy_handler,
        handler<&DataOffer::finish>, handler<&DataOffer::set_actions>};
    return &table;
}

void offer_selection(Object& device) {
    SelectionSource* source = device.context().clipboard.find_for(device.client());
    wl_data_device_send_selection(
        device.resource(), source != nullptr
                               ? create<DataOffer>(device.child(0), device, *source, nullptr).resource()
                               : nullptr);
}

Global data_device_global() {
    static constexpr struct wl_data_device_manager_interface requests = {handler<create_data_source>,
                                                                         handler<get_data_device>};
    return stateless_global(wl_data_device_manager_interface, 3, &requests);
}

}  // namespace surface::compositor::wayland
