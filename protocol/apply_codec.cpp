#include "protocol/apply_codec.h"

#include "protocol/queue_codec.h"
#include "shared/limits.h"
#include "shared/overloaded.h"
#include "shared/queue/checks.h"

namespace surface::wire {
namespace {

template <class Ref>
void write_ref(schema::LayerRef::Builder out, const Ref& ref) {
    std::visit(Overloaded{
                   [&](Handle handle) { out.setOwn(number_of(handle)); },
                   [&](LayerId id) { out.setGlobal(number_of(id)); },
                   [&](const Token& token) { write(out.initToken(), token.bytes); },
                   [&](TheDisplay) { out.setDisplay(); },
                   [&](NoParent) { out.setNothing(); },
               },
               ref);
}

Result<ParentRef> read_target(schema::LayerRef::Reader in) {
    if (in.isDisplay() || in.isNothing()) {
        return in.isDisplay() ? ParentRef(TheDisplay{}) : ParentRef(NoParent{});
    }
    return std::visit([](auto layer) { return ParentRef(layer); }, TRY(read(in)));
}

void write_part(schema::Apply::Part::Builder out, const Apply::Part& part) {
    if (part.merged) {
        write(out.initMerged(), part.merged->bytes);
    }
    auto changes = out.initChanges(count_of(part.changes));
    for (unsigned i = 0; const auto& [layer, change] : part.changes) {
        auto element = changes[i++];
        write_ref(element.initLayer(), layer);
        write(element.initProperties(static_cast<unsigned>(change.given.count())), change);
    }
    auto links = out.initLinks(count_of(part.links));
    for (unsigned i = 0; const Apply::Link& link : part.links) {
        auto element = links[i++];
        write_ref(element.initLayer(), link.layer);
        write_ref(element.initTarget(), link.target);
        element.setRelation(number_of(link.relation));
    }
    auto frames = out.initFrames(count_of(part.frames));
    for (unsigned i = 0; const Apply::Frame& frame : part.frames) {
        auto element = frames[i++];
        element.setHandle(number_of(frame.layer));
        element.setBuffer(number_of(frame.buffer));
        write(element.initOptions(), frame.options);
        element.setWantsReleased(frame.wants_released);
        element.setIsFallback(frame.is_fallback);
    }
}

Result<Apply::Part> read_part(schema::Apply::Part::Reader in) {
    Apply::Part part;
    if (in.hasMerged()) {
        part.merged = Token{read(in.getMerged())};
    }
    const auto changes = in.getChanges();
    part.changes.reserve(changes.size());
    for (const auto element : changes) {
        const LayerRef layer = TRY(read(element.getLayer()));
        const LayerChange change = TRY(read(element.getProperties(), false));
        TRY(change.check());
        part.changes.push_back({layer, change});
    }
    for (const auto element : in.getLinks()) {
        const LayerRef layer = TRY(read(element.getLayer()));
        if (element.getRelation() >= relation_keys.size()) {
            return fail(ErrorCode::unsupported, "this daemon knows no relation number {}",
                        element.getRelation());
        }
        part.links.push_back({layer, TRY(read_target(element.getTarget())), Relation{element.getRelation()}});
    }
    for (const auto element : in.getFrames()) {
        part.frames.push_back({Handle{element.getHandle()}, BufferId{element.getBuffer()},
                               read(element.getOptions()), element.getWantsReleased(),
                               element.getIsFallback()});
    }
    return part;
}

/// How many of each a transaction has.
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

void write(schema::LayerRef::Builder out, const LayerRef& layer) {
    write_ref(out, layer);
}

Result<LayerRef> read(schema::LayerRef::Reader in) {
    switch (in.which()) {
    case schema::LayerRef::OWN: return LayerRef(Handle{in.getOwn()});
    case schema::LayerRef::GLOBAL: return LayerRef(LayerId{in.getGlobal()});
    case schema::LayerRef::TOKEN: return LayerRef(Token{read(in.getToken())});
    default:
        return fail(ErrorCode::invalid_argument, "a reference of kind {} does not name a layer",
                    number_of(in.which()));
    }
}

void write(schema::Apply::Builder out, Apply apply, Encoder& encoder) {
    auto parts = out.initParts(count_of(apply.parts));
    for (unsigned i = 0; const Apply::Part& part : apply.parts) {
        write_part(parts[i++], part);
    }
    out.setWantsCommitted(apply.wants_committed);
    out.setWantsPresented(apply.wants_presented);
    out.setWantsPresentFence(apply.wants_present_fence);
    auto fences = out.initFences(count_of(apply.fences));
    for (unsigned i = 0; Fence & fence : apply.fences) {
        encoder.write(fences[i++], std::move(fence).into_fd());
    }
    out.setHasPresentTime(apply.present_time.has_value());
    out.setPresentTime(nanoseconds_of(apply.present_time.value_or(Instant{})));
    auto resize_syncs = out.initTies(count_of(apply.resize_syncs));
    for (unsigned i = 0; const LayerRef& layer : apply.resize_syncs) {
        write_ref(resize_syncs[i++], layer);
    }
    out.setTimeout(apply.timeout.count());
    out.setQueue(apply.queue);
    if (apply.hand_over) {
        write(out.initHandOver(), apply.hand_over->bytes);
    }
}

Result<std::vector<Fence>> read_fences(schema::Apply::Reader in, FdSource& fds) {
    std::vector<Fence> fences;
    for (const auto element : in.getFences()) {
        fences.push_back(TRY(fds.take_fence(element)));
    }
    return fences;
}

Result<Apply> read(schema::Apply::Reader in, std::vector<Fence> fences) {
    // Before anything is made of them.
    Counts counts{in.getParts().size(), in.getTies().size()};
    TRY(counts.check());
    for (const auto part : in.getParts()) {
        counts.changes += part.getChanges().size();
        counts.links += part.getLinks().size();
        counts.frames += part.getFrames().size();
    }
    TRY(counts.check());

    Apply apply{.wants_committed = in.getWantsCommitted(),
                .wants_presented = in.getWantsPresented(),
                .wants_present_fence = in.getWantsPresentFence(),
                .fences = std::move(fences),
                .timeout = Duration(in.getTimeout()),
                .queue = in.getQueue()};
    for (const auto part : in.getParts()) {
        apply.parts.push_back(TRY(read_part(part)));
    }
    if (in.getHasPresentTime()) {
        apply.present_time = instant_of(in.getPresentTime());
    }
    for (const auto layer : in.getTies()) {
        apply.resize_syncs.push_back(TRY(read(layer)));
    }
    if (in.hasHandOver()) {
        apply.hand_over = Secret{read(in.getHandOver())};
    }
    TRY(apply.check());
    return apply;
}

}  // namespace surface::wire
