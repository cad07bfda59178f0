#pragma once

#include <functional>
#include <optional>
#include <string>

#include "protocol/inspect.h"
#include "protocol/recording.h"
#include "tools/surfacectl/raw_session.h"

namespace surface::ctl {

/// The answer to one wire::Inspect, on a connection of its own.
class InspectClient {
public:
    static Result<InspectClient> open(const SocketPath& socket, const wire::Inspect& request);

    /// Waits for more bytes. Empty at the end, unless the daemon has given a reason for ending early.
    Result<std::string> read();
    /// Polls as readable when read() will not wait.
    [[nodiscard]] int fd() const { return stream_.get(); }
    /// Has the daemon end the stream in good order.
    Result<> finish();

private:
    InspectClient(RawSession session, Fd stream) : session_(std::move(session)), stream_(std::move(stream)) {}

    RawSession session_;
    Fd stream_;
};

/// For the topics that have one line of JSON.
Result<std::string> ask(const SocketPath& socket, const wire::Inspect& request);

/// Gets each record with its bytes, and says whether it wants more.
using RecordListener = std::function<Result<bool>(const recording::Record& record, std::string_view bytes)>;

/// Follows a stream of records for so long, or until SIGINT, SIGTERM or SIGHUP. False if the daemon went
/// first.
Result<bool> follow_records(const SocketPath& socket, wire::Inspect::Topic topic, Duration length,
                            const RecordListener& listener);

}  // namespace surface::ctl
