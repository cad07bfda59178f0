#include "compositor/native/buffer_requests.h"

#include <sys/socket.h>

#include <array>

#include "compositor/native/tokens.h"
#include "protocol/socket.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

/// Limits how fast a client can obtain sockets, because closing a passed socket takes a thread.
constexpr Duration pause_after_socket = std::chrono::milliseconds(1);

}  // namespace

Result<std::unique_ptr<QueueBroker>> QueueBroker::open(const ServerContext& context, Client& consumer,
                                                       wire::Serial serial, const Token& token) {
    TRY(context.tokens.check_unused(token));
    // One fd for the broker's socket, one for a socket that waits to be sent, and two for the channel.
    Charge fds = TRY(consumer.allocator().take_fds(4));
    auto [ours, theirs] = TRY(wire::create_socket_pair());
    // With reading shut down, the client cannot send fds, so closing the socket can never block.
    ::shutdown(ours.get(), SHUT_RD);
    std::unique_ptr<QueueBroker> broker(
        new QueueBroker(context.tokens, token, std::move(fds), std::move(ours)));
    consumer.answer({serial, wire::Linked{wire::PassedSocket(std::move(theirs))}});
    return broker;
}

QueueBroker::QueueBroker(Tokens& tokens, const Token& token, Charge fds, Fd socket)
    : tokens_(tokens), token_(token), fds_(std::move(fds)), channel_(std::move(socket), 0) {
    tokens_.brokers()[token_] = this;
}

QueueBroker::~QueueBroker() {
    tokens_.brokers().erase(token_);
}

Result<wire::PassedSocket> QueueBroker::introduce() {
    auto [first, second] = TRY(wire::create_socket_pair());
    wire::PassedSocket for_producer(std::move(first));
    Result<> sent = channel_.flush();
    if (sent && !channel_.has_backlog()) {
        sent = wire::send(channel_, wire::Event{.body = wire::Linked{wire::PassedSocket(std::move(second))}});
    }
    if (!sent) {
        return Error{ErrorCode::abandoned, "the token's consumer has gone"};
    }
    if (channel_.has_backlog()) {
        return Error{ErrorCode::limit, "the token's consumer has not taken the producers before this one"};
    }
    return for_producer;
}

Result<> BufferRequests::serve(wire::Serial serial, wire::Apply& request) {
    return transactions_.submit(serial, std::move(request));
}

Result<> BufferRequests::serve(wire::Serial serial, wire::AddBuffer& request) {
    transactions_.add_buffer(request.id, TRY(client_.allocator().adopt(std::move(request.buffer))));
    return client_.confirm(serial, {});
}

Result<> BufferRequests::serve(wire::Serial serial, const wire::AllocateBuffer& request) {
    const BufferRef buffer =
        TRY(client_.allocator().allocate(request.spec, request.generation, request.modifiers));
    transactions_.add_buffer(request.id, buffer);
    client_.answer({serial, wire::Captured{buffer}});
    return {};
}

Result<> BufferRequests::serve(wire::Serial /*serial*/, const wire::DropBuffer& request) {
    transactions_.drop_buffer(request.id);
    return {};
}

Result<> BufferRequests::serve(wire::Serial serial, const wire::OpenSurface& request) {
    TRY(client_.check_unused(request.handle));
    const auto broker = context_.tokens.brokers().find(request.token);
    if (broker == context_.tokens.brokers().end()) {
        return client_.confirm(serial, queue_ends_.open(request));
    }
    client_.answer({serial, wire::Linked{TRY(broker->second->introduce())}});
    client_.peer().throttle(pause_after_socket);
    return {};
}

Result<> BufferRequests::serve(wire::Serial serial, const wire::OpenBroker& request) {
    TRY(client_.check_unused(request.handle));
    if (brokers_.size() >= context_.clients.limits_of(client_.owner().uid).surfaces) {
        return fail(ErrorCode::limit,
                    "the session's consumers have {} tokens, which is its limit: revoke some",
                    brokers_.size());
    }
    auto broker = TRY(QueueBroker::open(context_, client_, serial, request.secret.token()));
    brokers_.emplace(request.handle, std::move(broker));
    client_.peer().throttle(pause_after_socket);
    return {};
}

Result<> BufferRequests::serve(wire::Serial serial, const wire::ListFrames& request) {
    client_.answer({serial, wire::FrameList{queue_ends_.frame_times(request)}});
    return {};
}

}  // namespace surface::compositor
