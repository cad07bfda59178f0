#include "libclient/api/access.h"
#include "libclient/queue/queue_link.h"
#include "libclient/queue/surface_state.h"
#include "shared/fail.h"
#include "shared/text_checks.h"

namespace surface {
namespace {

Result<wire::Handle> own_handle(const client::ControlAccess::State& layer, std::string_view what = "tokens") {
    if (const auto* handle = std::get_if<wire::Handle>(&layer.ref)) {
        return *handle;
    }
    return fail(ErrorCode::permission_denied, "only the session that made {} has a say over its {}",
                layer.label, what);
}

template <class Event>
Result<> listen(const client::ControlAccess::State& layer,
                client::SharedListener<Event> client::Inbox::LayerListeners::* which,
                std::function<void(const Event&)> listener) {
    const wire::Handle handle = TRY(own_handle(layer, "input"));
    auto shared = client::share_listener(std::move(listener));
    const auto lock = layer.connection->lock();
    TRY(layer.connection->check_open());
    // `shared` receives the old listener, and outlives the lock.
    shared.swap(layer.connection->inbox().listeners().layers[handle].*which);
    return {};
}

Result<> set_text_field(const client::ControlAccess::State& layer, const std::optional<TextField>& field,
                        bool is_new) {
    const wire::Handle handle = TRY(own_handle(layer, "text input"));
    TRY(field ? check_text(*field) : Result<>());
    auto lock = layer.connection->lock();
    TRY(layer.connection->enqueue(wire::SetTextField{handle, field, is_new}));
    return layer.connection->flush(lock);
}

}  // namespace

SurfaceControl::SurfaceControl(std::unique_ptr<State> state) : state_(std::move(state)) {}
SurfaceControl::SurfaceControl(SurfaceControl&&) noexcept = default;

SurfaceControl& SurfaceControl::operator=(SurfaceControl&& other) noexcept {
    SurfaceControl taken(std::move(other));
    state_.swap(taken.state_);
    return *this;
}

SurfaceControl::~SurfaceControl() {
    const auto* handle = state_ ? std::get_if<wire::Handle>(&state_->ref) : nullptr;
    if (handle != nullptr) {
        auto lock = state_->connection->lock();
        const auto listeners = state_->connection->resources().remove_layer(*handle);
        const auto on_input = state_->connection->inbox().listeners().layers.extract(*handle);
        std::ignore = state_->connection->flush(lock);
        lock.unlock();
    }
}

Surface SurfaceControl::surface() const {
    const auto lock = state_->connection->lock();
    if (!state_->surface) {
        const auto* handle = std::get_if<wire::Handle>(&state_->ref);
        auto link = std::make_shared<client::QueueLink>(state_->connection,
                                                        handle != nullptr ? *handle : wire::Handle{});
        if (state_->kind == LayerKind::buffer) {
            state_->connection->resources().add_queue(*handle, *link);
        } else {
            link->half.abandon(
                fail(ErrorCode::invalid_state,
                     "{} has no surface: only a buffer layer has one, for the session that made it",
                     state_->label));
        }
        state_->surface = client::SurfaceAccess::create(std::move(link));
    }
    return *state_->surface;
}

Result<> SurfaceControl::on_input(std::function<void(const InputEvent&)> listener) const {
    return listen(*state_, &client::Inbox::LayerListeners::input, std::move(listener));
}

Result<> SurfaceControl::on_text(std::function<void(const TextEvent&)> listener) const {
    return listen(*state_, &client::Inbox::LayerListeners::text, std::move(listener));
}

Result<> SurfaceControl::start_text_input(const TextField& field) const {
    return set_text_field(*state_, field, true);
}

Result<> SurfaceControl::update_text_input(const TextField& field) const {
    return set_text_field(*state_, field, false);
}

Result<> SurfaceControl::stop_text_input() const {
    return set_text_field(*state_, std::nullopt, false);
}

Result<Token> SurfaceControl::create_token(TokenKind kind) const {
    const wire::CreateToken request{TRY(own_handle(*state_)), kind, TRY(Secret::create())};
    TRY(state_->connection->request(request));
    return request.secret.token();
}

Result<> SurfaceControl::revoke(const Token& token) const {
    const wire::RevokeToken request{TRY(own_handle(*state_)), token};
    return state_->connection->request(request);
}

}  // namespace surface
