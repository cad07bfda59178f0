#include "tools/surfacectl/statistics.h"

#include <fmt/ranges.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <thread>

#include "tools/surfacectl/output.h"
#include "tools/surfacectl/queries.h"

namespace surface::ctl {
namespace {

double total(const Json& counts) {
    double sum = 0;
    for (const Json& count : counts) {
        sum += count.get<double>();
    }
    return sum;
}

/// Returns `seconds / count`, or null if the count is zero.
Json mean(double seconds, double count) {
    return count > 0 ? Json(seconds / count) : Json(nullptr);
}

std::string milliseconds(const Json& seconds) {
    return seconds.is_null() ? "-" : fmt::format("{:.1f} ms", 1000 * seconds.get<double>());
}

/// Prometheus's text format.
class Metrics {
public:
    /// Adds a metric with one sample per entry, read from `entry[key]`. If that value is an object, adds one
    /// sample for each of its keys, which becomes the label `kind_label`.
    void add(std::string_view name, std::string_view help, const Json& entries, const char* key,
             std::string_view kind_label = "cause") {
        text += fmt::format("# HELP surfaced_{0} {1}\n# TYPE surfaced_{0} {2}\n", name, help,
                            name.ends_with("_total") ? "counter" : "gauge");
        for (const Json& entry : entries) {
            const std::string labels = labels_of(entry);
            const Json& value = entry.at(key);
            if (!value.is_object()) {
                add_sample(name, labels, value);
                continue;
            }
            for (const auto& [kind, count] : value.items()) {
                add_sample(
                    name,
                    fmt::format("{}{}{}={}", labels, labels.empty() ? "" : ",", kind_label, quoted(kind)),
                    count);
            }
        }
    }

    std::string text;

private:
    static std::string quoted(const std::string& value) {
        std::string escaped = "\"";
        for (const char letter : printable(value)) {
            escaped += letter == '"' || letter == '\\' ? std::string{'\\', letter} : std::string{letter};
        }
        return escaped + '"';
    }

    static std::string labels_of(const Json& entry) {
        if (entry.contains("session")) {
            return fmt::format(R"(session="{}",pid="{}",uid="{}")", entry["session"].dump(),
                               entry.at("pid").dump(), entry.at("uid").dump());
        }
        if (entry.contains("id")) {
            return fmt::format("layer={},id=\"{}\"", quoted(entry.at("name")), entry["id"].dump());
        }
        return entry.contains("name") ? "display=" + quoted(entry["name"]) : "";
    }

