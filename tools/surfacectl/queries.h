#pragma once

// The commands that query the daemon's state.

#include <surface/session.h>

#include "tools/surfacectl/inspect_client.h"

namespace surface::ctl {

Result<> ask_why(Session& session, std::string_view layer, bool as_json);
/// Prints the JSON of a `why` query, from the daemon or from a replay.
Result<> print_explanation(const std::string& json, bool as_json);
Result<> show_queue(Session& session, std::string_view layer, bool as_json);
Result<> list_clients(const SocketPath& socket, bool as_json);
Result<> switch_aids(const SocketPath& socket, wire::Aids on, wire::Aids off, bool as_json);
/// Prints events, reconnecting if the daemon restarts. Returns only with an error.
Result<> print_events(Session& session, bool as_json);

enum class StatsForm : std::uint8_t { text, json, prometheus };
Result<> show_stats(const SocketPath& socket, StatsForm form);
/// Without `count`, runs until it is interrupted.
Result<> show_top(const SocketPath& socket, Duration interval, std::optional<int> count, bool as_json);

/// Returns /proc/PID/comm, or an empty string. The name is untrusted, so escape it before printing.
std::string process_name(std::int32_t pid);
std::string format_bytes(double bytes);

}  // namespace surface::ctl
