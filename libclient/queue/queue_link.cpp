#include "libclient/queue/queue_link.h"

#include "shared/fail.h"

namespace surface::client {

Result<> SessionLink::deliver(queue::ToProducer message) {
    TRY(half.receive(std::move(message)));
    schedule_calls();
    return {};
}

void SessionLink::schedule_calls() {
    while (auto call = take_call()) {
        connection_->defer(std::move(call));
    }
}

std::shared_ptr<QueueLink> QueueLink::adopt(const std::shared_ptr<Connection>& connection,
                                            wire::Handle handle) {
    auto link = std::make_shared<QueueLink>(connection, handle);
    link->owns_handle_ = true;
    connection->resources().add_queue(handle, *link);
    return link;
}

QueueLink::~QueueLink() {
    if (owns_handle_) {
        Lock lock = connection_->lock();
        connection_->resources().destroy_queue(lock, handle_);
    }
}

// Connection errors are ignored here: a failed connection abandons its queues, and callers see that error.

void QueueLink::flush(Lock& /*lock*/) {
    enqueue_messages();
    schedule_calls();
    if (half.withholds_frame()) {
        ping();
    }
    // The app may not call the library again after its last frame.
    if ((half.withholds_frame() || connection_->has_backlog()) && !connection_->read_in_background()) {
        send_withheld_frame();
    }
    connection_->wake_waiters();
}

bool QueueLink::drain(Lock& lock, bool may_wait) {
    if (may_wait) {
        std::ignore = connection_->flush(lock);
    }
    return !connection_->has_backlog();
}

bool QueueLink::fetch_defaults(Lock& lock, bool may_wait) {
    const std::uint64_t sent = resizes_sent_;
    // A producer that is not connected needs no round trip, because it gets the defaults when it connects.
    if (resizes_confirmed_ < sent && !half.is_idle() && half.check_reachable()) {
        if (!may_wait) {
            ping();
            return false;
        }
        std::ignore = connection_->call(lock, wire::Sync{});
    }
    resizes_confirmed_ = std::max(resizes_confirmed_, sent);
    return true;
}

void QueueLink::ping() {
    if (!resizes_at_ping_) {
        resizes_at_ping_ = resizes_sent_;
        connection_->ping(handle_);
    }
}

void QueueLink::on_ping_answered() {
    resizes_confirmed_ =
        std::max(resizes_confirmed_, std::exchange(resizes_at_ping_, std::nullopt).value_or(0));
    half.note_ping_answered();
    enqueue_messages();
    schedule_calls();
}

void QueueLink::send_withheld_frame() {
    half.send_withheld_frame();
    enqueue_messages();
}

Result<std::vector<FrameTimes>> QueueLink::frame_times(Lock& lock, std::uint64_t first_number) {
    return TRY(expect<wire::FrameList>(connection_->call(lock, wire::ListFrames{handle_, first_number})))
        .frames;
}

Result<> QueueLink::receive(wire::EventBody event) {
    TRY(deliver(TRY(expect<wire::FromQueue>(std::move(event))).message));
    enqueue_messages();
    return {};
}

void QueueLink::resume() {
    half.resume();
    enqueue_messages();
}

void QueueLink::enqueue_messages() {
    while (auto message = half.take_message()) {
        std::ignore = connection_->enqueue(wire::ToQueue{handle_, std::move(*message)});
    }
}

DirectLink::DirectLink(std::shared_ptr<Connection> connection, wire::Handle handle, Fd socket)
    : SessionLink(std::move(connection), handle), channel_(std::move(socket), wire::largest_inline_message) {
    connection_->watch(channel_.fd(), true);
    connection_->resources().add_direct_link(handle_, *this);
}

DirectLink::~DirectLink() {
    const Lock lock = connection_->lock();
    connection_->resources().remove_queue(handle_);
    connection_->watch(channel_.fd(), false);
    connection_->watch(channel_.retry_fd(), false);
    wire::close_socket(channel_.release_socket());
}

void DirectLink::flush(Lock& /*lock*/) {
    if (const Result<> sent = send_messages(); !sent) {
        end(sent.error());
    }
    connection_->wake_waiters();
}

bool DirectLink::read_socket() {
    if (!half.check_reachable()) {
        return false;
    }
    const Result<bool> changed = exchange();
    if (!changed) {
        end(changed.error());
    }
    return changed.value_or(true);
}

Result<bool> DirectLink::exchange() {
    if (watches_retry_) {
        TRY(channel_.flush());
    }
    // Bound the loop, so that a consumer that sends without pause cannot keep the session's lock held.
    std::uint32_t count = 0;
    for (; count < 2 * queue::slot_count && half.check_reachable(); ++count) {
        auto packet = TRY(channel_.receive());
        if (!packet) {
            break;
        }
        wire::Event event = TRY(wire::decode_event(std::move(*packet)));
        TRY(receive(std::move(event.body)));
    }
    TRY(half.check_reachable());
    return count > 0;
}

Result<> DirectLink::receive(wire::EventBody event) {
    auto* from_queue = std::get_if<wire::FromQueue>(&event);
    if (from_queue == nullptr) {
        return Error{ErrorCode::protocol, "it sent a message that is not for a queue"};
    }
    TRY(deliver(std::move(from_queue->message)));
    return send_messages();
}

Result<> DirectLink::send_messages() {
    while (auto message = half.take_message()) {
        TRY(wire::send(channel_, wire::Request{.body = wire::ToQueue{.message = std::move(*message)}}));
    }
    if (channel_.has_backlog() && !std::exchange(watches_retry_, true)) {
        connection_->watch(channel_.retry_fd(), true);
    }
    return {};
}

void DirectLink::end(const Error& cause) {
    abandon({ErrorCode::abandoned, cause.code == ErrorCode::disconnected
                                       ? "the queue is abandoned: its consumer has gone, or revoked its token"
                                       : "the queue is abandoned: its consumer failed: " + cause.message});
}

void DirectLink::abandon(const Error& reason) {
    half.abandon(reason);
    connection_->watch(channel_.fd(), false);
    connection_->watch(channel_.retry_fd(), false);
    channel_.shut_down();
}

}  // namespace surface::client
