#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "compositor/native/client.h"
#include "compositor/recovery/recovery.h"
#include "protocol/messages.h"

namespace surface::compositor {

/// The acknowledgements that a client's replay cache has yet to receive. Ordinary transactions are
/// acknowledged in batches, so that a steady animation costs few messages.
class AckBatch {
public:
    /// Set `is_urgent` if the client holds fds for the transaction until the acknowledgement, or if replaying
    /// the transaction after a restart would be wrong.
    void add_transaction(wire::Serial serial, std::size_t changes, bool is_urgent) {
        constexpr std::size_t batch = 32;
        constexpr std::size_t max_changes = 1024;
        transactions_.push_back(serial);
        changes_ += changes;
        is_due_ |= is_urgent || transactions_.size() >= batch || changes_ >= max_changes;
    }

    void add_layer(const wire::Accepted::Layer& layer) { layers_[layer.handle] = layer; }
    void remove_layer(wire::Handle handle) { layers_.erase(handle); }

    [[nodiscard]] std::size_t transactions() const { return transactions_.size(); }
    /// If true, send the batch before any later answer, which may release a buffer of those transactions.
    [[nodiscard]] bool has_due_transactions() const { return is_due_; }
    [[nodiscard]] bool is_due() const { return is_due_ || !layers_.empty(); }

    wire::Accepted take() {
        wire::Accepted accepted{std::move(transactions_)};
        for (const auto& [handle, layer] : layers_) {
            accepted.layers.push_back(layer);
        }
        *this = {};
        return accepted;
    }

private:
    std::vector<wire::Serial> transactions_;
    std::map<wire::Handle, wire::Accepted::Layer> layers_;
    std::size_t changes_ = 0;
    bool is_due_ = false;
};

class OperatorEdits;

/// Lets a client replay its state after a restart of the daemon. For a client that set Hello::restores_state,
/// this class also collects the acknowledgements that keep the client's replay cache up to date.
class RestoreRequests {
public:
    RestoreRequests(Client& client, Outputs& outputs, Recovery& recovery, OperatorEdits& edits,
                    std::function<void()> on_layer_ack, std::function<void()> on_wait_changed)
        : client_(client),
          outputs_(outputs),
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
    Outputs& outputs_;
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
