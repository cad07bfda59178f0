#pragma once

#include <functional>
#include <optional>
#include <string>

#include "protocol/inspect.h"
#include "protocol/recording.h"
#include "tools/surfacectl/raw_session.h"

namespace surface::ctl {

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
