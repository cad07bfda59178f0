#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "compositor/native/apply_queue.h"
#include "compositor/native/own_layers.h"
#include "compositor/native/pending_transaction.h"

namespace surface::compositor {

/// Transactions that wait for another session to merge them, each for a limited time.
class Handovers {
public:
    explicit Handovers(Clock& clock) : clock_(clock) {}

    [[nodiscard]] bool has(const Token& token) const { return entries_.contains(token); }
    /// The token must not be in use.
    void add(const Token& token, std::unique_ptr<PendingTransaction> pending);
    /// Returns null if no transaction has that token.
    std::unique_ptr<PendingTransaction> take(const Token& token);
    /// Drops the transactions whose sessions have ended.
    void drop_orphans();

private:
    struct Entry {
        std::unique_ptr<PendingTransaction> pending;
        std::unique_ptr<Timer> expiry;
    };

    Clock& clock_;
    std::map<Token, Entry> entries_;
};

/// Turns one session's Apply requests into PendingTransactions. Owns its apply queues and added buffers.
class Transactions {
public:
    Transactions(const ServerContext& context, Client& client, const OwnLayers& layers)
        : context_(context), client_(client), layers_(layers) {}
    Transactions(const Transactions&) = delete;
    Transactions& operator=(const Transactions&) = delete;
    ~Transactions();

    Result<> submit(wire::Serial serial, wire::Apply request);
    /// Returns the work of submit().
    [[nodiscard]] Work work_for(const wire::Apply& request) const;
    /// The buffer counts against the session's limits already.
    void add_buffer(wire::BufferId id, BufferRef buffer) { buffers_[id] = std::move(buffer); }
    void drop_buffer(wire::BufferId id) { buffers_.erase(id); }
    [[nodiscard]] std::size_t waiting() const { return load_->transactions; }

private:
    /// Totals over the session's waiting transactions.
    struct Load {
        std::size_t transactions = 0;
        std::size_t changes = 0;
    };

    /// A request whose handles and tokens have been resolved to layers and buffers.
    struct Resolved {
        std::vector<PendingTransaction::Edits> parts;
        std::vector<Token> tokens;
        std::vector<BufferRef> buffers;
        std::set<LayerId> resize_syncs;
        std::uint32_t frames = 0;
        bool needs_control = false;
    };

    Result<Resolved> resolve(wire::Serial serial, wire::Apply& request) const;
    Result<PendingTransaction::Edits> resolve(wire::Serial serial, wire::Apply::Part& part,
                                              Resolved& resolved) const;
    Result<SceneTransaction::Frame> resolve(wire::Serial serial, const wire::Apply::Frame& frame,
                                            std::uint32_t index) const;
    Result<> add_change(const wire::LayerRef& layer, LayerChange change, PendingTransaction::Edits& edits,
                        Resolved& resolved) const;
    Result<> add_link(const wire::Apply::Link& link, PendingTransaction::Edits& edits,
                      Resolved& resolved) const;
    Result<> limit_hold(LayerChange& change) const;
    /// Whether `layer` is the id of another session's layer, which needs the `control` permission.
    template <class Ref>
    [[nodiscard]] bool takes_control(const Ref& layer) const {
        const auto* id = std::get_if<LayerId>(&layer);
        return id != nullptr && !layers_.owns(*id);
    }
    [[nodiscard]] bool is_operator() const;
    [[nodiscard]] Work work_to_apply(const wire::Apply& request) const;
    void push(std::uint32_t queue, std::unique_ptr<PendingTransaction> pending);
    Result<LayerId> buffer_layer(LayerId id) const;
    Result<Charge> charge_limits(const Resolved& resolved, std::size_t fences);

    const ServerContext& context_;
    Client& client_;
    const OwnLayers& layers_;
    std::map<wire::BufferId, BufferRef> buffers_;
    std::shared_ptr<Load> load_ = std::make_shared<Load>();
    std::map<std::uint32_t, ApplyQueue> queues_;
};

}  // namespace surface::compositor
