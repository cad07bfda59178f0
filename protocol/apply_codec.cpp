// The field tables of a transaction, and the checks of its limits. protocol/field_table.h explains the
// notation.

#include "protocol/apply_codec.h"

#include "protocol/queue_codec.h"
#include "shared/limits.h"
#include "shared/queue/checks.h"

namespace surface::wire {
namespace {

/// The lengths of a transaction's lists, summed over all of its parts.
struct Counts {
    std::size_t parts = 0;
    std::size_t resize_syncs = 0;
    std::size_t changes = 0;
    std::size_t links = 0;
    std::size_t frames = 0;

    Result<> check() const {
        if (const std::size_t layers = std::max({resize_syncs, changes, links, frames});
            layers > limits::transaction_layers) {
            return fail(ErrorCode::limit, "the transaction changes {} layers; the limit is {}", layers,
                        limits::transaction_layers);
        }
        if (parts > limits::merged_transactions + 1) {
            return fail(ErrorCode::limit, "the transaction merges {} that were handed over; the limit is {}",
                        parts - 1, limits::merged_transactions);
        }
        return {};
    }
};

/// Checks the lengths of a transaction's lists before the decoder allocates memory for their elements.
Result<> check_counts(schema::Apply::Reader in) {
    const auto parts = in.getParts();
    Counts counts{parts.size(), in.getResizeSyncs().size()};
    TRY(counts.check());
    for (const auto part : parts) {
        counts.changes += part.getChanges().size();
        counts.links += part.getLinks().size();
        counts.frames += part.getFrames().size();
    }
    return counts.check();
}

Result<> check_relation(Relation relation) {
    if (number_of(relation) >= relation_keys.size()) {
        return fail(ErrorCode::unsupported, "this daemon knows no relation number {}", number_of(relation));
    }
    return {};
}

/// Transfers a LayerRef or a ParentRef.
template <class Io, class Wire, class Ref>
void transfer_ref(Io& io, Wire wire, Ref& ref) {
    if (!transfer_union(io, wire, ref)) {
        VALIDATE(fail(ErrorCode::invalid_argument, "a reference of kind {} does not name a layer",
                      number_of(wire.which())));
    }
}

}  // namespace

Result<> Apply::check() const {
    Counts counts{parts.size(), resize_syncs.size()};
    for (const Part& part : parts) {
        counts.changes += part.changes.size();
        counts.links += part.links.size();
        counts.frames += part.frames.size();
    }
    TRY(counts.check());
    if (fences.size() > limits::transaction_fences) {
        return fail(ErrorCode::limit, "the transaction has {} fences that cannot be merged; the limit is {}",
                    fences.size(), limits::transaction_fences);
    }
    if (timeout < Duration::zero() || timeout > limits::transaction_wait) {
        return fail(ErrorCode::invalid_argument,
                    "a transaction's timeout must be from 0 to {} s, but it is {} ms",
                    limits::transaction_wait.count(),
                    std::chrono::duration_cast<std::chrono::milliseconds>(timeout).count());
    }
    TRY(queue::checked_frame(FrameOptions{.present_time = present_time}, {}));
    return {};
}

std::size_t words_for(const Apply& request) {
    std::size_t words = 8 * request.resize_syncs.size();
    for (const Apply::Part& part : request.parts) {
        words += 16 * (1 + part.links.size());
        for (const Apply::Change& change : part.changes) {
            words += 8 * (1 + change.change.given.count());
        }
        for (const Apply::Frame& frame : part.frames) {
            words += 32 + (frame.options.damage ? 2 * frame.options.damage->size() : 0);
        }
    }
    return words;
}

SIMPLE_MESSAGE(Handle, Own, m)
SIMPLE_MESSAGE(LayerId, Global, m)
SIMPLE_MESSAGE(Token, Token, m)
EMPTY_MESSAGE(TheDisplay, Display)
EMPTY_MESSAGE(NoParent, Nothing)

EXPORTED_FIELDS(LayerRef, schema::LayerRef) {
    transfer_ref(io, wire, m);
}

FIELDS(ParentRef) {
    transfer_ref(io, wire, m);
}

FIELDS(LayerChange) {
    if constexpr (!Io::decodes) {
        write(wire, m);
    } else if (auto change = read(wire, false)) {
        m = std::move(*change);
    } else {
        io.refuse(std::move(change.error()));
    }
    VALIDATE(m.check());
}

FIELDS(Apply::Change) {
    FIELD(Layer, m.layer);
    FIELD(Properties, m.change);
}

FIELDS(Apply::Link) {
    FIELD(Layer, m.layer);
    FIELD(Relation, m.relation);
    VALIDATE(check_relation(m.relation));
    FIELD(Target, m.target);
}

FIELDS(Apply::Frame) {
    FIELD(Handle, m.layer);
    FIELD(Buffer, m.buffer);
    FIELD(Options, m.options);
    FIELD(WantsReleased, m.wants_released);
    FIELD(IsFallback, m.is_fallback);
}

FIELDS(Apply::Part) {
    FIELD(Merged, m.merged);
    FIELD(Changes, m.changes);
    FIELD(Links, m.links);
    FIELD(Frames, m.frames);
}

EXPORTED_FIELDS(Apply, schema::Apply) {
    // An fd that no field takes ends the connection, so the decoder takes the fences before any check can
    // refuse the transaction. The encoder must write the fences after the parts.
    WHEN_DECODING(FIELD(Fences, m.fences));
    VALIDATE(check_counts(wire));
    FIELD(Parts, m.parts);
    if constexpr (!Io::decodes) {
        FIELD(Fences, m.fences);
    }
    FIELD(WantsCommitted, m.wants_committed);
    FIELD(WantsPresented, m.wants_presented);
    FIELD(WantsPresentFence, m.wants_present_fence);
    FLAGGED_FIELD(PresentTime, m.present_time);
    FIELD(ResizeSyncs, m.resize_syncs);
    FIELD(Timeout, m.timeout);
    FIELD(Queue, m.queue);
    FIELD(HandOver, m.hand_over);
    VALIDATE(m.check());
}

}  // namespace surface::wire
