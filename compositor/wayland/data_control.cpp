// wlr-data-control: the selection for clients that have no window, such as clipboard managers. The daemon has
// no primary selection.

#include <wlr-data-control-unstable-v1-server.h>

#include "compositor/base/deferred.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/clipboard.h"
#include "compositor/wayland/globals.h"

namespace surface::compositor::wayland {
namespace {

class ControlSource final : public SelectionSource {
public:
    explicit ControlSource(const NewId& place)
        : SelectionSource(place, zwlr_data_control_source_v1_interface, &requests) {}

    /// Returns false if the source has been used before.
    bool start_use() { return !std::exchange(is_used_, true); }

private:
    void add_type(const char* type) {
        if (is_used_) {
            return refuse(ZWLR_DATA_CONTROL_SOURCE_V1_ERROR_INVALID_OFFER,
                          "types cannot be added once it is in use");
        }
        offer(type);
    }

    void send_data(const char* type, int fd) const override {
        zwlr_data_control_source_v1_send_send(resource(), type, fd);
    }
    void send_cancelled() const override { zwlr_data_control_source_v1_send_cancelled(resource()); }

    static constexpr struct zwlr_data_control_source_v1_interface requests = {
        handler<&ControlSource::add_type>, destroy_handler};

    bool is_used_ = false;
};

class ControlOffer final : public Object {
public:
    ControlOffer(const NewId& place, const Object& device, SelectionSource& source)
        : Object(place, zwlr_data_control_offer_v1_interface, &requests), source_(&source) {
        zwlr_data_control_device_v1_send_data_offer(device.resource(), resource());
        for (const std::string& type : source.types()) {
            zwlr_data_control_offer_v1_send_offer(resource(), type.c_str());
        }
    }

private:
    void receive(const char* type, ClientFd pipe) {
        if (source_) {
            source_->transfer(client(), type, pipe);
        }
    }

    static constexpr struct zwlr_data_control_offer_v1_interface requests = {handler<&ControlOffer::receive>,
                                                                             destroy_handler};

    Ref<SelectionSource> source_;
};

class ControlDevice final : public Object {
public:
    explicit ControlDevice(const NewId& place)
        : Object(place, zwlr_data_control_device_v1_interface, &requests),
          update_(context().loop, [this] { update(); }),
          changed_(context().clipboard.changed.connect([this] { update_.request(); })) {
        set_weight(256);
        update();
    }

private:
    void update() {
        if (client().is_congested()) {
            caught_up_ = client().when_caught_up([this] { update_.request(); });
            return;
        }
        SelectionSource* source = context().clipboard.find_for(client());
        if (std::exchange(sent_, source) != Ref(source)) {
            zwlr_data_control_device_v1_send_selection(
                resource(),
                source != nullptr ? create<ControlOffer>(child(0), *this, *source).resource() : nullptr);
        }
    }

    [[nodiscard]] bool take(ControlSource* source) const {
        const bool is_fresh = source == nullptr || source->start_use();
        if (!is_fresh) {
            refuse(ZWLR_DATA_CONTROL_DEVICE_V1_ERROR_USED_SOURCE, "the source has been used already");
        }
        return is_fresh;
    }

    void set_selection(ControlSource* source) {
        if (take(source)) {
            context().clipboard.set(source, client());
        }
    }

    void set_primary_selection(ControlSource* source) {
        if (take(source) && source != nullptr) {
            source->cancel();
        }
    }

    static constexpr struct zwlr_data_control_device_v1_interface requests = {
        handler<&ControlDevice::set_selection>, destroy_handler,
        handler<&ControlDevice::set_primary_selection>};

    std::optional<Ref<SelectionSource>> sent_;
    Deferred update_;
    SignalConnection changed_;
    SignalConnection caught_up_;
};

void create_control_source(Object& manager, std::uint32_t id) {
    create<ControlSource>(manager.child(id));
}

void get_control_device(Object& manager, std::uint32_t id, Object* /*seat*/) {
    create<ControlDevice>(manager.child(id));
}

}  // namespace

Global data_control_global() {
    static constexpr struct zwlr_data_control_manager_v1_interface requests = {
        handler<create_control_source>, handler<get_control_device>, destroy_handler};
    return stateless_global(zwlr_data_control_manager_v1_interface, 2, &requests, Permission::clipboard);
}

}  // namespace surface::compositor::wayland
