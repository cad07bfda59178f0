#include "compositor/native/handovers.h"

#include "shared/fail.h"
#include "shared/limits.h"

namespace surface::compositor {

void Handovers::add(const Token& token, std::unique_ptr<PendingTransaction> pending) {
    auto expiry = std::make_unique<Timer>(clock_, [this, token] {
        take(token)->refuse(fail(ErrorCode::timed_out,
                                 "nobody merged the transaction within {} s of its handing over",
                                 limits::transaction_wait.count()));
    });
    expiry->set(clock_.now() + limits::transaction_wait);
    entries_[token] = {std::move(pending), std::move(expiry)};
}

std::unique_ptr<PendingTransaction> Handovers::take(const Token& token) {
    const auto entry = entries_.extract(token);
    return entry ? std::move(entry.mapped().pending) : nullptr;
}

void Handovers::drop_orphans() {
    std::erase_if(entries_, [](const auto& entry) { return !entry.second.pending->own().reply.client(); });
}

}  // namespace surface::compositor
