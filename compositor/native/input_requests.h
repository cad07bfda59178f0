#pragma once

#include <optional>

#include "compositor/input/receivers.h"
#include "compositor/input/text_injector.h"
#include "compositor/native/own_layers.h"
#include "protocol/input.h"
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
    void receive(LayerId layer, const InputEvent& event) override { push(layer, event); }
    void receive_text(LayerId layer, const TextEvent& event) override { push(layer, event); }

    template <class Event>
    void push(LayerId layer, const Event& event) {
        if (const auto handle = layers_.handle_of(layer)) {
            std::visit([&](const auto& one) { waiting_.push({*handle, one}); }, event);
            send(false);
        }
    }

    Peer& peer_;
    const OwnLayers& layers_;
    wire::InputBacklog waiting_;
};

/// Serves the requests that inject input, move the keyboard focus and describe text fields.
class InputRequests {
public:
    InputRequests(Client& client, const OwnLayers& layers, const ServerContext& context)
        : client_(client), layers_(layers), context_(context) {}

    Result<> serve(wire::Serial serial, const wire::Inject& request);
    Result<> serve(wire::Serial serial, const wire::FocusLayer& request);
    Result<> serve(wire::Serial serial, const wire::SetTextField& request);

    /// Removes the virtual input device if the client has lost the `input` permission.
    void enforce_privilege();

private:
    Result<> start_typing(wire::Serial serial, Result<std::vector<Chord>> chords);
    void type_some();
    /// Answers the request that has been typed.
    void end_typing(const Result<>& outcome);

    Client& client_;
    const OwnLayers& layers_;
    const ServerContext& context_;
    std::optional<InputDevice> device_;  ///< The virtual device, which the first Inject request creates.
    std::optional<TextInjector> text_injector_;
    wire::Serial typing_serial_{};  ///< The request that `text_injector_` serves.
    Watch pause_;
};

}  // namespace surface::compositor
