#include <algorithm>
#include <map>
#include <set>

#include <surface/transaction.h>

#include "libclient/api/access.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/queue/checks.h"
#include "shared/sync_file.h"

namespace surface {
namespace {

constexpr Duration default_timeout = std::chrono::milliseconds(200);

template <class T>
void append(std::vector<T>& to, std::vector<T>& from) {
    std::ranges::move(from, std::back_inserter(to));
}

}  // namespace

/// The contents of a Transaction. Setters record the first error, and sending reports it.
class client::TransactionState {
public:
    struct Frame {
        wire::Handle layer{};
        BufferRef buffer;
        FrameOptions options;
        std::function<void(Fence)> on_release;
        bool is_fallback = false;  ///< Only a fallback frame may have a null buffer.
    };

    struct Part {
        std::optional<Token> merged;
        std::map<wire::LayerRef, LayerChange> changes;
        std::map<std::pair<wire::LayerRef, Relation>, wire::ParentRef> links;
        std::vector<Frame> frames;
    };

    void record_error(Error error) {
        if (!first_error) {
            first_error = std::move(error);
        }
    }

    void join(const std::shared_ptr<Connection>& other) {
        if (connection && other && connection != other) {
            record_error(
                {ErrorCode::invalid_argument, "a transaction cannot span two sessions: hand one part over"});
        } else if (other) {
            connection = other;
        }
    }

    /// Returns null if `layer` has been moved from.
    const ControlAccess::State* use(const SurfaceControl& layer) {
        const auto* state = ControlAccess::state_of(layer);
        if (state != nullptr) {
            join(state->connection);
        } else {
            record_error({ErrorCode::invalid_argument,
                          "the transaction names a SurfaceControl that has been moved from"});
        }
        return state;
    }

    void check(const ControlAccess::State& layer, const LayerChange& change) {
        Result<> checked = change.check();
        if (checked && layer.kind) {
            checked = change.check_kind(*layer.kind);
        }
        if (!checked) {
            record_error(within(layer.label, checked.error()));
        }
    }

    void link(const SurfaceControl& layer, Relation relation, wire::ParentRef other) {
        if (const auto* target = use(layer)) {
            parts.back().links[{target->ref, relation}] = other;
        }
    }

    void link(const SurfaceControl& layer, Relation relation, const SurfaceControl& other) {
        if (const auto* state = use(other)) {
            link(layer, relation, std::visit([](auto ref) { return wire::ParentRef(ref); }, state->ref));
        }
    }

    void wait_until(std::optional<Instant> time) { present_time = std::max(present_time, time); }

