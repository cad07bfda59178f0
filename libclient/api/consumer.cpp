#include <map>

#include <surface/consumer.h>
#include <surface/session.h>

#include "libclient/api/access.h"
#include "libclient/queue/queue_server.h"
#include "libclient/queue/surface_state.h"
#include "shared/fail.h"

namespace surface {
namespace {

/// Allocates through the daemon, so that the app needs no access to the devices.
class SessionAllocator final : public Allocator {
public:
    explicit SessionAllocator(std::shared_ptr<client::Connection> connection)
        : connection_(std::move(connection)) {}

    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation,
                               ModifierList modifiers) override {
        if (connection_ && !has(Usage::cpu_read | Usage::cpu_write, spec.usage)) {
            auto lock = connection_->lock();
            auto buffer = connection_->resources().allocate_buffer(lock, spec, generation, modifiers);
            // The queue can outlive the session, and then falls back to memfds.
            if (buffer || buffer.error().code != ErrorCode::disconnected) {
                return buffer;
            }
        }
        return MemfdAllocator().allocate(spec, generation, modifiers);
    }

private:
    std::shared_ptr<client::Connection> connection_;
};

}  // namespace

struct FrameConsumer::State {
    State(std::shared_ptr<client::Connection> session, queue::Consumer consumer)
        : connection(std::move(session)), queue(std::make_shared<queue::Consumer>(std::move(consumer))) {}
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() { end(); }

    void end() {
        queue->abandon();
        std::unique_lock guard(mutex);
        has_ended = true;
        const auto closed = std::exchange(servers, {});
        guard.unlock();
        if (connection) {
            const auto lock = connection->lock();
            connection->resources().drop_unused_buffers();
        }
    }

    std::shared_ptr<client::Connection> connection;  ///< Null if created without a session.
    std::shared_ptr<queue::Consumer> queue;          ///< Acquired frames share it.
    std::mutex mutex;                                ///< Guards the members below.
    bool has_ended = false;
    std::map<Token, std::unique_ptr<client::QueueServer>> servers;
};

FrameConsumer::FrameConsumer(std::shared_ptr<State> state) : state_(std::move(state)) {}

Result<FrameConsumer> FrameConsumer::create(const QueueOptions& options, const Session* session) {
    auto connection = session != nullptr ? session->connection_ : nullptr;
    queue::Consumer consumer = TRY(queue::Consumer::create({.default_size = options.size,
                                                            .default_format = options.format,
                                                            .default_dataspace = options.dataspace,
                                                            .usage = options.usage,
                                                            .max_acquired = options.max_acquired},
                                                           std::make_shared<SessionAllocator>(connection)));
    return FrameConsumer(std::make_shared<State>(std::move(connection), std::move(consumer)));
}

Surface FrameConsumer::surface() const {
    return client::SurfaceAccess::create(state_->queue->create_link());
}

Result<Token> FrameConsumer::create_token() {
    if (!state_->connection) {
        return Error{ErrorCode::invalid_state,
                     "only a consumer that was made with a session can have a producer in another process"};
    }
    const Secret secret = TRY(Secret::create());
    auto server = TRY(client::QueueServer::open(state_->connection, secret, state_->queue));
    const std::scoped_lock lock(state_->mutex);
    if (state_->has_ended) {
        return Error{ErrorCode::abandoned, "the queue is abandoned"};
    }
    state_->servers[secret.token()] = std::move(server);
    return secret.token();
}

Result<> FrameConsumer::revoke(const Token& token) {
    std::unique_lock lock(state_->mutex);
    const auto server = state_->servers.extract(token);
    lock.unlock();
    if (!server) {
        return Error{ErrorCode::not_found, "the token is not one of this consumer, or has been revoked"};
    }
    return {};
}

Result<> FrameConsumer::set_default_size(Size size) {
    return state_->queue->configure([size](auto& settings) { settings.default_size = size; });
}

bool FrameConsumer::has_producer() const {
    return state_->queue->has_producer();
}

void FrameConsumer::on_frame(std::function<void()> listener) {
    if (!listener) {
        state_->queue->on_event(nullptr);
        return;
    }
    state_->queue->on_event([call = std::move(listener)](const queue::ConsumerEvent& event) {
        if (event.kind != queue::ConsumerEvent::Kind::disconnected) {
            call();
        }
    });
}

void FrameConsumer::abandon() {
    state_->end();
}

Result<AcquiredFrame> FrameConsumer::acquire(const Pick& pick, Duration timeout) {
    const std::shared_ptr<queue::Consumer> queue = state_->queue;
    return client::FrameAccess::create(
        TRY(queue->acquire({pick.latest, pick.finished, pick.due_by}, timeout)),
        [queue](queue::Slot slot, Fence fence) {
            // release() fails only if the queue is abandoned.
            std::ignore = queue->release(slot, std::move(fence));
        });
}

bool FrameConsumer::has_waiting_frames() const {
    return state_->queue->has_waiting_frames();
}

MappedFrame::MappedFrame(AcquiredFrame frame, Mapping mapping)
    : frame_(std::move(frame)), mapping_(std::move(mapping)) {}

MappedFrame& MappedFrame::operator=(MappedFrame&& other) noexcept {
    mapping_ = std::move(other.mapping_);
    frame_ = std::move(other.frame_);
    return *this;
}

const std::uint8_t* MappedFrame::pixels(std::size_t plane) const {
    return plane < buffer()->planes().size() ? mapping_.pixels(plane) : nullptr;
}

std::int32_t MappedFrame::stride(std::size_t plane) const {
    return plane < buffer()->planes().size() ? mapping_.stride(plane) : 0;
}

Result<ImageReader> ImageReader::create(const QueueOptions& options) {
    return create(options, nullptr);
}

Result<ImageReader> ImageReader::create(const Session& session, const QueueOptions& options) {
    return create(options, &session);
}

Result<ImageReader> ImageReader::create(QueueOptions options, const Session* session) {
    options.usage = options.usage | Usage::cpu_read;
    return ImageReader(TRY(FrameConsumer::create(options, session)));
}

Result<MappedFrame> ImageReader::next(Duration timeout) {
    return take(false, timeout);
}

Result<MappedFrame> ImageReader::latest(Duration timeout) {
    return take(true, timeout);
}

Result<MappedFrame> ImageReader::take(bool latest, Duration timeout) {
    AcquiredFrame frame = TRY(acquire({.latest = latest, .finished = true}, timeout));
    Mapping mapping = TRY(frame.buffer()->map(Access::read));
    return MappedFrame(std::move(frame), std::move(mapping));
}

}  // namespace surface
