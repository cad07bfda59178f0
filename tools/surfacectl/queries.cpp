#include "tools/surfacectl/queries.h"

#include <fmt/chrono.h>
#include <pwd.h>

#include <algorithm>
#include <fstream>

#include "shared/json.h"
#include "tools/surfacectl/output.h"
#include "tools/surfacectl/statistics.h"

namespace surface::ctl {
namespace {

using Topic = wire::Inspect::Topic;

Result<> print_as(const std::string& json, bool as_json, std::string (*as_text)(const Json&)) {
    return print(as_json ? json : TRY(with_json(json, as_text)));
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
    const auto seconds = [](double time) { return fmt::format("{:.2f} s", time); };
    Table clients{{"PID", "USER", "PROTOCOL", "LAYERS", "BUFFERS", "MIB", "FDS", "TRANSACTIONS", "SCENE",
                   "DRAWING", "HELD-BACK", "PROCESS"}};
    for (const Json& entry : json.at("clients")) {
        clients.push_back({cell(entry.at("pid")), user(entry), cell(entry.at("protocol")),
                           use(entry, "layers"), use(entry, "buffers"), use(entry, "buffer_mib"),
                           use(entry, "fds"), use(entry, "transactions"), seconds(entry.at("scene_sum")),
                           seconds(entry.at("draw_sum")), held_back_as_text(entry),
                           cell(entry.at("process"))});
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

std::string cell(const Json& value) {
    return value.is_null() ? "-" : value.is_string() ? printable(value.get<std::string>()) : value.dump();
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

}  // namespace surface::ctl
