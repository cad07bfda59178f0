#pragma once

#include <map>
#include <vector>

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

}  // namespace surface::compositor