    Result<wire::Apply> take_request() {
        if (first_error) {
            return *first_error;
        }
        if (!connection) {
            return Error{ErrorCode::invalid_argument,
                         "the transaction names no layer: pass it the session to apply in"};
        }
        wire::Apply request{.wants_committed = !callbacks.committed.empty(),
                            .wants_presented = !callbacks.empty(),
                            .wants_present_fence = !callbacks.submitted.empty(),
                            .fences = std::move(fences),
                            .present_time = present_time,
                            .resize_syncs = {resize_syncs.begin(), resize_syncs.end()},
                            .timeout = timeout.value_or(default_timeout),
                            .queue = queue.value_or(0)};
        for (const Part& part : parts) {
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

    Result<wire::Serial> send(Connection::Lock& lock, wire::Apply request) {
        const auto expect_new_defaults = [this](const wire::LayerRef& layer) {
            const auto* handle = std::get_if<wire::Handle>(&layer);
            if (QueueEnd* end = handle != nullptr ? connection->resources().find_queue(*handle) : nullptr) {
                end->expect_new_defaults();
            }
        };
        connection->resources().drop_unused_buffers();
        for (const Part& part : parts) {
            for (const Frame& frame : part.frames) {
                TRY(frame.buffer ? connection->resources().add_buffer(lock, frame.buffer) : Result<>());
            }
        }
        const wire::Serial serial = TRY(connection->enqueue(std::move(request)));

        std::ranges::for_each(resize_syncs, expect_new_defaults);
        for (std::uint32_t index = 0; Part & part : parts) {
            for (const auto& [layer, change] : part.changes) {
                if (change.resizes_buffers()) {
                    expect_new_defaults(layer);
                }
            }
            for (Frame& frame : part.frames) {
                connection->callbacks().add_release(serial, index++, std::move(frame.on_release));
            }
        }
        connection->callbacks().add(serial, std::move(callbacks));
        return serial;
    }

    TransactionCallbacks callbacks;
    std::optional<Duration> timeout;
    std::optional<std::uint32_t> queue;
    std::shared_ptr<Connection> connection;
    std::vector<Part> parts{1};
    std::vector<Fence> fences;
    std::optional<Instant> present_time;
    std::set<wire::LayerRef> resize_syncs;
    std::optional<Error> first_error;
};

Transaction::Transaction() = default;
Transaction::Transaction(Transaction&&) noexcept = default;
Transaction& Transaction::operator=(Transaction&&) noexcept = default;
Transaction::~Transaction() = default;

client::TransactionState& Transaction::state() {
    if (!state_) {
        state_ = std::make_unique<client::TransactionState>();
    }
    return *state_;
}

template <class T, class Value>
Transaction& Transaction::set(const SurfaceControl& layer, T LayerProperties::* member, const Value& value) {
    if (const auto* target = state().use(layer)) {
        state().check(*target, state().parts.back().changes[target->ref].set(member, value));
    }
    return *this;
}

Transaction& Transaction::show(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::hidden, false);
}

Transaction& Transaction::hide(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::hidden, true);
}

Transaction& Transaction::set_position(const SurfaceControl& layer, Point position) {
    return set(layer, &LayerProperties::position, position);
}

Transaction& Transaction::set_matrix(const SurfaceControl& layer, Matrix matrix) {
    return set(layer, &LayerProperties::matrix, matrix);
}

Transaction& Transaction::set_z(const SurfaceControl& layer, std::int32_t z) {
    return set(layer, &LayerProperties::z, z);
}

Transaction& Transaction::set_size(const SurfaceControl& layer, Size size) {
    return set(layer, &LayerProperties::size, size);
}

Transaction& Transaction::clear_size(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::size, std::nullopt);
}

Transaction& Transaction::set_crop(const SurfaceControl& layer, RectF crop) {
    return set(layer, &LayerProperties::crop, crop);
}

Transaction& Transaction::clear_crop(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::crop, std::nullopt);
}

Transaction& Transaction::set_alpha(const SurfaceControl& layer, double alpha) {
    return set(layer, &LayerProperties::alpha, alpha);
}

Transaction& Transaction::set_color(const SurfaceControl& layer, Color color) {
    return set(layer, &LayerProperties::color, color);
}

Transaction& Transaction::set_transform(const SurfaceControl& layer, Transform transform) {
    return set(layer, &LayerProperties::transform, transform);
}

Transaction& Transaction::set_scaling_mode(const SurfaceControl& layer, std::optional<ScalingMode> mode) {
    return set(layer, &LayerProperties::scaling_mode, mode);
}

Transaction& Transaction::set_opaque(const SurfaceControl& layer, bool opaque) {
    return set(layer, &LayerProperties::opaque, opaque);
}

Transaction& Transaction::set_display(const SurfaceControl& layer,
                                      const std::optional<std::string>& display) {
    return set(layer, &LayerProperties::display, display);
}

Transaction& Transaction::set_secure(const SurfaceControl& layer, bool secure) {
    return set(layer, &LayerProperties::secure, secure);
}

Transaction& Transaction::set_color_matrix(const SurfaceControl& layer,
                                           const std::optional<ColorMatrix>& matrix) {
    return set(layer, &LayerProperties::color_matrix, matrix);
}

Transaction& Transaction::set_corner_radius(const SurfaceControl& layer, double radius) {
    return set(layer, &LayerProperties::corner_radius, radius);
}

Transaction& Transaction::set_background(const SurfaceControl& layer, std::optional<Color> color) {
    return set(layer, &LayerProperties::background, color);
}

Transaction& Transaction::set_blur(const SurfaceControl& layer, double deviation) {
    return set(layer, &LayerProperties::blur, deviation);
}

Transaction& Transaction::set_shadow_radius(const SurfaceControl& layer, double radius) {
    return set(layer, &LayerProperties::shadow_radius, radius);
}

Transaction& Transaction::set_shadow_offset(const SurfaceControl& layer, Point offset) {
    return set(layer, &LayerProperties::shadow_offset, offset);
}

Transaction& Transaction::set_shadow_color(const SurfaceControl& layer, Color color) {
    return set(layer, &LayerProperties::shadow_color, color);
}

