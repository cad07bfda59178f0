#pragma once

#include <list>
#include <memory>
#include <vector>

#include "compositor/native/pending_transaction.h"

namespace surface::compositor {

/// Applies transactions in the order of their arrival. The first waits, in turn, for its fences, for the last
/// refresh before its present time to have passed, and for a latch at which its tied frames are due.
///
/// A transaction ties its layers only once nothing but frames is waited for, by it or by those before it. So
/// no fence and no time ever holds a layer's frames back.
class ApplyQueue final : private LatchHook {
public:
    explicit ApplyQueue(const ServerContext& context);
    ApplyQueue(const ApplyQueue&) = delete;
    ApplyQueue& operator=(const ApplyQueue&) = delete;
    ~ApplyQueue() override;

    /// One that has nothing to wait for is applied at once.
    void push(std::unique_ptr<PendingTransaction> submission);
    [[nodiscard]] bool empty() const { return waiting_.empty(); }

private:
    struct Entry {
        std::unique_ptr<PendingTransaction> submission;
        FrameTimeline timeline;
        bool has_started_syncs = false;
        bool had_fences = false;  ///< When it last made progress.
    };

    void advance();
    void start_resize_syncs();
    void drop_those_without_rights();
    /// False if it has to wait, and has seen to being woken.
    bool is_due(Entry& entry);
    std::vector<LayerId> before_latch(Output& output, Instant present_time) override;
    void apply_first();
    [[nodiscard]] Output& pacer_of(const PendingTransaction& submission) const;

    const ServerContext& context_;
    Compositor& compositor_;
    Timer timer_;
    std::list<Entry> waiting_;
    std::uint64_t revocations_seen_ = 0;
};

}  // namespace surface::compositor
