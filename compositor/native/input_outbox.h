#pragma once

#include "compositor/input/receivers.h"
#include "compositor/native/own_layers.h"
#include "protocol/input_backlog.h"

namespace surface::compositor {

/// Sends input events to one session's layers. Events wait here while the client's socket has a backlog.
class InputOutbox final : private InputReceiver {
public:
    InputOutbox(Receivers& receivers, std::uint64_t session, Peer& peer, const OwnLayers& layers)
        : InputReceiver(receivers, session), peer_(peer), layers_(layers) {}

    /// Sends the waiting events. Without `all`, it stops when the peer has a backlog.
    void send(bool all) {
        while (waiting_.size() > 0 && (all || !peer_.has_backlog())) {
            peer_.send({.body = *waiting_.take()});
        }
    }

private:
    void receive(LayerId layer, const InputEvent& event) override {
        if (const auto handle = layers_.handle_of(layer)) {
            waiting_.push({*handle, event});
            send(false);
        }
    }

    Peer& peer_;
    const OwnLayers& layers_;
    wire::InputBacklog waiting_;
};

}  // namespace surface::compositor
