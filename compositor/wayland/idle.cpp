// Idle inhibitors, and the two protocols that notify a client of idleness.

#include <ext-idle-notify-v1-server.h>
#include <idle-inhibit-unstable-v1-server.h>
#include <plasma-idle-server.h>

#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {
namespace {

using Inhibitors = IdleClock::Watch::Inhibitors;

/// Each check for idleness visits all inhibitors, and each notification has a timer.
constexpr int idle_object_weight = 256;

class IdleInhibitor final : public Object {
public:
    IdleInhibitor(const NewId& place, Surface* surface)
        : Object(place, zwp_idle_inhibitor_v1_interface, &requests),
          surface_(surface),
          inhibition_(context().input.idle().inhibit([this] { return root_layer(); })) {
        set_weight(idle_object_weight);
    }

private:
    [[nodiscard]] std::optional<LayerId> root_layer() const {
        const Surface* root = surface_.get();
        while (root != nullptr && root->parent() != nullptr) {
            root = root->parent();
        }
        return root != nullptr ? std::optional(root->layer()) : std::nullopt;
    }

    void destroy_request() {
        if (const std::optional<LayerId> layer = root_layer()) {
            context().input.idle().postpone_for(*layer);
        }
        destroy();
    }

    static constexpr struct zwp_idle_inhibitor_v1_interface requests = {
        handler<&IdleInhibitor::destroy_request>};

    Ref<Surface> surface_;
    SignalConnection inhibition_;
};

void create_idle_inhibitor(Object& manager, std::uint32_t id, Surface* surface) {
    create<IdleInhibitor>(manager.child(id), surface);
}

/// An ext_idle_notification_v1 or an org_kde_kwin_idle_timeout.
class IdleNotification final : public Object {
public:
    struct Protocol {
        const wl_interface& interface;
        const void* requests;
        void (*send_idle)(wl_resource*);
        void (*send_resumed)(wl_resource*);
    };

    IdleNotification(const NewId& place, const Protocol& protocol, std::uint32_t milliseconds,
                     Inhibitors inhibitors)
        : Object(place, protocol.interface, protocol.requests),
          protocol_(protocol),
          watch_(context().input.idle().idle_clock(), timeout_of(milliseconds), inhibitors,
                 [this](bool) { send_state(); }) {
        set_weight(idle_object_weight);
    }

    void restart() { watch_.restart(); }

private:
    /// With a shorter timeout, any app could measure the rhythm in which a password is typed into another.
    [[nodiscard]] Duration timeout_of(std::uint32_t milliseconds) const {
        const std::uint32_t shortest = client().privilege().has(Permission::input) ? 1 : 1000;
        return std::chrono::milliseconds(std::max(milliseconds, shortest));
    }

    void send_state() {
        if (client().is_congested()) {
            caught_up_ = client().when_caught_up([this] { send_state(); });
        } else if (std::exchange(has_sent_idle_, watch_.is_idle()) != watch_.is_idle()) {
            (watch_.is_idle() ? protocol_.send_idle : protocol_.send_resumed)(resource());
        }
    }

    Protocol protocol_;
    bool has_sent_idle_ = false;
    IdleClock::Watch watch_;
    SignalConnection caught_up_;
};

template <Inhibitors Choice>
void get_idle_notification(Object& manager, std::uint32_t id, std::uint32_t timeout, Object* /*seat*/) {
    static constexpr struct ext_idle_notification_v1_interface requests = {destroy_handler};
    create<IdleNotification>(manager.child(id),
                             IdleNotification::Protocol{ext_idle_notification_v1_interface, &requests,
                                                        ext_idle_notification_v1_send_idled,
                                                        ext_idle_notification_v1_send_resumed},
                             timeout, Choice);
}

void get_kde_idle_timeout(Object& manager, std::uint32_t id, Object* /*seat*/, std::uint32_t timeout) {
    static constexpr struct org_kde_kwin_idle_timeout_interface requests = {
        destroy_handler, handler<&IdleNotification::restart>};
    create<IdleNotification>(manager.child(id),
                             IdleNotification::Protocol{org_kde_kwin_idle_timeout_interface, &requests,
                                                        org_kde_kwin_idle_timeout_send_idle,
                                                        org_kde_kwin_idle_timeout_send_resumed},
                             timeout, Inhibitors::obeyed);
}

}  // namespace

Global idle_inhibit_global() {
    static constexpr struct zwp_idle_inhibit_manager_v1_interface requests = {destroy_handler,
                                                                              handler<create_idle_inhibitor>};
    return stateless_global(zwp_idle_inhibit_manager_v1_interface, 1, &requests);
}

Global idle_notifier_global() {
    static constexpr struct ext_idle_notifier_v1_interface requests = {
        destroy_handler,
        handler<get_idle_notification<Inhibitors::obeyed>>,
#ifdef EXT_IDLE_NOTIFIER_V1_GET_INPUT_IDLE_NOTIFICATION_SINCE_VERSION
        handler<get_idle_notification<Inhibitors::ignored>>,
#endif
    };
    return stateless_global(ext_idle_notifier_v1_interface, newest_up_to(2, ext_idle_notifier_v1_interface),
                            &requests);
}

Global kde_idle_global() {
    static constexpr struct org_kde_kwin_idle_interface requests = {handler<get_kde_idle_timeout>};
    return stateless_global(org_kde_kwin_idle_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