Transaction& Transaction::set_frame_rate(const SurfaceControl& layer,
                                         std::optional<double> frames_per_second) {
    return set(layer, &LayerProperties::frame_rate, frames_per_second);
}

Transaction& Transaction::set_input_region(const SurfaceControl& layer, const std::vector<Rect>& region) {
    return set(layer, &LayerProperties::input_region, region);
}

Transaction& Transaction::clear_input_region(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::input_region, std::nullopt);
}

Transaction& Transaction::set_critical(const SurfaceControl& layer, bool critical) {
    return set(layer, &LayerProperties::critical, critical);
}

Transaction& Transaction::set_focusable(const SurfaceControl& layer, bool focusable) {
    return set(layer, &LayerProperties::focusable, focusable);
}

Transaction& Transaction::set_hold(const SurfaceControl& layer, std::optional<double> seconds) {
    return set(layer, &LayerProperties::hold, seconds);
}

Transaction& Transaction::set_max_age(const SurfaceControl& layer, std::optional<double> seconds) {
    return set(layer, &LayerProperties::max_age, seconds);
}

Transaction& Transaction::set_fallback_color(const SurfaceControl& layer, std::optional<Color> color) {
    return set(layer, &LayerProperties::fallback_color, color);
}

Transaction& Transaction::set_fallback_image(const SurfaceControl& layer, BufferRef image) {
    const auto* target = state().use(layer);
    if (target != nullptr && target->kind != LayerKind::buffer) {
        state().record_error(fail(ErrorCode::invalid_argument,
                                  "{}: only a buffer layer of this session takes a fallback image",
                                  target->label));
    } else if (target != nullptr) {
        state().parts.back().frames.push_back({std::get<wire::Handle>(target->ref), std::move(image),
                                               FrameOptions{.scaling_mode = ScalingMode::scale_to_window},
                                               nullptr, true});
    }
    return *this;
}

Transaction& Transaction::reparent(const SurfaceControl& layer, const SurfaceControl& parent) {
    state().link(layer, Relation::parent, parent);
    return *this;
}

Transaction& Transaction::reparent_to_display(const SurfaceControl& layer) {
    state().link(layer, Relation::parent, wire::TheDisplay{});
    return *this;
}

Transaction& Transaction::unparent(const SurfaceControl& layer) {
    state().link(layer, Relation::parent, wire::NoParent{});
    return *this;
}

Transaction& Transaction::set_relative_to(const SurfaceControl& layer, const SurfaceControl& anchor) {
    state().link(layer, Relation::relative_to, anchor);
    return *this;
}

Transaction& Transaction::clear_relative_to(const SurfaceControl& layer) {
    state().link(layer, Relation::relative_to, wire::NoParent{});
    return *this;
}

Transaction& Transaction::set_mirror_of(const SurfaceControl& layer, const SurfaceControl& source) {
    state().link(layer, Relation::mirror_of, source);
    return *this;
}

Transaction& Transaction::clear_mirror_of(const SurfaceControl& layer) {
    state().link(layer, Relation::mirror_of, wire::NoParent{});
    return *this;
}

Transaction& Transaction::set_buffer(const SurfaceControl& layer, BufferRef buffer, Fence acquire_fence,
                                     const FrameOptions& options, std::function<void(Fence)> on_release) {
    const auto* target = state().use(layer);
    if (target == nullptr) {
        return *this;
    }
    FrameOptions frame = options;
    state().wait_until(std::exchange(frame.present_time, std::nullopt));
    frame.scaling_mode = frame.scaling_mode.value_or(ScalingMode::scale_to_window);
    Result<FrameOptions> checked = buffer ? queue::checked_frame(std::move(frame), buffer->size())
                                          : Error{ErrorCode::invalid_argument, "the buffer to set is null"};
    if (target->kind != LayerKind::buffer) {
        checked = Error{ErrorCode::invalid_argument, "only a buffer layer of this session takes a buffer"};
    }
    if (checked) {
        state().parts.back().frames.push_back({std::get<wire::Handle>(target->ref), std::move(buffer),
                                               std::move(*checked), std::move(on_release)});
    } else {
        state().record_error(within(target->label, checked.error()));
    }
    return wait_for(std::move(acquire_fence));
}

Transaction& Transaction::wait_for(Fence fence) {
    if (fence.signalled()) {
        return *this;
    }
    std::vector<Fence>& fences = state().fences;
    if (fences.size() >= limits::transaction_fences) {
        for (Fence& other : fences) {
            if (auto both = merge_fences(other, fence)) {
                other = std::move(*both);
                return *this;
            }
        }
    }
    fences.push_back(std::move(fence));
    return *this;
}

