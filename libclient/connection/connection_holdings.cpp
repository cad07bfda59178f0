// The part of Connection that knows the session's layers, queues and buffers.

#include "libclient/connection/connection.h"
#include "libclient/queue/direct_link.h"
#include "libclient/queue/queue_link.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::client {

Result<LayerKind> Connection::adopt_layer(Lock& lock, const wire::AdoptLayer& request) {
    TRY(check_options({.name = request.name, .format = request.format}));
    const wire::LayerList list = TRY(expect<wire::LayerList>(call(lock, request)));
    if (list.layers.empty()) {
        return Error{ErrorCode::protocol, "surfaced answered without the layer"};
    }
    ++layer_count_;
    return list.layers.front().kind;
}

Result<wire::Handle> Connection::add_layer(const LayerOptions& options) {
    TRY(check_options(options));
    if (layer_count_ >= welcome_.layer_limit) {
        return fail(
            ErrorCode::limit,
            "cannot create layer {}: the session has {} layers, which is its limit (layers in [limits])",
            in_quotes(options.name), layer_count_);
    }
    const wire::Handle handle = new_handle();
    TRY(enqueue(wire::CreateLayer{handle, options}));
    ++layer_count_;
    return handle;
}

std::shared_ptr<void> Connection::remove_layer(wire::Handle handle) {
    --layer_count_;
    // If the connection has ended, so has the layer.
    std::ignore = enqueue(wire::Destroy{handle});
    const auto queue = queues_.extract(handle);
    if (!queue) {
        return nullptr;
    }
    queue.mapped()->abandon({ErrorCode::abandoned, "the queue is abandoned: its layer has been destroyed"});
    wake_waiters();
    return queue.mapped()->take_listeners();
}

void Connection::add_queue(wire::Handle handle, QueueEnd& queue) {
    queues_[handle] = &queue;
    if (ended_) {
        queue.abandon(*ended_);
    }
}

void Connection::remove_queue(wire::Handle handle) {
    queues_.erase(handle);
    direct_links_.erase(handle);
}

void Connection::add_direct_link(wire::Handle handle, DirectLink& link) {
    direct_links_[handle] = &link;
    add_queue(handle, link);
}

QueueLink* Connection::find_queue(wire::Handle handle) const {
    const auto queue = queues_.find(handle);
    return queue == queues_.end() ? nullptr : dynamic_cast<QueueLink*>(queue->second);
}

Result<> Connection::add_buffer(Lock& lock, const BufferRef& buffer) {
    if (const wire::BufferId id{buffer->id()}; !buffers_.contains(id)) {
        TRY(call(lock, wire::AddBuffer{id, buffer}));
        buffers_[id] = buffer;
    }
    return {};
}

Result<BufferRef> Connection::allocate_buffer(Lock& lock, const BufferSpec& spec, std::uint32_t generation) {
    drop_unused_buffers();
    // Buffers' own ids count up from the other end.
    const wire::BufferId id{~static_cast<std::uint64_t>(new_handle())};
    BufferRef buffer =
        TRY(expect<wire::Captured>(call(lock, wire::AllocateBuffer{id, spec, generation}))).buffer;
    buffers_[id] = buffer;
    return buffer;
}

void Connection::drop_unused_buffers() {
    std::erase_if(buffers_, [this](const auto& entry) {
        return entry.second.expired() && enqueue(wire::DropBuffer{entry.first});
    });
}

}  // namespace surface::client
