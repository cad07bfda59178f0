#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include <surface/fence.h>
#include <surface/frame.h>
#include <surface/layer.h>

#include "protocol/apply.h"
#include "shared/layer_change.h"
#include "shared/secret.h"

namespace surface::wire {

/// Identifies a layer, a surface, a queue broker or a virtual display within one session. The client chooses
/// the handle, so that creating a layer needs no round trip.
enum class Handle : std::uint64_t {};
/// Identifies a buffer that the client has registered with AddBuffer. The client chooses the id.
enum class BufferId : std::uint64_t {};

using LayerRef = std::variant<Handle, LayerId, Token>;
struct TheDisplay {};
struct NoParent {};
using ParentRef = std::variant<Handle, LayerId, Token, TheDisplay, NoParent>;

/// The request that carries a transaction.
struct Apply {
    struct Change {
        LayerRef layer;
        LayerChange change;
    };
    struct Link {
        LayerRef layer;
        ParentRef target;
        Relation relation = Relation::parent;
    };
    /// Sets a layer's buffer. The frame uses the transaction's fences and present time.
    struct Frame {
        Handle layer{};
        BufferId buffer{};
        FrameOptions options;
        bool wants_released = false;
        /// Whether this is the fallback buffer, which the layer shows while it is stale. Buffer id 0 removes
        /// the fallback.
        bool is_fallback = false;
    };
    /// An optional handed-over transaction to merge, followed by the edits that apply after it.
    struct Part {
        std::optional<Token> merged;
        std::vector<Change> changes;
        std::vector<Link> links;
        std::vector<Frame> frames;
    };

    std::vector<Part> parts;
    bool wants_committed = false;
    bool wants_presented = false;
    bool wants_present_fence = false;
    std::vector<Fence> fences;
    std::optional<Instant> present_time;
    /// The transaction waits for the next frame of each of these layers.
    std::vector<LayerRef> resize_syncs;
    Duration timeout{};
    std::uint32_t queue = 0;
    /// If this is set, the daemon stores the transaction for another transaction to merge, under the secret's
    /// token. The daemon then replies with Done before the transaction's other events.
    std::optional<Secret> hand_over;

    /// Checks that the transaction is within the protocol's limits.
    Result<> check() const;
};

/// Returns whether a LayerRef or ParentRef can refer to another session's layer.
template <class Ref>
bool is_of_others(const Ref& layer) {
    return std::holds_alternative<LayerId>(layer) || std::holds_alternative<Token>(layer);
}

/// Returns whether the part can refer to another session's layer. The daemon may refuse such a part when the
/// client replays it, even though the part was applied before.
inline bool names_others(const Apply::Part& part) {
    return std::ranges::any_of(part.changes, [](const auto& change) { return is_of_others(change.layer); }) ||
           std::ranges::any_of(part.links, [](const auto& link) {
               return is_of_others(link.layer) || is_of_others(link.target);
           });
}

}  // namespace surface::wire