Transaction& Transaction::set_present_time(Instant time) {
    state().wait_until(time);
    return *this;
}

Transaction& Transaction::wait_for_frame(const SurfaceControl& layer) {
    if (const auto* target = state().use(layer)) {
        state().resize_syncs.insert(target->ref);
    }
    return *this;
}

Transaction& Transaction::set_timeout(Duration timeout) {
    state().timeout = timeout;
    return *this;
}

Transaction& Transaction::set_apply_queue(std::uint32_t queue) {
    state().queue = queue;
    return *this;
}

Transaction& Transaction::merge(Transaction other) {
    client::TransactionState& to = state();
    client::TransactionState& from = other.state();
    if (from.first_error) {
        to.record_error(std::move(*from.first_error));
    }
    to.join(from.connection);
    for (auto& part : from.parts) {
        if (part.merged) {
            merge(*part.merged);
        }
        for (const auto& [layer, change] : part.changes) {
            to.parts.back().changes[layer].merge(change);
        }
        for (const auto& [key, target] : part.links) {
            to.parts.back().links[key] = target;
        }
        append(to.parts.back().frames, part.frames);
    }
    for (Fence& fence : from.fences) {
        wait_for(std::move(fence));
    }
    to.wait_until(from.present_time);
    to.resize_syncs.merge(from.resize_syncs);
    to.timeout = from.timeout ? from.timeout : to.timeout;
    to.queue = from.queue ? from.queue : to.queue;
    append(to.callbacks.committed, from.callbacks.committed);
    append(to.callbacks.submitted, from.callbacks.submitted);
    append(to.callbacks.presented, from.callbacks.presented);
    append(to.callbacks.refused, from.callbacks.refused);
    return *this;
}

Transaction& Transaction::merge(const Token& handed_over) {
    state().parts.push_back({.merged = handed_over});
    return *this;
}

Result<Token> Transaction::hand_over() {
    auto taken = std::exchange(state(), {});
    wire::Apply request = TRY(taken.take_request());
    const Token token = request.hand_over.emplace(TRY(Secret::create())).token();
    auto lock = taken.connection->lock();
    const wire::Serial serial = TRY(taken.send(lock, std::move(request)));
    TRY(taken.connection->await_answer(lock, serial));
    return token;
}

Result<Token> Transaction::hand_over(Session& session) {
    state().join(session.connection_);
    return hand_over();
}

Transaction& Transaction::on_committed(std::function<void(Instant)> callback) {
    state().callbacks.committed.push_back(std::move(callback));
    return *this;
}

Transaction& Transaction::on_submitted(std::function<void(const Fence&)> callback) {
    state().callbacks.submitted.push_back(std::move(callback));
    return *this;
}

Transaction& Transaction::on_presented(std::function<void(const Presentation&)> callback) {
    state().callbacks.presented.push_back(std::move(callback));
    return *this;
}

Transaction& Transaction::on_refused(std::function<void(const Error&)> callback) {
    state().callbacks.refused.push_back(std::move(callback));
    return *this;
}

Result<> Transaction::apply() {
    auto taken = std::exchange(state(), {});
    if (!taken.connection && !taken.first_error && taken.callbacks.empty() && taken.parts.size() == 1 &&
        taken.fences.empty() && !taken.present_time) {
        return {};
    }
    wire::Apply request = TRY(taken.take_request());
    auto lock = taken.connection->lock();
    TRY(taken.send(lock, std::move(request)));
    // Read now: the app may never dispatch, and the daemon stops reading from a client with unread refusals.
    taken.connection->read_events();
    return taken.connection->flush(lock);
}

Result<> Transaction::apply(Session& session) {
    state().join(session.connection_);
    return apply();
}

Result<Presentation> Transaction::apply_and_wait() {
    auto taken = std::exchange(state(), {});
    wire::Apply request = TRY(taken.take_request());
    request.wants_presented = true;
    auto lock = taken.connection->lock();
    const wire::Serial serial = TRY(taken.send(lock, std::move(request)));
    return TRY(client::expect<wire::Presented>(taken.connection->await_answer(lock, serial))).presentation;
}

Result<Presentation> Transaction::apply_and_wait(Session& session) {
    state().join(session.connection_);
    return apply_and_wait();
}

}  // namespace surface
