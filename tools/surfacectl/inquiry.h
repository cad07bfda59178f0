#pragma once

#include <functional>
#include <optional>
#include <string>

#include "protocol/channel.h"
#include "protocol/inspect.h"
#include "protocol/recording.h"

namespace surface::ctl {

/// Where the daemon is, if not at the default.
using SocketPath = std::optional<std::string>;

/// The answer to one wire::Inspect, on a connection of its own. Apps have no use for these, so libclient does
/// not have them.
class Inquiry {
public:
    static Result<Inquiry> open(const SocketPath& socket, const wire::Inspect& request);

    /// Waits for more bytes. Empty at the end.
    Result<std::string> read() const;
    /// Polls as readable when read() will not wait.
    [[nodiscard]] int fd() const { return stream_.get(); }
    /// Has the daemon end the stream in good order.
    Result<> finish();

private:
    Inquiry(wire::Channel channel, Fd stream) : channel_(std::move(channel)), stream_(std::move(stream)) {}

    wire::Channel channel_;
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
