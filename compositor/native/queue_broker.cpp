#include "compositor/native/queue_broker.h"

#include <sys/socket.h>

#include <array>

#include "compositor/native/tokens.h"
#include "protocol/socket.h"
#include "shared/fail.h"

namespace surface::compositor {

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

}  // namespace surface::compositor
