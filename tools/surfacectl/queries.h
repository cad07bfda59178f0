#pragma once

// The commands that query the daemon's state.

#include "tools/surfacectl/connection.h"

namespace surface::ctl {

/// Prints the answer to a `why`, `queue`, `clients`, `stats` or `aids` query.
Result<> print_answer(wire::Inspect::Topic topic, const std::string& json, bool as_json);
/// Prints events, reconnecting if the daemon restarts. Returns only with an error.
Result<> print_events(Session& session, bool as_json);

/// Prints the statistics in Prometheus's text format.
Result<> print_metrics(const SocketPath& socket);
/// Prints the rates between samples of the statistics. Without `count`, runs until it is interrupted.
Result<> show_top(const SocketPath& socket, Duration interval, std::optional<int> count, bool as_json);

/// Returns /proc/PID/comm, or an empty string. The name is untrusted, so escape it before printing.
std::string process_name(std::int32_t pid);
std::string format_bytes(double bytes);

}  // namespace surface::ctl
