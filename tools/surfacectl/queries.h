#pragma once

// The commands that query the daemon's state.

#include "shared/json.h"
#include "tools/surfacectl/connection.h"

namespace surface::ctl {

/// Prints the answer to a `why`, `queue`, `clients`, `stats` or `aids` query.
Result<> print_answer(wire::Inspect::Topic topic, const std::string& json, bool as_json);
/// Prints events, reconnecting if the daemon restarts. Returns only with an error.
Result<> print_events(Session& session, bool as_json);

/// Formats a JSON value for a table.
std::string cell(const Json& value);
/// Returns /proc/PID/comm, or an empty string. The name is untrusted, so escape it before printing.
std::string process_name(std::int32_t pid);
std::string format_bytes(double bytes);

}  // namespace surface::ctl
