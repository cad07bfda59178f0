#pragma once

#include <optional>
#include <string>

#include "protocol/channel.h"
#include "protocol/messages.h"

namespace surface::ctl {

/// The daemon's socket, or nullopt for the default.
using SocketPath = std::optional<std::string>;

inline constexpr Duration answer_timeout = std::chrono::seconds(10);
Error no_answer();

/// A connection for the requests that only surfacectl makes, which libclient does not expose.
class RawSession {
public:
    static Result<RawSession> connect(const SocketPath& socket);

    Result<> send(wire::RequestBody request);
    /// Sends the request and waits for its answer. A refusal becomes the error.
    template <class Answer>
    Result<Answer> call(wire::RequestBody request) {
        wire::EventBody answer = TRY(exchange(std::move(request)));
        if (auto* expected = std::get_if<Answer>(&answer)) {
            return std::move(*expected);
        }
        return Error{ErrorCode::protocol, "the daemon answered with the wrong kind of event"};
    }
    /// Reads the pending events. Fails if the daemon has refused a request or ended the session.
    Result<> check();

private:
    explicit RawSession(Fd socket) : channel_(std::move(socket), wire::largest_event, wire::Sender::daemon) {}
    Result<wire::EventBody> exchange(wire::RequestBody request);
    Result<std::optional<wire::Event>> receive();

    wire::Channel channel_;
    wire::Serial last_serial_ = 0;
};

}  // namespace surface::ctl
