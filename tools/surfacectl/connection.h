#pragma once

// The ways in which surfacectl talks to the daemon.

#include <functional>
#include <optional>
#include <string>

#include <surface/session.h>

#include "protocol/channel.h"
#include "protocol/inspect.h"
#include "protocol/messages.h"
#include "protocol/recording.h"

namespace surface::ctl {

/// The daemon's socket, or nullopt for the default.
using SocketPath = std::optional<std::string>;

Result<Session> connect_session(const SocketPath& socket);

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

/// Reads the response stream of one wire::Inspect request, on its own connection.
class InspectClient {
public:
    static Result<InspectClient> open(const SocketPath& socket, const wire::Inspect& request);

    /// Blocks for more bytes. Returns an empty string at the end of the stream, or the daemon's error if it
    /// sent one.
    Result<std::string> read();
    /// Polls as readable when read() will not wait.
    [[nodiscard]] int fd() const { return stream_.get(); }
    /// Asks the daemon to end the stream cleanly.
    Result<> finish();

private:
    InspectClient(RawSession session, Fd stream) : session_(std::move(session)), stream_(std::move(stream)) {}

    RawSession session_;
    Fd stream_;
};

/// Returns the response for a topic whose response is one line of JSON.
Result<std::string> ask(const SocketPath& socket, const wire::Inspect& request);

/// Receives each record and its encoded bytes. Returns false to stop.
using RecordListener = std::function<Result<bool>(const recording::Record& record, std::string_view bytes)>;

/// Passes records to `listener` for `length`, or until SIGINT, SIGTERM or SIGHUP. Returns false if the daemon
/// exited or hung before the stream ended.
Result<bool> stream_records(const SocketPath& socket, wire::Inspect::Topic topic, Duration length,
                            const RecordListener& listener);

}  // namespace surface::ctl
