#pragma once

#include "compositor/input/receivers.h"
#include "compositor/native/own_layers.h"
#include "protocol/input_backlog.h"

namespace surface::compositor {

/// Carries input to one session's layers. It waits here while the client is behind.
class InputOutbox final : private InputReceiver {
public:
    InputOutbox(Receivers& receivers, std::uint64_t session, Peer& peer, const OwnLayers& layers)
        : receivers_(receivers), session_(session), peer_(peer), layers_(layers) {
        receivers.add(session, *this);
    }
    InputOutbox(const InputOutbox&) = delete;
    InputOutbox& operator=(const InputOutbox&) = delete;
    ~InputOutbox() override { receivers_.remove(session_); }

    /// Unless it is `all`, only for as long as the peer has no backlog.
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

    Receivers& receivers_;
    std::uint64_t session_;
    Peer& peer_;
    const OwnLayers& layers_;
    wire::InputBacklog waiting_;
};

}  // namespace surface::compositor
