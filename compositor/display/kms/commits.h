#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/display/kms/card.h"

namespace surface::compositor::kms {

/// Makes a card's commits without blocking. A blocking commit would hold the kernel's locks, as well as the
/// thread, until the hardware is done. So a commit waits here if the kernel cannot take it yet: a modeset
/// during a probe, or a commit that needs a CRTC which is busy with an earlier commit.
class Commits {
public:
    /// After this time, a commit counts as complete even without its event.
    static constexpr Duration timeout = std::chrono::seconds(3);

    struct Commit {
        std::uint32_t crtc = 0;
        bool is_modeset = false;
        /// Builds the request and commits it. Returns 0 or an errno value, which is ECANCELED if there is
        /// nothing left to do.
        std::function<int(std::uint32_t flags, std::uint32_t cookie)> attempt;
        /// Gets 0 when the commit is complete, or the error of its last attempt. It may run inside submit().
        std::function<void(int failure)> done;
    };

    Commits(Card& card, Clock& clock);
    Commits(const Commits&) = delete;
    Commits& operator=(const Commits&) = delete;
    /// Makes the waiting commits, with blocking calls.
    ~Commits();

    /// The commits of one CRTC keep their order.
    void submit(Commit commit);
    /// Completes a commit whose event has been lost.
    void complete(std::uint32_t crtc, std::uint32_t cookie);
    /// Attempts the waiting commits. Call this when a probe has ended.
    void retry();
    [[nodiscard]] bool has_waiting() const { return !waiting_.empty(); }

private:
    struct Entry {
        Commit commit;
        Instant deadline;
        std::uint32_t cookie = 0;
    };

    void attempt(Entry entry);
    [[nodiscard]] bool must_wait(const Commit& commit) const;
    void set_timer();
    void on_timer();

    Card& card_;
    Clock& clock_;
    std::vector<Entry> waiting_;
    std::map<std::uint32_t, Entry> in_flight_;  ///< By CRTC.
    std::uint32_t last_cookie_ = 0;
    Timer timer_;
    SignalConnection flipped_;
};

}  // namespace surface::compositor::kms
