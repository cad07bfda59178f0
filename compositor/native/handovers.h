#pragma once

#include <map>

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

}  // namespace surface::compositor
