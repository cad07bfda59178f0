// wlr-output-management: clients such as wlr-randr change displays, until the configuration is read again.

#include <wlr-output-management-unstable-v1-server.h>

#include <cmath>
#include <map>

#include "compositor/base/deferred.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/output_head.h"
#include "shared/limits.h"

namespace surface::compositor::wayland {
namespace {

/// Unlike the display's state, this ignores the idle timeout.
bool is_enabled(const Outputs& outputs, const std::string& display) {
    const saved::Power power = outputs.power();
    return power.displays_are_off == power.exceptions.contains(display);
}

/// What a client asks for one display.
struct HeadRequest {
    bool is_enabled = true;
    DisplayOverride changes{};
    std::optional<bool> has_adaptive_sync{};
};

class HeadConfiguration final : public Object {
public:
    HeadConfiguration(const NewId& place, Head& head, std::shared_ptr<HeadRequest> request)
        : Object(place, zwlr_output_configuration_head_v1_interface, &requests),
          head_(&head),
          request_(std::move(request)) {}

private:
    void set_mode(HeadMode* mode) {
        if (head_ && head_->has(*mode)) {
            set_once(
                request_->changes.mode,
                {mode->mode().size, 1 / std::chrono::duration<double>(mode->mode().refresh_period).count()});
        }
    }

    void set_custom_mode(std::int32_t width, std::int32_t height, std::int32_t millihertz) {
        if (width <= 0 || height <= 0 || millihertz < 0) {
            return refuse(ZWLR_OUTPUT_CONFIGURATION_HEAD_V1_ERROR_INVALID_CUSTOM_MODE,
                          "there is no mode of {}x{} at {} mHz", width, height, millihertz);
        }
        set_once(request_->changes.mode,
                 {{width, height}, millihertz > 0 ? std::optional(millihertz / 1000.0) : std::nullopt});
    }

    void set_position(std::int32_t x, std::int32_t y) { set_once(request_->changes.position, {x, y}); }

    void set_transform(std::int32_t value) {
        if (const std::optional<Transform> rotation = transform_from_wire(value)) {
            set_once(request_->changes.rotation, *rotation);
        } else {
            refuse(ZWLR_OUTPUT_CONFIGURATION_HEAD_V1_ERROR_INVALID_TRANSFORM, "there is no transform {}",
                   value);
        }
    }

    void set_scale(wl_fixed_t scale) {
        if (scale <= 0) {
            return refuse(ZWLR_OUTPUT_CONFIGURATION_HEAD_V1_ERROR_INVALID_SCALE, "a scale must be above 0");
        }
        set_once(request_->changes.scale, rounded_scale(wl_fixed_to_double(scale)));
    }

    void set_adaptive_sync(std::uint32_t state) {
        if (state > ZWLR_OUTPUT_HEAD_V1_ADAPTIVE_SYNC_STATE_ENABLED) {
            return refuse(ZWLR_OUTPUT_CONFIGURATION_HEAD_V1_ERROR_INVALID_ADAPTIVE_SYNC_STATE,
                          "there is no adaptive sync state {}", state);
        }
        set_once(request_->has_adaptive_sync, state != 0);
    }

    template <class T>
    void set_once(std::optional<T>& property, const T& value) const {
        if (std::exchange(property, value)) {
            refuse(ZWLR_OUTPUT_CONFIGURATION_HEAD_V1_ERROR_ALREADY_SET, "that property has been set already");
        }
    }

    static constexpr struct zwlr_output_configuration_head_v1_interface requests = {
        handler<&HeadConfiguration::set_mode>,     handler<&HeadConfiguration::set_custom_mode>,
        handler<&HeadConfiguration::set_position>, handler<&HeadConfiguration::set_transform>,
        handler<&HeadConfiguration::set_scale>,    handler<&HeadConfiguration::set_adaptive_sync>};

    Ref<Head> head_;
    std::shared_ptr<HeadRequest> request_;
};

class OutputManager final : public Object {
public:
    explicit OutputManager(const NewId& place)
        : Object(place, zwlr_output_manager_v1_interface, requests()),
          update_(context().loop, [this] { update(); }),
          displays_changed_(context().events.displays_changed.connect([this] { update_.request(); })) {
        set_weight(256);
        update();
    }

    /// Whether a configuration with that serial was made for the displays as they are now.
    bool is_current(std::uint32_t serial) {
        update();
        return serial == serial_;
    }

private:
    static const void* requests();
    void create_configuration(std::uint32_t id, std::uint32_t serial);

    void update() {
        bool has_changed = !serial_;
        std::map<std::string, Ref<Head>> gone = std::exchange(heads_, {});
        for (const DisplayInfo& info : context().outputs.describe()) {
            if (info.state == DisplayState::disconnected) {
                continue;
            }
            // A head's name and description cannot change, so another monitor gets another head.
            const auto known = gone.find(info.name);
            if (known != gone.end() && (!known->second || known->second->info().model == info.model)) {
                heads_.insert(gone.extract(known));
            } else {
                heads_[info.name] = &create<Head>(child(0), *this, info);
            }
            const Ref<Head>& head = heads_.at(info.name);
            has_changed |= head && head->describe(info, is_enabled(context().outputs, info.name));
        }
        for (const auto& [name, head] : gone) {
            if (head) {
                head->finish();
            }
        }
        if (has_changed || !gone.empty()) {
            serial_ = wl_display_next_serial(context().display);
            zwlr_output_manager_v1_send_done(resource(), *serial_);
        }
    }