    void add_sample(std::string_view name, const std::string& labels, const Json& value) {
        text += fmt::format("surfaced_{}{} {}\n", name, labels.empty() ? "" : '{' + labels + '}',
                            value.is_boolean() ? (value ? "1" : "0") : value.dump());
    }
};

std::string stats_as_metrics(const Json& stats) {
    Metrics metrics;
    const Json daemon = Json::array({stats});
    metrics.add("clients", "Connections, native and Wayland.", daemon, "clients");
    metrics.add("layers", "Layers of all kinds.", daemon, "layer_count");
    metrics.add("restarts_total", "Restarts of the daemon since its socket was created.", daemon, "restarts");
    metrics.add("idle", "Whether the kiosk is idle.", daemon, "idle");
    metrics.add("idle_seconds", "Time since the last input.", daemon, "since_input");
    metrics.add("stale_layers", "Layers and windows that are older than their max_age.", daemon,
                "stale_layers");
    metrics.add("unresponsive_layers", "Windows whose apps do not answer.", daemon, "unresponsive_layers");
    metrics.add("windows", "Windows of Wayland apps.", daemon, "window_count");
    metrics.add("window_faults_total", "Faults that windows have had.", daemon, "window_faults");
    metrics.add("window_restart_requests_total", "Faults for which the daemon has asked for a restart.",
                daemon, "restart_requests");
    metrics.add("window_restarts_total", "Windows that have taken the place of a held window.", daemon,
                "window_restarts");
    metrics.add("window_fault", "Whether the window has that fault.", stats.at("windows"), "fault");
    metrics.add("display_state", "Whether the display is in that state.", stats.at("connectors"), "state",
                "state");
    const Json& displays = stats.at("displays");
    metrics.add("display_frames_total", "Frames that the display has shown.", displays, "frames");
    metrics.add("display_late_frames_total", "Those that missed their refresh.", displays, "late");
    metrics.add("display_compose_seconds_total", "Time from each latch until the display had the frame.",
                displays, "compose_sum");
    metrics.add("display_composed_pixels_total", "Pixels that were composed anew.", displays, "pixels");
    const Json& sessions = stats.at("sessions");
    metrics.add("client_scene_seconds_total", "The client's time on the scene's thread.", sessions,
                "scene_sum");
    metrics.add("client_draw_seconds_total", "The client's share of the time spent drawing.", sessions,
                "draw_sum");
    metrics.add("client_transactions_total", "Transactions and commits that were applied.", sessions,
                "applied");
    metrics.add("client_held_back", "Whether the client is over its budget.", sessions, "held_back");
    metrics.add("client_held_back_times_total", "How often it has gone over its budget.", sessions,
                "held_back_count");
    metrics.add("client_held_back_seconds_total", "For how long it has been held back.", sessions,
                "held_back_sum");
    const Json& layers = stats.at("layers");
    metrics.add("layer_updates_total", "Changes of the layer's properties while it was shown.", layers,
                "updates");
    metrics.add("layer_queued_frames_total", "Frames that have come for the layer.", layers, "queued");
    metrics.add("layer_presented_frames_total", "Those that were presented.", layers, "presented");
    metrics.add("layer_dropped_frames_total", "Those that were never used.", layers, "dropped");
    metrics.add("layer_late_frames_total", "Those that were presented late.", layers, "late");
    metrics.add("layer_latency_seconds_total", "Time from queued to presented.", layers, "latency_sum");
    metrics.add("layer_queue_depth", "Frames that wait.", layers, "depth");
    metrics.add("layer_memory_bytes", "Memory of the layer's buffers.", layers, "bytes");
    metrics.add("layer_visible", "Whether some of the layer reaches the picture.", layers, "visible");
    metrics.add("layer_stale", "Whether the layer is older than its max_age.", layers, "stale");
    return std::move(metrics.text);
}

/// Calls `describe(entry, rise)` for each entry of `after[list]`, and returns the results. `rise(key)` is the
/// increase of that counter since `before`.
template <class Describe>
Json compare(const Json& before, const Json& after, const char* list, const char* identity,
             Describe describe) {
    std::map<Json, const Json*> earlier;
    for (const Json& entry : before.at(list)) {
        earlier[entry.at(identity)] = &entry;
    }
    Json result = Json::array();
    for (const Json& entry : after.at(list)) {
        const Json* former = earlier[entry.at(identity)];
        // total() also accepts a plain number. Clamp to zero, because counters reset when the daemon
        // restarts.
        result.push_back(describe(entry, [&](const char* key) {
            return std::max(0.0, total(entry.at(key)) - (former != nullptr ? total(former->at(key)) : 0));
        }));
    }
    return result;
}

Json rates_between(const Json& before, const Json& after) {
    const double seconds = std::max(after.at("time").get<double>() - before.at("time").get<double>(), 1e-9);
    Json displays = compare(before, after, "displays", "name", [&](const Json& display, const auto& rise) {
        return Json{{"name", display.at("name")},
                    {"state", display.at("state")},
                    {"fps", rise("frames") / seconds},
                    {"late", std::llround(rise("late"))},
                    {"compose", mean(rise("compose_sum"), rise("frames"))}};
    });
    Json layers = compare(before, after, "layers", "id", [&](const Json& layer, const auto& rise) {
        return Json{{"id", layer.at("id")},
                    {"name", layer.at("name")},
                    {"pid", layer.at("pid")},
                    {"fps", rise("presented") / seconds},
                    {"updates", rise("updates") / seconds},
                    {"dropped", std::llround(rise("dropped"))},
                    {"late", std::llround(rise("late"))},
                    {"latency", mean(rise("latency_sum"), rise("presented"))},
                    {"depth", layer.at("depth")},
                    {"bytes", layer.at("bytes")},
                    {"composition", layer.at("composition")}};
    });
    Json sessions = compare(before, after, "sessions", "session", [&](const Json& session, const auto& rise) {
        return Json{{"session", session.at("session")},
                    {"pid", session.at("pid")},
                    {"uid", session.at("uid")},
                    {"scene", rise("scene_sum") / seconds},
                    {"draw", rise("draw_sum") / seconds},
                    {"applied", rise("applied") / seconds},
                    {"held_back", session.at("held_back")},
                    {"held_back_sum", rise("held_back_sum")}};
    });
    // Sort in coarse steps, so that rows with nearly equal rates do not keep swapping places.
    std::ranges::stable_sort(layers.get_ref<Json::array_t&>(), std::greater(), [](const Json& layer) {
        return std::ceil(std::max(layer["fps"], layer["updates"]).get<double>() / 8);
    });
    std::ranges::stable_sort(sessions.get_ref<Json::array_t&>(), std::greater(), [](const Json& session) {
        return std::ceil(50 * (session["scene"].get<double>() + session["draw"].get<double>()));
    });
    return {{"time", after.at("time")},
            {"interval", seconds},
            {"displays", displays},
            {"sessions", sessions},
            {"layers", layers}};
}

std::string rates_as_text(const Json& rates) {
    std::string text;
    for (const Json& display : rates["displays"]) {
        text += fmt::format("{}: {}, {:.1f} fps, {} late, composing {}\n", cell(display.at("name")),
                            cell(display.at("state")), display["fps"].get<double>(), display["late"].dump(),
                            milliseconds(display["compose"]));
    }
    const auto percent = [](double share) { return fmt::format("{:.1f}%", 100 * share); };
    Table sessions{{"PID", "SCENE", "DRAWING", "APPLIED/S", "HELD-BACK", "PROCESS"}};
    for (const Json& session : rates["sessions"]) {
        sessions.push_back({session["pid"].dump(), percent(session["scene"]), percent(session["draw"]),
                            fmt::format("{:.1f}", session["applied"].get<double>()),
                            held_back_as_text(session), printable(process_name(session["pid"]))});
    }
    Table rows{{"ID", "PID", "FPS", "UPDATES/S", "DROPPED", "LATE", "LATENCY", "DEPTH", "MEMORY",
                "COMPOSITION", "NAME"}};
    for (const Json& layer : rates["layers"]) {
        rows.push_back({layer["id"].dump(), layer["pid"].dump(),
                        fmt::format("{:.1f}", layer["fps"].get<double>()),
                        fmt::format("{:.1f}", layer["updates"].get<double>()), layer["dropped"].dump(),
                        layer["late"].dump(), milliseconds(layer["latency"]), layer["depth"].dump(),
                        format_bytes(layer["bytes"]), cell(layer.at("composition")), cell(layer.at("name"))});
    }
    return text + '\n' + aligned(sessions) + '\n' + aligned(rows);
}

/// On a terminal, makes the text replace the previous screen, and truncates it to fit.
std::string as_screen(const std::string& text) {
    winsize size{};
    if (!is_terminal() || ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0) {
        return text + '\n';
    }
    std::size_t end = 0;
    for (int row = 1; (row < size.ws_row || size.ws_row == 0) && end < text.size(); ++row) {
        end = text.find('\n', end) + 1;
    }
    // Move the cursor home, clear the screen, and disable line wrapping while printing.
    return "\x1b[H\x1b[J\x1b[?7l" + text.substr(0, end) + "\x1b[?7h";
}

}  // namespace

std::string held_back_as_text(const Json& session) {
    std::vector<std::string> reasons;
    for (const auto& [reason, applies] : session.at("held_back").items()) {
        if (applies) {
            reasons.push_back(printable(reason));
        }
    }
    return !reasons.empty()                  ? fmt::format("{}", fmt::join(reasons, ","))
           : session.at("held_back_sum") > 0 ? "earlier"
                                             : "no";
}

std::string stats_as_text(const Json& stats) {
    Table displays{{"DISPLAY", "STATE", "FRAMES", "LATE", "COMPOSING", "PIXELS"}};
    for (const Json& display : stats.at("displays")) {
        displays.push_back({cell(display.at("name")), cell(display.at("state")), display.at("frames").dump(),
                            fmt::format("{}", total(display.at("late"))),
                            milliseconds(mean(display.at("compose_sum"), display.at("frames"))),
                            display.at("pixels").dump()});
    }
    Table sessions{{"PID", "APPLIED", "SCENE", "DRAWING", "HELD-BACK"}};
    for (const Json& session : stats.at("sessions")) {
        sessions.push_back({cell(session.at("pid")), cell(session.at("applied")),
                            milliseconds(session.at("scene_sum")), milliseconds(session.at("draw_sum")),
                            held_back_as_text(session)});
    }
    Table layers{{"ID", "UPDATES", "QUEUED", "PRESENTED", "DROPPED", "LATE", "LATENCY", "MEMORY", "NAME"}};
    for (const Json& layer : stats.at("layers")) {
        layers.push_back({layer.at("id").dump(), layer.at("updates").dump(), layer.at("queued").dump(),
                          layer.at("presented").dump(), layer.at("dropped").dump(),
                          fmt::format("{}", total(layer.at("late"))),
                          milliseconds(mean(layer.at("latency_sum"), layer.at("presented"))),
                          format_bytes(layer.at("bytes")), cell(layer.at("name"))});
    }
    return aligned(displays) + '\n' + aligned(sessions) + '\n' + aligned(layers);
}

Result<> print_metrics(const SocketPath& socket) {
    return print(TRY(with_json(TRY(ask(socket, {wire::Inspect::Topic::stats})), stats_as_metrics)));
}

Result<> show_top(const SocketPath& socket, Duration interval, std::optional<int> count, bool as_json) {
    Json before;
    const auto since_before = [&](Json& stats) {
        const Json rates = before.is_null() ? Json() : rates_between(before, stats);
        before = std::move(stats);
        return rates.is_null() ? "" : as_json ? line_of(rates) : as_screen(rates_as_text(rates));
    };
    for (int shown = 0;; ++shown) {
        const std::string json = TRY(ask(socket, {wire::Inspect::Topic::stats}));
        TRY(print(TRY(with_json(json, since_before))));
        if (shown == count) {
            return {};
        }
        std::this_thread::sleep_for(interval);
    }
}

}  // namespace surface::ctl
