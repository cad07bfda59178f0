#pragma once

// The commands that ask the daemon about itself.

#include <surface/session.h>

#include "tools/surfacectl/inspect_client.h"

namespace surface::ctl {

Result<> ask_why(Session& session, std::string_view layer, bool as_json);
/// From the daemon's JSON, or a replay's.
Result<> print_explanation(const std::string& json, bool as_json);
Result<> show_queue(Session& session, std::string_view layer, bool as_json);
Result<> list_clients(const SocketPath& socket, bool as_json);
Result<> switch_aids(const SocketPath& socket, wire::Aids on, wire::Aids off, bool as_json);
/// Returns only once the daemon has gone for good.
Result<> follow_events(Session& session, bool as_json);

enum class StatsForm : std::uint8_t { text, json, prometheus };
Result<> show_stats(const SocketPath& socket, StatsForm form);
/// Without a count it goes on until it is interrupted.
Result<> show_top(const SocketPath& socket, Duration interval, std::optional<int> count, bool as_json);

/// As the kernel has it, or empty. Escape it before printing.
std::string process_name(std::int32_t pid);
std::string spelled_bytes(double bytes);

}  // namespace surface::ctl
