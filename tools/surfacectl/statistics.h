#pragma once

// `surfacectl stats` and `top`.

#include <optional>
#include <string>

#include "shared/json.h"
#include "tools/surfacectl/connection.h"

namespace surface::ctl {

std::string stats_as_text(const Json& stats);
/// Says why a client is held back, for a table.
std::string held_back_as_text(const Json& session);
/// Prints the statistics in Prometheus's text format.
Result<> print_metrics(const SocketPath& socket);
/// Prints the rates between samples of the statistics. Without `count`, runs until it is interrupted.
Result<> show_top(const SocketPath& socket, Duration interval, std::optional<int> count, bool as_json);

}  // namespace surface::ctl
