#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include <surface/fence.h>
#include <surface/frame.h>
#include <surface/layer.h>

#include "shared/layer_change.h"
#include "shared/secret.h"

namespace surface::wire {

/// A client's own name for a layer, a surface, a door or a virtual display. It chooses it, so that creating a
/// layer needs no answer.
enum class Handle : std::uint64_t {};
/// Likewise, for a buffer that it has added.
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
    /// Its acquire fence and its present time are the transaction's.
    struct Frame {
        Handle layer{};
        BufferId buffer{};
        FrameOptions options;
        bool wants_released = false;
        /// It is for when the layer is stale. Buffer 0 takes that away.
        bool is_fallback = false;
    };
    /// A transaction that was handed over, if any, and what comes after it.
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
    std::vector<LayerRef> resize_syncs;  ///< It waits for the next frame of each.
    Duration timeout{};
    std::uint32_t queue = 0;
    /// It is kept for another to merge, and answered by Done ahead of the rest.
    std::optional<Secret> hand_over;

    /// Whether it is within the protocol's limits.
    Result<> check() const;
};

}  // namespace surface::wire
