#pragma once

#include <functional>
#include <map>
#include <set>
#include <vector>

#include <surface/token.h>

#include "compositor/native/layer_queues.h"

namespace surface::compositor {

class QueueBroker;

/// What allowed a session to link layers that are not all its own.
struct LinkAuthority {
    std::vector<Token> tokens;
    std::optional<std::uint32_t> control_of{};  ///< The user whose `control` permission was needed.
};

/// The tokens of all layers and queue brokers, and the links between sessions that depend on those tokens.
class Tokens {
public:
    struct Grant {
        TokenKind kind = TokenKind::embed;
        LayerId layer{};
    };

    Tokens(const Scene& scene, TransactionQueue& transaction_queue, LayerQueues& queues)
        : scene_(scene), transaction_queue_(transaction_queue), queues_(queues) {}

    Result<> check_unused(const Token& token) const;
    Result<> add(const Token& token, Grant grant);
    Result<Grant> find(const Token& token) const;
    /// Also cuts the links made with the token, and disconnects its producer. See LayerQueue::revoke().
    void revoke(const Token& token, bool keeps_frame = false);
    [[nodiscard]] std::uint64_t revocations() const { return revocations_; }
    /// Drops the tokens of a destroyed layer. Its links and its queue are already gone.
    void forget(LayerId layer, const std::set<Token>& tokens);
    /// Records what allowed a link that has just been made.
    void note(const SceneTransaction::Link& link, LinkAuthority authority);
    /// The user has lost the `control` permission. Cuts the links that were made with it.
    void revoke_control(std::uint32_t uid);
    [[nodiscard]] std::set<std::uint32_t> users_with_control_links() const;
    /// Each QueueBroker adds and removes its own entry.
    std::map<Token, QueueBroker*>& brokers() { return brokers_; }

private:
    struct Link {
        LayerId target{};
        LinkAuthority authority;
    };

    void cut_links(const std::function<bool(const LinkAuthority&)>& condition);

    const Scene& scene_;
    TransactionQueue& transaction_queue_;
    LayerQueues& queues_;
    std::map<Token, Grant> grants_;
    std::map<Token, QueueBroker*> brokers_;
    std::uint64_t revocations_ = 0;
    std::map<std::pair<LayerId, Relation>, Link> links_;
};

}  // namespace surface::compositor
