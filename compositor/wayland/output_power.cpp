// wlr-output-power-management, which does what `surfacectl power` does.

#include <wlr-output-power-management-unstable-v1-server.h>

#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"

namespace surface::compositor::wayland {
namespace {

class OutputPower final : public Object {
public:
    OutputPower(const NewId& place, std::string display)
        : Object(place, zwlr_output_power_v1_interface, &requests),
          display_(std::move(display)),
          displays_changed_(context().events.displays_changed.connect([this] { update(); })) {
        set_weight(64);
        update();
    }

private:
    void update() {
        if (has_failed_) {
            return;
        }
        const Output* output = display_.empty() ? nullptr : context().outputs.find(display_);
        if (output == nullptr) {
            has_failed_ = true;
            zwlr_output_power_v1_send_failed(resource());
        } else if (std::exchange(is_on_, output->is_switched_on()) != output->is_switched_on()) {
            zwlr_output_power_v1_send_mode(resource(), output->is_switched_on()
                                                           ? ZWLR_OUTPUT_POWER_V1_MODE_ON
                                                           : ZWLR_OUTPUT_POWER_V1_MODE_OFF);
        }
    }

    /// The display's mirrors follow, because they have no wl_output of their own.
    void set_mode(std::uint32_t mode) {
        if (mode > ZWLR_OUTPUT_POWER_V1_MODE_ON) {
            return refuse(ZWLR_OUTPUT_POWER_V1_ERROR_INVALID_MODE, "there is no power mode {}", mode);
        }
        for (const auto& output : context().outputs.all()) {
            if (!has_failed_ && output->viewport().shown_name() == display_) {
                // This fails only for a display that the daemon has never seen.
                std::ignore = context().outputs.set_power(output->viewport().name,
                                                          mode == ZWLR_OUTPUT_POWER_V1_MODE_ON);
            }
        }
    }

    static constexpr struct zwlr_output_power_v1_interface requests = {handler<&OutputPower::set_mode>,
                                                                       destroy_handler};

    std::string display_;
    std::optional<bool> is_on_;
    bool has_failed_ = false;
    SignalConnection displays_changed_;
};

void get_output_power(Object& manager, std::uint32_t id, OutputObject* output) {
    create<OutputPower>(manager.child(id), output->name());
}

}  // namespace

Global output_power_global() {
    static constexpr struct zwlr_output_power_manager_v1_interface requests = {handler<get_output_power>,
                                                                               destroy_handler};
    return stateless_global(zwlr_output_power_manager_v1_interface, 1, &requests, Permission::control);
}

}  // namespace surface::compositor::wayland
