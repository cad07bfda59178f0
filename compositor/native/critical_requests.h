#pragma once

#include "compositor/base/deferred.h"
#include "compositor/native/critical_watch.h"
#include "compositor/native/own_layers.h"
#include "protocol/critical_backlog.h"

namespace surface::compositor {

/// Sends a session the news of its critical layers, or of all critical layers if it has the `list`
/// permission.
class CriticalRequests {
public:
    CriticalRequests(Client& client, const OwnLayers& layers, const ServerContext& context)
        : client_(client),
          layers_(layers),
          watch_(context.critical),
          sending_(context.loop, [this] { send_events(false); }) {}

    Result<> serve(wire::Serial serial, const wire::WatchCritical& /*request*/) {
        subscription_ = watch_.news.connect(this, &CriticalRequests::announce);
        for (const CriticalEvent& event : watch_.states()) {
            announce(event);
        }
        send_events(true);
        return client_.confirm(serial, {});
    }

    /// Without `all`, it stops when the socket is full.
    void send_events(bool all) {
        while (!backlog_.empty() && (all || !client_.peer().has_backlog())) {
            client_.peer().send({.body = *backlog_.take()});
        }
    }

private:
    void announce(const CriticalEvent& event) {
        if (layers_.owns(event.layer) || client_.privilege().has(Permission::list)) {
            backlog_.push(event);
            sending_.request();
        }
    }

    Client& client_;
    const OwnLayers& layers_;
    CriticalWatch& watch_;
    wire::CriticalBacklog backlog_;
    Deferred sending_;
    SignalConnection subscription_;
};

}  // namespace surface::compositor
