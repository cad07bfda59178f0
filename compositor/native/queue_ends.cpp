#include "compositor/native/queue_ends.h"

#include "compositor/native/tokens.h"
#include "shared/fail.h"
#include "shared/names.h"
#include "shared/text.h"

namespace surface::compositor {

QueueEnds::~QueueEnds() {
    while (!ends_.empty()) {
        close(ends_.begin()->first);
    }
}

Result<> QueueEnds::open(const wire::OpenSurface& request) {
    const Tokens::Grant grant = TRY(context_.tokens.find(request.token));
    if (grant.kind != TokenKind::produce) {
        return fail(ErrorCode::permission_denied, R"(a surface takes a token of kind "produce", not "{}")",
                    name_of(grant.kind));
    }
    if (opened_with_tokens_ >= context_.clients.limits_of(client_.owner().uid).surfaces) {
        return fail(ErrorCode::limit, "the session has opened {} surfaces, which is its limit",
                    opened_with_tokens_);
    }
    add(request.handle, context_.queues.obtain(grant.layer), request.token);
    ++opened_with_tokens_;
    return {};
}

void QueueEnds::add(wire::Handle handle, const std::shared_ptr<LayerQueue>& queue,
                    std::optional<Token> token) {
    const auto on_closed = [this, handle] {
        ends_.at(handle).queue.reset();
        note_messages(handle);
    };
    ends_[handle] = {queue,
                     queue->open({client_.allocator(), token, client_.owner().pid,
                                  [this, handle] { note_messages(handle); }, on_closed}),
                     token.has_value()};
}

bool QueueEnds::close(wire::Handle handle) {
    const auto end = ends_.extract(handle);
    if (!end) {
        return false;
    }
    if (const auto queue = end.mapped().queue.lock()) {
        queue->close(end.mapped().link);
    }
    with_messages_.erase(handle);
    opened_with_tokens_ -= end.mapped().has_token ? 1 : 0;
    return true;
}

Result<> QueueEnds::pass(wire::ToQueue request) {
    if (!has(request.handle) && layers_.has(request.handle)) {
        if (const auto queue =
                context_.queues.obtain(layers_.identify(request.handle).value_or(display_root))) {
            add(request.handle, queue, std::nullopt);
        }
    }
    const auto end = ends_.find(request.handle);
    const auto queue = end != ends_.end() ? end->second.queue.lock() : nullptr;
    if (!queue) {
        // The client may not know yet that its layer was refused or its token revoked.
        queue::ToProducer abandoned{.epoch = request.message.epoch, .body = queue::Abandoned{}};
        client_.answer({.body = wire::FromQueue{request.handle, std::move(abandoned)}});
        return {};
    }
    end->second.epoch = request.message.epoch;
    if (auto received = queue->receive(end->second.link, std::move(request.message)); !received) {
        return within("the queue of layer " + in_quotes(context_.scene.at(queue->layer()).name),
                      received.error());
    }
    send_messages(queue->has_pressing_messages(end->second.link));
    return {};
}

std::vector<FrameTimes> QueueEnds::frame_times(const wire::ListFrames& request) const {
    const auto end = ends_.find(request.handle);
    const auto opened = end != ends_.end() ? end->second.queue.lock() : nullptr;
    // A layer's owner may ask about frames that another session has produced.
    const LayerQueue* queue =
        opened ? opened.get() : context_.queues.find(layers_.identify(request.handle).value_or(display_root));
    return queue != nullptr ? queue->log().since(request.first_number) : std::vector<FrameTimes>();
}

void QueueEnds::note_messages(wire::Handle handle) {
    with_messages_.insert(handle);
    sending_.request();
}

void QueueEnds::send_messages(bool answers) {
    Peer& peer = client_.peer();
    while (!with_messages_.empty() && (answers || !peer.has_backlog())) {
        const wire::Handle handle = *with_messages_.begin();
        if (auto message = take_message(ends_.at(handle))) {
            wire::Event event{.body = wire::FromQueue{handle, std::move(*message)}};
            if (answers) {
                peer.answer(std::move(event));
            } else {
                peer.send(std::move(event));
            }
        } else {
            with_messages_.erase(handle);
        }
    }
}

std::optional<queue::ToProducer> QueueEnds::take_message(End& end) {
    if (const auto queue = end.queue.lock()) {
        return queue->take_message(end.link);
    }
    const auto epoch = std::exchange(end.epoch, std::nullopt);
    return epoch ? std::optional(queue::ToProducer{.epoch = *epoch, .body = queue::Abandoned{}})
                 : std::nullopt;
}

}  // namespace surface::compositor
