#include "libclient/api/transaction_state.h"

#include <algorithm>

#include "libclient/queue/queue_link.h"
#include "shared/limits.h"
#include "shared/queue/checks.h"
#include "shared/sync_file.h"

namespace surface::client {
namespace {

constexpr Duration default_timeout = std::chrono::milliseconds(200);

template <class T>
void append(std::vector<T>& to, std::vector<T>& from) {
    std::ranges::move(from, std::back_inserter(to));
}

}  // namespace

void TransactionState::record_error(Error error) {
    if (!first_error_) {
        first_error_ = std::move(error);
    }
}

void TransactionState::join(const std::shared_ptr<Connection>& connection) {
    if (connection_ && connection && connection_ != connection) {
        record_error(
            {ErrorCode::invalid_argument, "a transaction cannot span two sessions: hand one part over"});
    } else if (connection) {
        connection_ = connection;
    }
}

const ControlAccess::State* TransactionState::use(const SurfaceControl& layer) {
    const auto* state = ControlAccess::state_of(layer);
    if (state != nullptr) {
        join(state->connection);
    } else {
        record_error(
            {ErrorCode::invalid_argument, "the transaction names a SurfaceControl that has been moved from"});
    }
    return state;
}

void TransactionState::check(const ControlAccess::State& layer, const LayerChange& change) {
    Result<> checked = change.check();
    if (checked && layer.kind) {
        checked = change.check_kind(*layer.kind);
    }
    if (!checked) {
        record_error(within(layer.label, checked.error()));
    }
}

void TransactionState::link(const SurfaceControl& layer, Relation relation, wire::ParentRef other) {
    if (const auto* target = use(layer)) {
        parts_.back().links[{target->ref, relation}] = other;
    }
}

void TransactionState::link(const SurfaceControl& layer, Relation relation, const SurfaceControl& other) {
    if (const auto* state = use(other)) {
        link(layer, relation, std::visit([](auto ref) { return wire::ParentRef(ref); }, state->ref));
    }
}

void TransactionState::set_buffer(const SurfaceControl& layer, BufferRef buffer, FrameOptions options,
                                  std::function<void(Fence)> on_release) {
    const auto* target = use(layer);
    if (target == nullptr) {
        return;
    }
    wait_until(std::exchange(options.present_time, std::nullopt));
    options.scaling_mode = options.scaling_mode.value_or(ScalingMode::scale_to_window);
    auto checked = [&]() -> Result<FrameOptions> {
        if (target->kind != LayerKind::buffer) {
            return Error{ErrorCode::invalid_argument, "only a buffer layer of this session takes a buffer"};
        }
        return buffer ? queue::checked_frame(std::move(options), buffer->size())
                      : Error{ErrorCode::invalid_argument, "the buffer to set is null"};
    }();
    if (checked) {
        parts_.back().frames.push_back({std::get<wire::Handle>(target->ref), std::move(buffer),
                                        std::move(*checked), std::move(on_release)});
    } else {
        record_error(within(target->label, checked.error()));
    }
}

void TransactionState::set_fallback(const SurfaceControl& layer, BufferRef image) {
    const auto* target = use(layer);
    if (target != nullptr && target->kind != LayerKind::buffer) {
        record_error(fail(ErrorCode::invalid_argument,
                          "{}: only a buffer layer of this session takes a fallback image", target->label));
    } else if (target != nullptr) {
        parts_.back().frames.push_back({std::get<wire::Handle>(target->ref), std::move(image),
                                        FrameOptions{.scaling_mode = ScalingMode::scale_to_window}, nullptr,
                                        true});
    }
}

void TransactionState::wait_for(Fence fence) {
    if (fence.signalled()) {
        return;
    }
    if (fences_.size() >= limits::transaction_fences) {
        for (Fence& other : fences_) {
            if (auto both = merge_fences(other, fence)) {
                other = std::move(*both);
                return;
            }
        }
    }
    fences_.push_back(std::move(fence));
}

void TransactionState::add_resize_sync(const SurfaceControl& layer) {
    if (const auto* target = use(layer)) {
        resize_syncs_.insert(target->ref);
    }
}

void TransactionState::merge(TransactionState other) {
    if (other.first_error_) {
        record_error(std::move(*other.first_error_));
    }
    join(other.connection_);
    for (Part& part : other.parts_) {
        if (part.merged) {
            merge(*part.merged);
        }
        for (const auto& [layer, change] : part.changes) {
            parts_.back().changes[layer].merge(change);
        }
        for (const auto& [key, target] : part.links) {
            parts_.back().links[key] = target;
        }
        append(parts_.back().frames, part.frames);
    }
    for (Fence& fence : other.fences_) {
        wait_for(std::move(fence));
    }
    wait_until(other.present_time_);
    resize_syncs_.merge(other.resize_syncs_);
    timeout = other.timeout ? other.timeout : timeout;
    queue = other.queue ? other.queue : queue;
    append(callbacks.committed, other.callbacks.committed);
    append(callbacks.submitted, other.callbacks.submitted);
    append(callbacks.presented, other.callbacks.presented);
    append(callbacks.refused, other.callbacks.refused);
}

Result<> TransactionState::apply() {
    if (!connection_ && !first_error_ && callbacks.empty() && parts_.size() == 1 && fences_.empty() &&
        !present_time_) {
        return {};
    }
    wire::Apply request = TRY(take_request());
    auto lock = connection_->lock();
    TRY(send(lock, std::move(request)));
    // Read now: the app may never dispatch, and the daemon stops reading from a client with unread refusals.
    connection_->read_events();
    return connection_->flush(lock);
}

Result<Presentation> TransactionState::apply_and_wait() {
    wire::Apply request = TRY(take_request());
    request.wants_presented = true;
    auto lock = connection_->lock();
    const wire::Serial serial = TRY(send(lock, std::move(request)));
    return TRY(expect<wire::Presented>(connection_->await_answer(lock, serial))).presentation;
}

Result<Token> TransactionState::hand_over() {
    wire::Apply request = TRY(take_request());
    const Token token = request.hand_over.emplace(TRY(Secret::create())).token();
    auto lock = connection_->lock();
    const wire::Serial serial = TRY(send(lock, std::move(request)));
    TRY(connection_->await_answer(lock, serial));
    return token;
}

Result<wire::Apply> TransactionState::take_request() {
    if (first_error_) {
        return *first_error_;
    }
    if (!connection_) {
        return Error{ErrorCode::invalid_argument,
                     "the transaction names no layer: pass it the session to apply in"};
    }
    wire::Apply request{.wants_committed = !callbacks.committed.empty(),
                        .wants_presented = !callbacks.empty(),
                        .wants_present_fence = !callbacks.submitted.empty(),
                        .fences = std::move(fences_),
                        .present_time = present_time_,
                        .resize_syncs = {resize_syncs_.begin(), resize_syncs_.end()},
                        .timeout = timeout.value_or(default_timeout),
                        .queue = queue.value_or(0)};
    for (const Part& part : parts_) {
        wire::Apply::Part& out = request.parts.emplace_back(wire::Apply::Part{.merged = part.merged});
        out.changes.reserve(part.changes.size());
        for (const auto& [layer, change] : part.changes) {
            out.changes.push_back({layer, change});
        }
        for (const auto& [key, target] : part.links) {
            out.links.push_back({key.first, target, key.second});
        }
        for (const Frame& frame : part.frames) {
            out.frames.push_back({frame.layer, wire::BufferId{frame.buffer ? frame.buffer->id() : 0},
                                  frame.options, static_cast<bool>(frame.on_release), frame.is_fallback});
        }
    }
    TRY(request.check());
    return request;
}

Result<wire::Serial> TransactionState::send(Connection::Lock& lock, wire::Apply request) {
    const auto expect_new_defaults = [this](const wire::LayerRef& layer) {
        const auto* handle = std::get_if<wire::Handle>(&layer);
        if (QueueLink* link =
                handle != nullptr ? connection_->resources().find_queue_link(*handle) : nullptr) {
            link->expect_new_defaults();
        }
    };
    connection_->resources().drop_unused_buffers();
    for (const Part& part : parts_) {
        for (const Frame& frame : part.frames) {
            TRY(frame.buffer ? connection_->resources().add_buffer(lock, frame.buffer) : Result<>());
        }
    }
    const wire::Serial serial = TRY(connection_->enqueue(std::move(request)));

    std::ranges::for_each(resize_syncs_, expect_new_defaults);
    for (std::uint32_t index = 0; Part & part : parts_) {
        for (const auto& [layer, change] : part.changes) {
            if (change.resizes_buffers()) {
                expect_new_defaults(layer);
            }
        }
        for (Frame& frame : part.frames) {
            connection_->callbacks().add_release(serial, index++, std::move(frame.on_release));
        }
    }
    connection_->callbacks().add(serial, std::move(callbacks));
    return serial;
}

}  // namespace surface::client
