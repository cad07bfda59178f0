#include "compositor/display/kms/commits.h"

#include <algorithm>
#include <cerrno>
#include <optional>
#include <utility>

#include "compositor/display/kms/libdrm.h"

namespace surface::compositor::kms {

Commits::Commits(Card& card, Clock& clock)
    : card_(card),
      clock_(clock),
      timer_(clock, [this] { on_timer(); }),
      flipped_(card.flipped.connect([this](const Flip& flip) { complete(flip.crtc, flip.cookie); })) {}

Commits::~Commits() {
    for (const Entry& entry : waiting_) {
        entry.commit.attempt(DRM_MODE_ATOMIC_ALLOW_MODESET, 0);
    }
}

void Commits::submit(Commit commit) {
    attempt({std::move(commit), clock_.now() + timeout});
    set_timer();
}

void Commits::complete(std::uint32_t crtc, std::uint32_t cookie) {
    if (const auto found = in_flight_.find(crtc);
        found != in_flight_.end() && found->second.cookie == cookie) {
        in_flight_.extract(found).mapped().commit.done(0);
        retry();
    }
}

void Commits::retry() {
    for (Entry& entry : std::exchange(waiting_, {})) {
        attempt(std::move(entry));
    }
    set_timer();
}

void Commits::attempt(Entry entry) {
    const Commit& commit = entry.commit;
    if (must_wait(commit)) {
        waiting_.push_back(std::move(entry));
        return;
    }
    entry.cookie = ++last_cookie_;
    const int failure = commit.attempt(DRM_MODE_ATOMIC_NONBLOCK | DRM_MODE_PAGE_FLIP_EVENT |
                                           (commit.is_modeset ? DRM_MODE_ATOMIC_ALLOW_MODESET : 0),
                                       entry.cookie);
    if (failure == 0) {
        // The kernel has taken this commit, so the CRTC's previous commit is complete.
        const auto previous = in_flight_.extract(commit.crtc);
        entry.deadline = clock_.now() + timeout;
        Entry& slot = in_flight_[commit.crtc];
        slot = std::move(entry);
        if (previous) {
            previous.mapped().commit.done(0);
        }
    } else if (failure == EBUSY && !in_flight_.empty() && clock_.now() < entry.deadline) {
        // A driver can add any other CRTC to a commit, so retry after each event.
        waiting_.push_back(std::move(entry));
    } else {
        commit.done(failure);
    }
}

bool Commits::must_wait(const Commit& commit) const {
    const auto earlier = in_flight_.find(commit.crtc);
    return (commit.is_modeset && card_.is_probing()) ||
           (earlier != in_flight_.end() && earlier->second.commit.is_modeset) ||
           std::ranges::any_of(waiting_,
                               [&](const Entry& entry) { return entry.commit.crtc == commit.crtc; });
}

/// A plain flip needs no timeout unless a commit waits for it.
void Commits::set_timer() {
    std::optional<Instant> first;
    for (const auto& [crtc, entry] : in_flight_) {
        if (entry.commit.is_modeset || has_waiting()) {
            first = std::min(first.value_or(entry.deadline), entry.deadline);
        }
    }
    if (first) {
        timer_.set(*first);
    } else {
        timer_.cancel();
    }
}

void Commits::on_timer() {
    const auto oldest =
        std::ranges::min_element(in_flight_, {}, [](const auto& entry) { return entry.second.deadline; });
    complete(oldest->first, oldest->second.cookie);
}

}  // namespace surface::compositor::kms
