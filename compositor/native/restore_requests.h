#pragma once

#include <functional>
#include <optional>

#include "compositor/native/ack_batch.h"
#include "compositor/native/client.h"
#include "compositor/recovery/recovery.h"

namespace surface::compositor {

class OperatorEdits;

/// Lets a client replay its state after a restart of the daemon. For a client that set Hello::restores_state,
/// this class also collects the acknowledgements that keep the client's replay cache up to date.
class RestoreRequests {
public:
    RestoreRequests(Client& client, Compositor& compositor, Recovery& recovery, OperatorEdits& edits,
                    std::function<void()> on_layer_ack, std::function<void()> on_wait_changed)
        : client_(client),
          compositor_(compositor),
          recovery_(recovery),
          edits_(edits),
          on_layer_ack_(std::move(on_layer_ack)),
          on_wait_changed_(std::move(on_wait_changed)) {}

    Result<> serve(wire::Serial serial, wire::Restore mark);

    /// Call this if the hello has `restores_state` set.
    void enable() { member_.emplace(recovery_, client_.owner().pid); }
    /// A request for a layer's former id means that the replay has begun.
    void note_creating(const wire::CreateLayer& request) {
        is_restoring_ |= member_ && request.former_id != LayerId{};
    }
    /// Queues the layer's id for the client, with the MAC that lets the client claim the id after a restart.
    void acknowledge_layer(wire::Handle handle, LayerId id);
    /// See Client::note_applied().
    void acknowledge_transaction(wire::Serial serial, std::size_t changes, bool is_urgent);

    AckBatch& acks() { return acks_; }
    [[nodiscard]] bool is_restoring() const { return is_restoring_; }
    /// Whether the client was connected to the previous daemon.
    [[nodiscard]] bool is_returning() const { return member_ && member_->is_returning(); }
    /// Whether the client's requests must stay unread until the other clients have restored their own layers.
    [[nodiscard]] bool awaits_own_states() const { return own_states_wait_.has_value(); }

private:
    Client& client_;
    Compositor& compositor_;
    Recovery& recovery_;
    OperatorEdits& edits_;
    std::function<void()> on_layer_ack_;      ///< Called when acks() has a layer id to send.
    std::function<void()> on_wait_changed_;   ///< Called when awaits_own_states() changes.
    std::optional<Recovery::Member> member_;  ///< Set by enable().
    AckBatch acks_;
    /// Must be destroyed before `member_`, whose destructor can emit the signal.
    std::optional<SignalConnection> own_states_wait_;
    bool is_restoring_ = false;
};

}  // namespace surface::compositor
