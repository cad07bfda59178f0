#pragma once

#include <map>

#include <surface/token.h>

#include "compositor/ipc/layer_queues.h"
#include "shared/pooled.h"

namespace surface::compositor {

class Door;

/// The tokens of all layers and doors, and the links between sessions that rest on them.
class Tokens {
public:
    struct Grant {
        TokenKind kind = TokenKind::embed;
        LayerId layer{};
    };

    Tokens(Compositor& compositor, LayerQueues& queues) : compositor_(compositor), queues_(queues) {}

    Result<> check_unused(const Token& token) const;
    Result<> add(const Token& token, Grant grant);
    Result<Grant> find(const Token& token) const;
    /// Also cuts the links that were made with it, and ends its producer: see LayerQueue::expel().
    void revoke(const Token& token, bool keeps_picture = false);
    [[nodiscard]] std::uint64_t revocations() const { return revocations_; }
    /// The layer has been destroyed, which has done all that revoking its tokens would.
    void forget(LayerId layer, const std::set<Token>& tokens);
    /// The link has just been made, with those tokens or with none.
    void note(const SceneTransaction::Link& link, pooled::vector<Token> tokens);
    /// Each keeps its own entry.
    std::map<Token, Door*>& doors() { return doors_; }

private:
    struct Grounds {
        LayerId target{};
        pooled::vector<Token> tokens;
    };

    Compositor& compositor_;
    LayerQueues& queues_;
    std::map<Token, Grant> grants_;
    std::map<Token, Door*> doors_;
    std::uint64_t revocations_ = 0;
    std::map<std::pair<LayerId, Relation>, Grounds> links_;
};

}  // namespace surface::compositor