    void stop() {
        zwlr_output_manager_v1_send_finished(resource());
        destroy();
    }

    std::map<std::string, Ref<Head>> heads_;
    std::optional<std::uint32_t> serial_;
    Deferred update_;
    SignalConnection displays_changed_;
};

/// A display that the configuration does not name stays as it is.
class OutputConfiguration final : public Object {
public:
    OutputConfiguration(const NewId& place, OutputManager& manager, std::uint32_t serial)
        : Object(place, zwlr_output_configuration_v1_interface, &requests),
          manager_(&manager),
          serial_(serial) {}

private:
    void enable_head(std::uint32_t id, Head* head) {
        const auto request = std::make_shared<HeadRequest>();
        create<HeadConfiguration>(child(id), *head, request);
        add(*head, request);
    }

    void disable_head(Head* head) { add(*head, std::make_shared<HeadRequest>(HeadRequest{false})); }

    void add(const Head& head, const std::shared_ptr<HeadRequest>& request) {
        if (check_unused() && !heads_.try_emplace(head.info().name, request).second) {
            refuse(ZWLR_OUTPUT_CONFIGURATION_V1_ERROR_ALREADY_CONFIGURED_HEAD,
                   "{} is in the configuration already", head.info().name);
        }
    }

    [[nodiscard]] bool check_unused() const {
        if (is_used_) {
            refuse(ZWLR_OUTPUT_CONFIGURATION_V1_ERROR_ALREADY_USED, "it has been applied or tested already");
        }
        return !is_used_;
    }

    template <bool Applies>
    void finish() {
        if (!check_unused()) {
            return;
        }
        is_used_ = true;
        if (!manager_ || !manager_->is_current(serial_)) {
            return zwlr_output_configuration_v1_send_cancelled(resource());
        }
        const auto overrides = checked_overrides();
        const Result<> outcome = !overrides ? overrides.error() : Applies ? apply(*overrides) : Result<>();
        if (outcome) {
            zwlr_output_configuration_v1_send_succeeded(resource());
        } else {
            // The protocol has no place for the reason.
            log("process {} cannot configure the displays: {}", client().owner().pid,
                outcome.error().message);
            zwlr_output_configuration_v1_send_failed(resource());
        }
    }

    [[nodiscard]] Result<std::map<std::string, DisplayOverride>> checked_overrides() const {
        const Outputs& outputs = context().outputs;
        std::map<std::string, DisplayOverride> overrides;
        for (const auto& [name, request] : heads_) {
            const DisplayInfo now = outputs.describe(*TRY(outputs.resolve(name)));
            DisplayOverride& changes = overrides[name] = request->changes;
            if (request->has_adaptive_sync == true) {
                return fail(ErrorCode::unsupported, "{} has no adaptive sync", name);
            }
            // Clients repeat the current values. The current mode must not cause a modeset.
            if (changes.mode && changes.mode->size == now.pixel_size &&
                std::abs(changes.mode->hertz.value_or(0) *
                             std::chrono::duration<double>(now.refresh_period).count() -
                         1) < 1e-4) {
                changes.mode.reset();
            }
            if (!now.mirror_of.empty()) {
                changes.position.reset();
                changes.scale.reset();
            }
            TRY(outputs.check(name, changes));
        }
        return overrides;
    }

    Result<> apply(const std::map<std::string, DisplayOverride>& overrides) {
        Outputs& outputs = context().outputs;
        TRY(outputs.override_rules(overrides));
        for (const auto& [name, request] : heads_) {
            if (request->is_enabled != is_enabled(outputs, name)) {
                TRY(outputs.set_power(name, request->is_enabled));
            }
        }
        return {};
    }

    static constexpr struct zwlr_output_configuration_v1_interface requests = {
        handler<&OutputConfiguration::enable_head>, handler<&OutputConfiguration::disable_head>,
        handler<&OutputConfiguration::finish<true>>, handler<&OutputConfiguration::finish<false>>,
        destroy_handler};

    Ref<OutputManager> manager_;
    std::uint32_t serial_;
    std::map<std::string, std::shared_ptr<HeadRequest>> heads_;
    bool is_used_ = false;
};

void OutputManager::create_configuration(std::uint32_t id, std::uint32_t serial) {
    create<OutputConfiguration>(child(id), *this, serial);
}

const void* OutputManager::requests() {
    static constexpr struct zwlr_output_manager_v1_interface table = {
        handler<&OutputManager::create_configuration>, handler<&OutputManager::stop>};
    return &table;
}

}  // namespace

Global output_management_global() {
    return {&zwlr_output_manager_v1_interface, 4, bind_as<OutputManager>, Permission::control};
}

}  // namespace surface::compositor::wayland
