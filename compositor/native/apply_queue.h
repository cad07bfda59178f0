#pragma once

#include <list>
#include <memory>

#include "compositor/native/pending_transaction.h"

namespace surface::compositor {

/// One of a session's apply queues. Its transactions are entries of the TransactionQueue with one key, so
/// they apply in the order of their arrival. The first waits, in turn, for its fences, for the last refresh
/// before its present time, and for a latch at which the frames of its resize syncs are due.
///
/// A transaction starts its resize syncs only once it and the transactions before it wait for nothing but
/// layers' frames. So a transaction's fences and present time do not hold a layer's frames back.
class ApplyQueue {
public:
    ApplyQueue(const ServerContext& context, OrderingKey key);
    ApplyQueue(const ApplyQueue&) = delete;
    ApplyQueue& operator=(const ApplyQueue&) = delete;
    ~ApplyQueue();

    /// A transaction that has nothing to wait for is applied at once.
    void push(std::unique_ptr<PendingTransaction> transaction);
    [[nodiscard]] bool empty() const { return waiting_.empty(); }

private:
    struct Entry final : TransactionQueue::Entry {
        Entry(ApplyQueue& apply_queue, std::unique_ptr<PendingTransaction> pending,
              const FrameTimeline& times);

        TransactionQueue::Conditions conditions() override;
        [[nodiscard]] std::size_t size() const override { return transaction->size(); }
        Result<SceneUpdate> take_update(const Latch* latch) override;
        void on_applied(const SceneTransaction& applied, const Result<>& outcome) override;
        void on_progress();

        ApplyQueue& owner;
        std::unique_ptr<PendingTransaction> transaction;
        FrameTimeline timeline;
        bool has_started_syncs = false;
        bool had_fences = false;  ///< As of the transaction's last progress.
    };

    void start_resize_syncs();
    /// Refuses the waiting transactions that have lost their rights. If the first transaction has lost its
    /// rights, only returns true, and that transaction is then refused through the TransactionQueue.
    bool refuse_those_without_rights();
    [[nodiscard]] Output& pacing_output(const PendingTransaction& transaction) const;

    const ServerContext& context_;
    OrderingKey key_;
    std::list<Entry> waiting_;
    std::uint64_t revocations_seen_ = 0;
};

}  // namespace surface::compositor
