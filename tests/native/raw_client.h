#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "protocol/channel.h"
#include "protocol/messages.h"

namespace surface::test {

/// A client without libclient, and so without its checks.
class RawClient {
public:
    /// Connects, but sends no hello.
    explicit RawClient(const std::string& socket);

    void greet();
    /// Sends the hello, creates a buffer layer and connects to its queue, which grants slot 0.
    void open_queue();

    void send(wire::RequestBody body);
    void send(wire::Packet packet);
    /// One packet of exactly these bytes.
    void send_bytes(std::span<const std::byte> bytes, const std::vector<int>& fds = {});
    [[nodiscard]] bool is_blocked() const { return channel_.has_backlog(); }

    /// Waits for an event.
    Result<wire::Event> receive();
    /// Skips events until one refuses a request or ends the connection.
    Error await_refusal();
    Error await_goodbye();
    /// A round trip. False if the connection has ended.
    bool is_served();

    static constexpr wire::Handle layer{1};
    static wire::ToQueue to_queue(decltype(queue::ToConsumer::body) body);
    static wire::Packet packet_of(wire::RequestBody body);

private:
    template <class Body>
    Result<Body> await();

    wire::Channel channel_;
};

}  // namespace surface::test
