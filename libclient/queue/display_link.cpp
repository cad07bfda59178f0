#include "libclient/queue/display_link.h"

#include "shared/fail.h"

namespace surface::client {
namespace {

constexpr queue::LinkId daemon{1};

}  // namespace

DisplayLink::DisplayLink(std::shared_ptr<Connection> connection, wire::Handle handle, std::uint32_t buffers)
    : connection_(std::move(connection)),
      handle_(handle),
      options_{.settings = {.max_acquired = buffers - 1}},
      half_(std::in_place, options_, allocator_) {}

Result<std::shared_ptr<DisplayLink>> DisplayLink::open(const std::shared_ptr<Connection>& connection,
                                                       wire::CreateVirtualDisplay request) {
    TRY(request.check());
    auto lock = connection->lock();
    const wire::Handle handle = request.handle = connection->resources().new_handle();
    std::shared_ptr<DisplayLink> link(new DisplayLink(connection, handle, request.buffers));
    connection->resources().add_queue(handle, *link);
    if (const auto answer = connection->call(lock, std::move(request)); !answer) {
        connection->resources().remove_queue(handle);
        return answer.error();
    }
    return link;
}

void DisplayLink::close() {
    auto lock = connection_->lock();
    const auto listeners = take_listeners();
    abandon({ErrorCode::abandoned, "the virtual display has been destroyed"});
    connection_->resources().destroy_queue(lock, handle_);
    lock.unlock();
}

Result<queue::Frame> DisplayLink::acquire(Duration timeout) {
    const Instant deadline = deadline_after(timeout);
    auto lock = connection_->lock();
    connection_->read_events();
    while (!ended_) {
        auto frame = half_->acquire();
        if (frame || frame.error().code != ErrorCode::would_block || timeout <= Duration::zero()) {
            return frame;
        }
        if (std::chrono::steady_clock::now() >= deadline) {
            return fail(ErrorCode::timed_out, "the virtual display had no new frame within {} ms",
                        std::chrono::duration_cast<std::chrono::milliseconds>(timeout).count());
        }
        connection_->wait(lock, deadline);
    }
    return *ended_;
}

void DisplayLink::release(queue::Slot slot, Fence fence) {
    auto lock = connection_->lock();
    // The app may hold this slot from both the old and the new daemon. Only the last release frees it.
    if (acquired_before_restart_.extract(slot)) {
        return;
    }
    // release() fails only if the queue is abandoned.
    if (half_->release(slot, std::move(fence))) {
        enqueue_messages();
        std::ignore = connection_->flush(lock);
    }
}

void DisplayLink::listen(queue::Listener<queue::ConsumerEvent> listener) {
    const auto lock = connection_->lock();
    if (!ended_) {
        std::swap(on_frame_, listener);
    }
}

Result<> DisplayLink::receive(wire::EventBody event) {
    queue::ToConsumer message = TRY(expect<wire::FromDisplay>(std::move(event))).message;
    if (const auto* attach = std::get_if<queue::Attach>(&message.body)) {
        size_ = attach->buffer->size();
    }
    TRY(half_->receive(daemon, std::move(message)));
    while (const auto event = half_->take_event()) {
        if (on_frame_) {
            connection_->defer(on_frame_.call_for(*event));
        }
    }
    enqueue_messages();
    return {};
}

void DisplayLink::abandon(const Error& reason) {
    ended_ = reason;
    half_->abandon();
}

void DisplayLink::resume() {
    for (std::uint8_t i = 0; i < queue::slot_count; ++i) {
        if (half_->holders_of(queue::Slot{i}).acquired > 0) {
            acquired_before_restart_.insert(queue::Slot{i});
        }
    }
    half_.emplace(options_, allocator_);
}

void DisplayLink::on_reopened(wire::EventBody& answer) {
    if (const auto* refused = std::get_if<wire::Refused>(&answer)) {
        abandon({ErrorCode::abandoned, refused->error.message});
    }
}

QueueListeners DisplayLink::take_listeners() {
    return {.consumer = std::exchange(on_frame_, {})};
}

void DisplayLink::enqueue_messages() {
    while (auto message = half_->take_message(daemon)) {
        std::ignore = connection_->enqueue(wire::ToDisplay{handle_, std::move(*message)});
    }
}

}  // namespace surface::client
