#include <algorithm>
#include <map>

#include <surface/choreographer.h>
#include <surface/session.h>

#include "libclient/connection/connection.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface {

/// The connection's lock guards this state. Callbacks run and are destroyed without the lock.
struct Choreographer::State : std::enable_shared_from_this<State> {
    using Key = std::pair<FramePhase, CallbackId>;
    using Callbacks = std::map<Key, std::function<void(const FrameTick&)>>;

    State(std::shared_ptr<client::Connection> to, std::string name)
        : connection(std::move(to)), display(std::move(name)) {}

    Result<> ask_for_tick(client::Connection::Lock& lock) {
        if (has_asked) {
            return {};
        }
        const wire::Serial serial = TRY(connection->enqueue(wire::AwaitTick{display}));
        has_asked = true;
        connection->when_answered(serial, [weak = weak_from_this()](const wire::EventBody& answer) {
            const auto* tick = std::get_if<wire::Tick>(&answer);
            if (const auto self = weak.lock(); self && tick != nullptr) {
                self->run_or_recover(tick->tick);
            }
        });
        return connection->flush(lock);
    }

    /// If a callback throws, the remaining callbacks run in the next frame.
    void run_or_recover(const FrameTick& tick) try { run(tick); } catch (...) {
        auto lock = connection->lock();
        running.reset();
        std::ignore = ask_for_tick(lock);
        throw;
    }

    void run(const FrameTick& tick) {
        auto lock = connection->lock();
        has_asked = false;
        using enum FramePhase;
        for (const FramePhase phase : {input, animation, traversal, commit}) {
            running = phase;
            for (const Key last{phase, last_id};;) {
                const auto next = callbacks.lower_bound({phase, {}});
                if (next == callbacks.end() || next->first > last) {
                    break;
                }
                auto callback = callbacks.extract(next);
                lock.unlock();
                callback.mapped()(tick);
                callback = {};
                lock.lock();
            }
        }
        running.reset();
    }

    std::shared_ptr<client::Connection> connection;
    std::string display;
    Callbacks callbacks;
    CallbackId last_id{};
    bool has_asked = false;
    std::optional<FramePhase> running;
};

Result<Choreographer> Session::choreographer(const std::string& display) {
    if (!display.empty() && std::ranges::count(TRY(displays()), display, &DisplayInfo::name) == 0) {
        return fail(ErrorCode::not_found, "there is no connector {}; `surfacectl displays` lists them",
                    in_quotes(display));
    }
    return Choreographer(std::make_shared<Choreographer::State>(connection_, display));
}

Choreographer::Choreographer(std::shared_ptr<State> state) : state_(std::move(state)) {}

Choreographer& Choreographer::operator=(Choreographer&& other) noexcept {
    Choreographer taken(std::move(other));
    state_.swap(taken.state_);
    return *this;
}

Choreographer::~Choreographer() {
    if (state_) {
        State::Callbacks cancelled;
        const auto lock = state_->connection->lock();
        cancelled.swap(state_->callbacks);
    }
}

Result<CallbackId> Choreographer::post(FramePhase phase, std::function<void(const FrameTick&)> callback) {
    if (phase > FramePhase::commit || !callback) {
        return Error{ErrorCode::invalid_argument, "a frame callback needs a phase and a function"};
    }
    auto lock = state_->connection->lock();
    TRY(state_->connection->check_open());
    const CallbackId id = state_->last_id = CallbackId{static_cast<std::uint64_t>(state_->last_id) + 1};
    state_->callbacks.emplace(State::Key{phase, id}, std::move(callback));
    if (!state_->running || *state_->running >= phase) {
        TRY(state_->ask_for_tick(lock));
    }
    return id;
}

void Choreographer::cancel(CallbackId callback) {
    State::Callbacks cancelled;
    const auto lock = state_->connection->lock();
    using enum FramePhase;
    for (const FramePhase phase : {input, animation, traversal, commit}) {
        cancelled.insert(state_->callbacks.extract({phase, callback}));
    }
}

}  // namespace surface
