#include "tools/surfacectl/queries.h"

#include <fmt/chrono.h>
#include <pwd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <thread>

#include "shared/json.h"
#include "tools/surfacectl/output.h"

namespace surface::ctl {
namespace {

using Topic = wire::Inspect::Topic;

Result<> print_as(const std::string& json, bool as_json, std::string (*as_text)(const Json&)) {
    return print(as_json ? json : TRY(with_json(json, as_text)));
}

std::string cell(const Json& value) {
    return value.is_null() ? "-" : value.is_string() ? printable(value.get<std::string>()) : value.dump();
}

std::string explanation_as_text(const Json& why) {
    const auto words = [](const Json& json, const char* key) { return json.at(key).get<std::string>(); };
    std::string text =
        styled(words(why, "summary") + '.', why.at("visible") ? Style::good : Style::bad) + '\n';
    for (const Json& finding : why.at("findings")) {
        text += fmt::format("{}: {}\n  {}\n", styled(words(finding, "reason"), Style::strong),
                            words(finding, "cause"), words(finding, "advice"));
    }
    return text;
}

std::string buffer_as_text(const Json& buffer) {
    if (buffer.is_null()) {
        return "-";
    }
    return fmt::format("{}x{} {}, {} {}", cell(buffer.at("size").at(0)), cell(buffer.at("size").at(1)),
                       cell(buffer.at("format")), format_bytes(buffer.at("bytes")),
                       cell(buffer.at("memory")));
}

std::string frames_as_text(const Json& frames, double now) {
    constexpr std::size_t max_frames = 12;
    Table rows{{"FRAME", "AGE", "DEQUEUED", "READY", "LATCHED", "PRESENTED", "RELEASED", "FATE"}};
    for (std::size_t i = frames.size() - std::min(frames.size(), max_frames); i < frames.size(); ++i) {
        const Json& frame = frames[i];
        const double queued = frame.at("queued");
        const auto step = [&](const char* key) {
            return frame.at(key).is_null()
                       ? "-"
                       : fmt::format("{:+.1f}", 1000 * (frame[key].get<double>() - queued));
        };
        const std::string outcome = frame.at("dropped")                ? "dropped"
                                    : !frame.at("late").is_null()      ? "late: " + cell(frame["late"])
                                    : !frame.at("presented").is_null() ? "on time"
                                    : !frame.at("latched").is_null()   ? "being shown"
                                    : frame.at("ready").is_null()      ? "waits for its fence"
                                                                       : "waits";
        rows.push_back({cell(frame.at("number")), fmt::format("{:.1f}", 1000 * (now - queued)),
                        step("dequeued"), step("ready"), step("latched"), step("presented"), step("released"),
                        outcome});
    }
    return aligned(rows) + "Times are in ms, from when the frame was queued.\n";
}

std::string queue_as_text(const Json& queue) {
    std::string text =
        fmt::format("{} (layer {}) ", in_quotes(queue.at("name").get<std::string>()), cell(queue.at("id")));
    if (const Json& producer = queue.at("producer"); !producer.is_null()) {
        text +=
            fmt::format("has a {} producer in {} mode, which may dequeue {}.\n", cell(producer.at("kind")),
                        cell(producer.at("mode")), cell(producer.at("max_dequeued")));
    } else if (!queue.at("buffer").is_null()) {
        text += fmt::format("has no producer on its queue. It shows {}.\n", buffer_as_text(queue["buffer"]));
    } else {
        text += "has no producer, and no buffer.\n";
    }
    Table rows{{"SLOT", "OWNER", "FRAME", "FENCE", "BUFFER"}};
    for (const Json& slot : queue.at("slots")) {
        rows.push_back({cell(slot.at("slot")), cell(slot.at("owner")), cell(slot.at("frame")),
                        cell(slot.at("fence")), buffer_as_text(slot.at("buffer"))});
    }
    text += rows.size() > 1 ? '\n' + aligned(rows) : "";
    return queue.at("frames").empty() ? text
                                      : text + '\n' + frames_as_text(queue["frames"], queue.at("time"));
}

Json user_name(uid_t uid) {
    const passwd* user = ::getpwuid(uid);
    return user != nullptr ? Json(user->pw_name) : Json(nullptr);
}

/// Adds process and user names, which the daemon cannot look up from inside its sandbox.
std::string with_names(Json& json) {
    for (Json& client : json.at("clients")) {
        const std::string name = process_name(client.at("pid"));
        client["process"] = name.empty() ? Json(nullptr) : Json(name);
        client["user"] = user_name(client.at("uid"));
    }
    for (Json& user : json.at("users")) {
        user["user"] = user_name(user.at("uid"));
    }
    return line_of(json);
}

std::string clients_as_text(const Json& json) {
    const auto user = [](const Json& entry) {
        return cell(entry.at(entry.at("user").is_null() ? "uid" : "user"));
    };
    const auto use = [](const Json& entry, const std::string& key) {
        const Json& own = entry.at("use").at(key);
        return fmt::format("{:.{}f}/{}", own.at("used").get<double>(), key.ends_with("_mib") ? 1 : 0,
                           cell(own.at("limit")));
    };
    Table clients{{"PID", "USER", "PROTOCOL", "LAYERS", "BUFFERS", "MIB", "FDS", "TRANSACTIONS", "PROCESS"}};
    for (const Json& entry : json.at("clients")) {
        clients.push_back({cell(entry.at("pid")), user(entry), cell(entry.at("protocol")),
                           use(entry, "layers"), use(entry, "buffers"), use(entry, "buffer_mib"),
                           use(entry, "fds"), use(entry, "transactions"), cell(entry.at("process"))});
    }
    Table users{{"USER", "SESSIONS", "LAYERS", "MIB", "FDS", "TRANSACTIONS"}};
    for (const Json& entry : json.at("users")) {
        users.push_back({user(entry), use(entry, "user_sessions"), use(entry, "user_layers"),
                         use(entry, "user_buffer_mib"), use(entry, "user_fds"),
                         use(entry, "user_transactions")});
    }
    return aligned(clients) + '\n' + aligned(users);
}

std::string aids_as_text(const Json& aids) {
    Table rows;
    for (const auto& [name, is_on] : aids.items()) {
        rows.push_back({name, is_on ? "on" : "off"});
    }
    return aligned(rows);
}

std::string event_as_text(const Json& event) {
    using namespace std::chrono;
    const auto age =
        steady_clock::now().time_since_epoch() - duration<double>(event.at("time").get<double>());
    const auto time = system_clock::now() - duration_cast<system_clock::duration>(age);
    return fmt::format("{:%T}.{:03}  {:<12}  {}\n", fmt::localtime(system_clock::to_time_t(time)),
                       time.time_since_epoch() / milliseconds(1) % 1000, cell(event.at("event")),
                       event.at("message").get<std::string>());
}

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

std::string stats_as_text(const Json& stats) {
    Table displays{{"DISPLAY", "STATE", "FRAMES", "LATE", "COMPOSING", "PIXELS"}};
    for (const Json& display : stats.at("displays")) {
        displays.push_back({cell(display.at("name")), cell(display.at("state")), display.at("frames").dump(),
                            fmt::format("{}", total(display.at("late"))),
                            milliseconds(mean(display.at("compose_sum"), display.at("frames"))),
                            display.at("pixels").dump()});
    }
    Table layers{{"ID", "QUEUED", "PRESENTED", "DROPPED", "LATE", "LATENCY", "MEMORY", "NAME"}};
    for (const Json& layer : stats.at("layers")) {
        layers.push_back({layer.at("id").dump(), layer.at("queued").dump(), layer.at("presented").dump(),
                          layer.at("dropped").dump(), fmt::format("{}", total(layer.at("late"))),
                          milliseconds(mean(layer.at("latency_sum"), layer.at("presented"))),
                          format_bytes(layer.at("bytes")), cell(layer.at("name"))});
    }
    return aligned(displays) + '\n' + aligned(layers);
}

/// Prometheus's text format.
class Metrics {
public:
    /// Adds a metric with one sample per entry, read from `entry[key]`. If that value is an object, adds one
    /// sample per cause.
    void add(std::string_view name, std::string_view help, const Json& entries, const char* key) {
        text += fmt::format("# HELP surfaced_{0} {1}\n# TYPE surfaced_{0} {2}\n", name, help,
                            name.ends_with("_total") ? "counter" : "gauge");
        for (const Json& entry : entries) {
            const std::string labels = labels_of(entry);
            const Json& value = entry.at(key);
            if (!value.is_object()) {
                add_sample(name, labels, value);
                continue;
            }
            for (const auto& [cause, count] : value.items()) {
                add_sample(name, labels + ",cause=" + quoted(cause), count);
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
    const Json daemon =
        Json::array({{{"clients", stats.at("clients")}, {"layers", stats.at("layer_count")}}});
    metrics.add("clients", "Connections, native and Wayland.", daemon, "clients");
    metrics.add("layers", "Layers of all kinds.", daemon, "layers");
    const Json& displays = stats.at("displays");
    metrics.add("display_frames_total", "Frames that the display has shown.", displays, "frames");
    metrics.add("display_late_frames_total", "Those that missed their refresh.", displays, "late");
    metrics.add("display_compose_seconds_total", "Time from each latch until the display had the frame.",
                displays, "compose_sum");
    metrics.add("display_composed_pixels_total", "Pixels that were composed anew.", displays, "pixels");
    const Json& layers = stats.at("layers");
    metrics.add("layer_queued_frames_total", "Frames that have come for the layer.", layers, "queued");
    metrics.add("layer_presented_frames_total", "Those that were presented.", layers, "presented");
    metrics.add("layer_dropped_frames_total", "Those that were never used.", layers, "dropped");
    metrics.add("layer_late_frames_total", "Those that were presented late.", layers, "late");
    metrics.add("layer_latency_seconds_total", "Time from queued to presented.", layers, "latency_sum");
    metrics.add("layer_queue_depth", "Frames that wait.", layers, "depth");
    metrics.add("layer_memory_bytes", "Memory of the layer's buffers.", layers, "bytes");
    metrics.add("layer_visible", "Whether some of the layer reaches the picture.", layers, "visible");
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
                    {"dropped", std::llround(rise("dropped"))},
                    {"late", std::llround(rise("late"))},
                    {"latency", mean(rise("latency_sum"), rise("presented"))},
                    {"depth", layer.at("depth")},
                    {"bytes", layer.at("bytes")},
                    {"composition", layer.at("composition")}};
    });
    // Sort by the rate in steps of 8 fps, so that rows with nearly equal rates do not keep swapping places.
    std::ranges::stable_sort(layers.get_ref<Json::array_t&>(), std::greater(),
                             [](const Json& layer) { return std::ceil(layer["fps"].get<double>() / 8); });
    return {{"time", after.at("time")}, {"interval", seconds}, {"displays", displays}, {"layers", layers}};
}

std::string rates_as_text(const Json& rates) {
    std::string text;
    for (const Json& display : rates["displays"]) {
        text += fmt::format("{}: {}, {:.1f} fps, {} late, composing {}\n", cell(display.at("name")),
                            cell(display.at("state")), display["fps"].get<double>(), display["late"].dump(),
                            milliseconds(display["compose"]));
    }
    Table rows{{"ID", "PID", "FPS", "DROPPED", "LATE", "LATENCY", "DEPTH", "MEMORY", "COMPOSITION", "NAME"}};
    for (const Json& layer : rates["layers"]) {
        rows.push_back({layer["id"].dump(), layer["pid"].dump(),
                        fmt::format("{:.1f}", layer["fps"].get<double>()), layer["dropped"].dump(),
                        layer["late"].dump(), milliseconds(layer["latency"]), layer["depth"].dump(),
                        format_bytes(layer["bytes"]), cell(layer.at("composition")), cell(layer.at("name"))});
    }
    return text + '\n' + aligned(rows);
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

Result<> print_answer(Topic topic, const std::string& json, bool as_json) {
    switch (topic) {
    case Topic::why: return print_as(json, as_json, explanation_as_text);
    case Topic::queue: return print_as(json, as_json, queue_as_text);
    case Topic::clients: return print_as(TRY(with_json(json, with_names)), as_json, clients_as_text);
    case Topic::aids: return print_as(json, as_json, aids_as_text);
    case Topic::stats: return print_as(json, as_json, stats_as_text);
    default: return print(json);
    }
}

Result<> print_events(Session& session, bool as_json) {
    while (true) {
        InspectClient client = TRY(InspectClient::open(session.socket_path(), {Topic::events}));
        std::string pending;
        for (std::string more; !(more = TRY(client.read())).empty();) {
            pending += more;
            for (std::size_t end = 0; (end = pending.find('\n')) != std::string::npos;
                 pending.erase(0, end + 1)) {
                TRY(print_as(pending.substr(0, end + 1), as_json, event_as_text));
            }
        }
        // The stream has ended. sync() blocks until the session has reconnected to a restarted daemon.
        TRY(session.sync());
    }
}

std::string process_name(std::int32_t pid) {
    std::ifstream file(fmt::format("/proc/{}/comm", pid));
    std::string name;
    std::getline(file, name, '\0');
    return name.substr(0, name.rfind('\n'));
}

std::string format_bytes(double bytes) {
    constexpr double kib = 1024;
    return bytes < kib * kib ? fmt::format("{:.0f} KiB", std::ceil(bytes / kib))
                             : fmt::format("{:.1f} MiB", bytes / kib / kib);
}

Result<> print_metrics(const SocketPath& socket) {
    return print(TRY(with_json(TRY(ask(socket, {Topic::stats})), stats_as_metrics)));
}

Result<> show_top(const SocketPath& socket, Duration interval, std::optional<int> count, bool as_json) {
    Json before;
    const auto since_before = [&](Json& stats) {
        const Json rates = before.is_null() ? Json() : rates_between(before, stats);
        before = std::move(stats);
        return rates.is_null() ? "" : as_json ? line_of(rates) : as_screen(rates_as_text(rates));
    };
    for (int shown = 0;; ++shown) {
        const std::string json = TRY(ask(socket, {Topic::stats}));
        TRY(print(TRY(with_json(json, since_before))));
        if (shown == count) {
            return {};
        }
        std::this_thread::sleep_for(interval);
    }
}

}  // namespace surface::ctl
