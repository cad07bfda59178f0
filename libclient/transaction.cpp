#include <map>

#include <surface/transaction.h>

#include "libclient/control_state.h"
#include "libclient/queue_link.h"
#include "shared/fail.h"

namespace surface {

struct Transaction::State {
    std::shared_ptr<client::Connection> connection;
    std::map<wire::LayerRef, LayerChange> changes;
    std::map<std::pair<wire::LayerRef, Relation>, wire::ParentRef> links;
    client::TransactionCallbacks callbacks;
    std::optional<Error> mistake;  ///< The first.

    void note(Error error) {
        if (!mistake) {
            mistake = std::move(error);
        }
    }

    void join(const std::shared_ptr<client::Connection>& other) {
        if (connection && connection != other) {
            note({ErrorCode::invalid_argument, "a transaction cannot span two sessions"});
        } else {
            connection = other;
        }
    }

    /// Null if the handle has been moved from.
    const SurfaceControl::State* use(const SurfaceControl& layer) {
        if (layer.state_) {
            join(layer.state_->connection);
        } else {
            note({ErrorCode::invalid_argument,
                  "the transaction names a SurfaceControl that has been moved from"});
        }
        return layer.state_.get();
    }

    template <class T>
    void set(const SurfaceControl& layer, T LayerProperties::* member, const std::type_identity_t<T>& value) {
        const auto* target = use(layer);
        if (target == nullptr) {
            return;
        }
        const LayerChange& change = changes[target->ref].set(member, value);
        Result<> checked = change.check();
        if (checked && target->kind) {
            checked = change.check_kind(*target->kind);
        }
        if (!checked) {
            note(within(target->label, checked.error()));
        }
    }

    void link(const SurfaceControl& layer, Relation relation, wire::ParentRef other) {
        if (const auto* target = use(layer)) {
            links[{target->ref, relation}] = other;
        }
    }

    void link(const SurfaceControl& layer, Relation relation, const SurfaceControl& other) {
        if (const auto* state = use(other)) {
            link(layer, relation, std::visit([](auto ref) { return wire::ParentRef(ref); }, state->ref));
        }
    }

    /// Returns the presentation only if asked to wait for it.
    Result<Presentation> send(bool wait);
};

Result<Presentation> Transaction::State::send(bool wait) {
    if (mistake) {
        return *mistake;
    }
    if (!connection) {
        if (wait || !callbacks.empty()) {
            return Error{ErrorCode::invalid_argument,
                         "the transaction names no layer: pass it the session to apply in"};
        }
        return Presentation{};
    }
    TRY(wire::check_transaction_size(std::max(changes.size(), links.size())));
    wire::Apply request{.wants_committed = !callbacks.committed.empty(),
                        .wants_presented = wait || !callbacks.empty(),
                        .wants_present_fence = !callbacks.submitted.empty()};
    request.changes.reserve(changes.size());
    for (const auto& [key, target] : links) {
        request.links.push_back({key.first, target, key.second});
    }

    auto lock = connection->lock();
    for (const auto& [layer, change] : changes) {
        request.changes.push_back({layer, change});
        const auto* handle = change.resizes_buffers() ? std::get_if<wire::Handle>(&layer) : nullptr;
        if (client::QueueLink* queue = handle != nullptr ? connection->find_queue(*handle) : nullptr) {
            queue->expect_new_defaults();
        }
    }
    const wire::Serial serial = TRY(connection->enqueue(std::move(request)));
    if (!callbacks.empty()) {
        connection->add_callbacks(serial, std::move(callbacks));
    }
    if (wait) {
        return TRY(client::expect<wire::Presented>(connection->await_answer(lock, serial))).presentation;
    }
    // The daemon stops reading from an app that leaves refusals unread, and this one may never dispatch.
    connection->read_events();
    TRY(connection->flush(lock));
    return Presentation{};
}

Transaction::Transaction() = default;
Transaction::Transaction(Transaction&&) noexcept = default;
Transaction& Transaction::operator=(Transaction&&) noexcept = default;
Transaction::~Transaction() = default;

Transaction::State& Transaction::state() {
    if (!state_) {
        state_ = std::make_unique<State>();
    }
    return *state_;
}

template <class T, class Value>
Transaction& Transaction::set(const SurfaceControl& layer, T LayerProperties::* member, const Value& value) {
    state().set(layer, member, value);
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
    TRY(std::exchange(state(), {}).send(false));
    return {};
}

Result<> Transaction::apply(Session& session) {
    state().join(session.connection_);
    return apply();
}

Result<Presentation> Transaction::apply_and_wait() {
    return std::exchange(state(), {}).send(true);
}

Result<Presentation> Transaction::apply_and_wait(Session& session) {
    state().join(session.connection_);
    return apply_and_wait();
}

}  // namespace surface
