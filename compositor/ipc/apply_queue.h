#pragma once

#include <deque>

#include "compositor/ipc/submission.h"

namespace surface::compositor {

/// Applies transactions in the order of their arrival. The first waits, in turn, for its fences, for the last
/// refresh before its present time to have passed, and for a latch at which its tied frames are due.
class ApplyQueue final : private LatchHook {
public:
    explicit ApplyQueue(const Commons& commons);
    ApplyQueue(const ApplyQueue&) = delete;
    ApplyQueue& operator=(const ApplyQueue&) = delete;
    ~ApplyQueue() override;

    /// One that has nothing to wait for is applied at once.
    void push(std::unique_ptr<Submission> submission);
    [[nodiscard]] bool empty() const { return waiting_.empty(); }

private:
    struct Entry {
        std::unique_ptr<Submission> submission;
        Journey journey;
    };

    void advance();
    /// False if it has to wait, and has seen to being woken.
    bool is_due(const Entry& entry);
    std::vector<LayerId> before_latch(Output& output, Instant present_time) override;
    void apply_first();
    [[nodiscard]] Output& pacer_of(const Submission& submission) const;

    const Commons& commons_;
    Compositor& compositor_;
    Timer timer_;
    std::deque<Entry> waiting_;
};

}  // namespace surface::compositor
