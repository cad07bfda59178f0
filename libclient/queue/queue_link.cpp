#include "libclient/queue/queue_link.h"

#include "shared/fail.h"

namespace surface::client {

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
        connection_->resources().remove_queue(handle_);
        std::ignore = connection_->enqueue(wire::Destroy{handle_});
        std::ignore = connection_->flush(lock);
    }
}

// Connection errors are ignored here: a failed connection abandons its queues, and callers see that error.

void QueueLink::flush(Lock& lock) {
    enqueue_messages();
    connection_->wake_waiters();
    std::ignore = connection_->flush(lock);
}

void QueueLink::refresh(Lock& lock) {
    const std::uint64_t sent = resizes_sent_;
    // A producer that is not connected needs no round trip, because it gets the defaults when it connects.
    if (resizes_confirmed_ < sent && !half.is_idle()) {
        std::ignore = connection_->call(lock, wire::Sync{});
    } else {
        connection_->read_events();
    }
    resizes_confirmed_ = std::max(resizes_confirmed_, sent);
}

Result<std::vector<FrameTimes>> QueueLink::frame_times(Lock& lock, std::uint64_t first_number) {
    return TRY(expect<wire::FrameList>(connection_->call(lock, wire::ListFrames{handle_, first_number})))
        .frames;
}

Result<> QueueLink::receive(wire::EventBody event) {
    TRY(half.receive(TRY(expect<wire::FromQueue>(std::move(event))).message));
    enqueue_messages();
    while (auto call = take_call()) {
        connection_->defer(std::move(call));
    }
    return {};
}

void QueueLink::resume() {
    half.resume();
    enqueue_messages();
}

QueueListeners QueueLink::take_listeners() {
    return {.producer = std::exchange(listeners, {})};
}

void QueueLink::enqueue_messages() {
    while (auto message = half.take_message()) {
        std::ignore = connection_->enqueue(wire::ToQueue{handle_, std::move(*message)});
    }
}

}  // namespace surface::client
