#include "libclient/connection/resource_table.h"

#include "libclient/connection/connection.h"
#include "libclient/queue/queue_link.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::client {

Result<LayerKind> ResourceTable::adopt_layer(Lock& lock, const wire::AdoptLayer& request) {
    TRY(check_options({.name = request.name, .format = request.format}));
    const wire::LayerList list = TRY(expect<wire::LayerList>(connection_.call(lock, request)));
    if (list.layers.empty()) {
        return Error{ErrorCode::protocol, "surfaced answered without the layer"};
    }
    ++layer_count_;
    return list.layers.front().kind;
}

Result<wire::Handle> ResourceTable::add_layer(const LayerOptions& options) {
    TRY(check_options(options));
    if (layer_count_ >= connection_.layer_limit()) {
        return fail(ErrorCode::limit,
                    "cannot create layer {}: the session has {} layers, which is its limit (layers in "
                    "[limits] or [[user]])",
                    in_quotes(options.name), layer_count_);
    }
    const wire::Handle handle = new_handle();
    TRY(connection_.enqueue(wire::CreateLayer{handle, options}));
    ++layer_count_;
    return handle;
}

QueueListeners ResourceTable::remove_layer(wire::Handle handle) {
    --layer_count_;
    // A failure means that the connection has ended, and then the daemon has removed the layer already.
    std::ignore = connection_.enqueue(wire::Destroy{handle});
    const auto queue = queues_.extract(handle);
    if (!queue) {
        return {};
    }
    queue.mapped()->abandon({ErrorCode::abandoned, "the queue is abandoned: its layer has been destroyed"});
    connection_.wake_waiters();
    return queue.mapped()->take_listeners();
}

void ResourceTable::add_queue(wire::Handle handle, QueueEnd& queue) {
    queues_[handle] = &queue;
    if (const Result<> open = connection_.check_open(); !open) {
        queue.abandon(open.error());
    }
}

void ResourceTable::remove_queue(wire::Handle handle) {
    queues_.erase(handle);
    direct_links_.erase(handle);
}

void ResourceTable::destroy_queue(Lock& lock, wire::Handle handle) {
    remove_queue(handle);
    // A failure means that the connection has ended, and then the daemon has destroyed the handle already.
    std::ignore = connection_.enqueue(wire::Destroy{handle});
    std::ignore = connection_.flush(lock);
}

void ResourceTable::add_direct_link(wire::Handle handle, DirectLink& link) {
    direct_links_[handle] = &link;
    add_queue(handle, link);
}

QueueEnd* ResourceTable::find_queue(wire::Handle handle) const {
    const auto queue = queues_.find(handle);
    return queue == queues_.end() ? nullptr : queue->second;
}

bool ResourceTable::read_direct_links() {
    bool changed = false;
    for (const auto& [handle, link] : direct_links_) {
        changed |= link->read_socket();
    }
    return changed;
}

void ResourceTable::resume_queues() {
    for (const auto& [handle, queue] : queues_) {
        queue->resume();
    }
}

void ResourceTable::abandon_queues(const Error& reason) {
    for (const auto& [handle, queue] : queues_) {
        queue->abandon(reason);
    }
}

std::vector<QueueListeners> ResourceTable::take_listeners() {
    std::vector<QueueListeners> listeners;
    listeners.reserve(queues_.size());
    for (const auto& [handle, queue] : queues_) {
        listeners.push_back(queue->take_listeners());
    }
    return listeners;
}

Result<> ResourceTable::add_buffer(Lock& lock, const BufferRef& buffer) {
    if (const wire::BufferId id{buffer->id()}; !buffers_.contains(id)) {
        TRY(connection_.call(lock, wire::AddBuffer{id, buffer}));
        buffers_[id] = buffer;
    }
    return {};
}

Result<BufferRef> ResourceTable::allocate_buffer(Lock& lock, const BufferSpec& spec, std::uint32_t generation,
                                                 ModifierList modifiers) {
    drop_unused_buffers();
    // Invert the bits so that the id cannot collide with Buffer::id(), which add_buffer() uses.
    const wire::BufferId id{~static_cast<std::uint64_t>(new_handle())};
    wire::AllocateBuffer request{id, spec, generation, {modifiers.begin(), modifiers.end()}};
    BufferRef buffer = TRY(expect<wire::Captured>(connection_.call(lock, std::move(request)))).buffer;
    buffers_[id] = buffer;
    return buffer;
}

void ResourceTable::drop_unused_buffers() {
    std::erase_if(buffers_, [this](const auto& entry) {
        return entry.second.expired() && connection_.enqueue(wire::DropBuffer{entry.first});
    });
}

}  // namespace surface::client
