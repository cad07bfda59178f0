#include "tests/native/raw_client.h"

#include <sys/socket.h>

#include <array>
#include <cstring>

#include "protocol/socket.h"
#include "shared/fail.h"
#include "shared/wait.h"
#include "tests/support/process.h"

namespace surface::test {

RawClient::RawClient(const std::string& socket)
    : channel_(wire::connect_to(socket).value(), wire::largest_event) {}

template <class Body>
Result<Body> RawClient::await() {
    while (true) {
        wire::Event event = TRY(receive());
        if (auto* body = std::get_if<Body>(&event.body)) {
            return std::move(*body);
        }
    }
}

void RawClient::greet() {
    send(wire::Hello{});
    await<wire::Welcome>().value();
}

void RawClient::open_queue() {
    greet();
    send(wire::CreateLayer{layer, {.name = "raw", .size = {8, 8}}});
    send(to_queue(queue::Connect{}));
    while (!std::holds_alternative<queue::Connected>(await<wire::FromQueue>().value().message.body)) {
    }
}

void RawClient::send(wire::RequestBody body) {
    send(packet_of(std::move(body)));
}

void RawClient::send(wire::Packet packet) {
    // If the daemon has hung up, receive() says so.
    std::ignore = channel_.send(std::move(packet));
}

void RawClient::send_bytes(std::span<const std::byte> bytes, const std::vector<int>& fds) {
    iovec part{const_cast<std::byte*>(bytes.data()), bytes.size()};
    std::vector<char> control(fds.empty() ? 0 : CMSG_SPACE(fds.size() * sizeof(int)));
    const msghdr message{
        .msg_iov = &part, .msg_iovlen = 1, .msg_control = control.data(), .msg_controllen = control.size()};
    if (cmsghdr* rights = CMSG_FIRSTHDR(&message)) {
        rights->cmsg_len = CMSG_LEN(fds.size() * sizeof(int));
        rights->cmsg_level = SOL_SOCKET;
        rights->cmsg_type = SCM_RIGHTS;
        std::memcpy(CMSG_DATA(rights), fds.data(), fds.size() * sizeof(int));
    }
    if (::sendmsg(channel_.fd(), &message, MSG_NOSIGNAL) < 0) {
        throw Failure(fail_errno("cannot send"));
    }
}

Result<wire::Event> RawClient::receive() {
    const Instant deadline = deadline_after(wait_timeout);
    while (true) {
        std::ignore = channel_.flush();
        if (auto packet = TRY(channel_.receive())) {
            return wire::decode_event(std::move(*packet));
        }
        std::array fds{pollfd{channel_.fd(), POLLIN}, pollfd{channel_.retry_fd(), POLLIN}};
        if (!poll_until(fds, deadline)) {
            throw Failure({ErrorCode::timed_out, "the daemon has nothing to say"});
        }
    }
}

Error RawClient::await_refusal() {
    return await<wire::Refused>().value().error;
}

Error RawClient::await_goodbye() {
    Error reason = await<wire::Goodbye>().value().error;
    if (receive()) {
        throw Failure({ErrorCode::protocol, "an event followed the goodbye"});
    }
    return reason;
}

bool RawClient::is_served() {
    send(wire::Sync{});
    return await<wire::Done>().has_value();
}

wire::ToQueue RawClient::to_queue(decltype(queue::ToConsumer::body) body) {
    return {layer, {.epoch = 1, .body = std::move(body)}};
}

wire::Packet RawClient::packet_of(wire::RequestBody body) {
    return wire::encode(wire::Request{1, std::move(body)}).value();
}

}  // namespace surface::test
