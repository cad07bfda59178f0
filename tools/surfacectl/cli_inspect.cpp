// The command lines of the diagnostic commands. See docs/inspecting.md and docs/recordings.md.

#include "tools/surfacectl/capture.h"
#include "tools/surfacectl/cli.h"
#include "tools/surfacectl/find_layer.h"
#include "tools/surfacectl/queries.h"
#include "tools/surfacectl/signals.h"
#include "tools/surfacectl/statistics.h"

namespace surface::ctl {
namespace {

using Topic = wire::Inspect::Topic;

Result<> query(const SocketPath& socket, const wire::Inspect& request, const CLI::Option* json) {
    return print_answer(request.topic, TRY(ask(socket, request)), json->count() > 0);
}

/// Adds an option in seconds. Returns a function that gives its value after parsing.
std::function<Duration()> add_seconds(CLI::App& command, const char* name, const std::string& help,
                                      double usual) {
    const CLI::Option* option = command.add_option(name)
                                    ->description(fmt::format("{}; the default is {}", help, usual))
                                    ->type_name("SECONDS")
                                    ->check(CLI::Validator(CLI::Number).description(""))
                                    ->check(number_within(0.001, 1e6));
    return [=] {
        return std::chrono::duration_cast<Duration>(
            std::chrono::duration<double>(option->count() > 0 ? option->as<double>() : usual));
    };
}

Action declare_layer_query(CLI::App& command, Topic topic) {
    const CLI::Option* layer = add_layer(command);
    const CLI::Option* json = add_json(command);
    return with_session([=](Session& session) -> Result<> {
        const LayerInfo target = TRY(find_layer(TRY(session.layers()), value_of(layer)));
        return query(session.socket_path(), {topic, target.id}, json);
    });
}

Action declare_why(CLI::App& command) {
    command.description("Say why a layer is not visible, not on a plane, or late");
    command.footer(R"(Examples:
  surfacectl why video
  surfacectl why 7 --json | jq -r '.findings[].reason')");
    return declare_layer_query(command, Topic::why);
}

Action declare_queue(CLI::App& command) {
    command.description("Show a layer's slots, fences and recent frames");
    command.footer(R"(Examples:
  surfacectl queue video
  surfacectl queue video --json | jq '.frames[] | select(.late)')");
    return declare_layer_query(command, Topic::queue);
}

Action declare_top(CLI::App& command) {
    command.description("Watch each layer's frame rate, drops, latency and memory");
    command.footer(R"(Examples:
  surfacectl top
  surfacectl top --count 1 --interval 5 --json)");
    const auto interval = add_seconds(command, "--interval", "Between two views", 1);
    const auto count = std::make_shared<std::optional<int>>();
    command.add_option("--count", *count, "End after so many views")
        ->type_name("N")
        ->check(number_within(1, 1e9));
    const CLI::Option* json = add_json(command, "Print a line of JSON for each view");
    return [=](const SocketPath& socket) {
        exit_cleanly_on_signals();
        return show_top(socket, interval(), *count, json->count() > 0);
    };
}

Action declare_clients(CLI::App& command) {
    command.description("List the clients and their users, with what they use of their limits");
    command.footer(R"(Examples:
  surfacectl clients
  surfacectl clients --json | jq '.clients | max_by(.use.buffer_mib.used)')");
    const CLI::Option* json = add_json(command);
    return [=](const SocketPath& socket) { return query(socket, {Topic::clients}, json); };
}

Action declare_events(CLI::App& command) {
    command.description("Follow clients, layers, displays, late frames and the log, until interrupted");
    command.footer(R"(Examples:
  surfacectl events
  surfacectl events --json | jq 'select(.event == "stale")')");
    const CLI::Option* json = add_json(command, "Print a line of JSON for each event");
    return [=](const SocketPath& socket) -> Result<> {
        exit_cleanly_on_signals();
        Session session = TRY(connect_session(socket));
        return print_events(session, json->count() > 0);
    };
}

Action declare_stats(CLI::App& command) {
    command.description("Print the counters of the displays and the layers");
    command.footer(R"(Examples:
  surfacectl stats
  surfacectl stats --prometheus > surfaced.prom.new && mv surfaced.prom.new surfaced.prom)");
    const CLI::Option* json = add_json(command);
    const CLI::Option* metrics =
        command.add_flag("--prometheus")->description("Print Prometheus's text format")->excludes("--json");
    return [=](const SocketPath& socket) {
        return metrics->count() > 0 ? print_metrics(socket) : query(socket, {Topic::stats}, json);
    };
}

Action declare_aids(CLI::App& command) {
    command.description("Switch the on-screen aids, and list them");
    command.footer(
        R"(damage flashes what changes, bounds outlines each layer, tint colours what is composed and
leaves planes as they are, and graph has a bar for the time of each frame. Examples:
  surfacectl aids on damage tint
  surfacectl aids off)");
    const std::vector<std::string> names(wire::aid_names.begin(), wire::aid_names.end());
    const CLI::Option* state = command.add_option("STATE")->check(CLI::IsMember({"on", "off"}));
    const auto chosen = std::make_shared<std::vector<std::string>>();
    command.add_option("AID", *chosen, "Without one, all of them")->check(CLI::IsMember(names));
    const CLI::Option* json = add_json(command);
    return [=](const SocketPath& socket) {
        wire::Aids aids;
        for (std::size_t aid = 0; aid < names.size() && state->count() > 0; ++aid) {
            aids[aid] = chosen->empty() || std::ranges::count(*chosen, names[aid]) > 0;
        }
        const bool on = aids.any() && value_of(state) == "on";
        return query(socket, {Topic::aids, {}, on ? aids : 0, on ? 0 : aids}, json);
    };
}

Action declare_trace(CLI::App& command) {
    command.description("Save every frame's way from dequeue to release, for Perfetto");
    command.footer(R"(Open the file at ui.perfetto.dev. Examples:
  surfacectl trace frames.json
  ssh kiosk surfacectl trace --duration 30 - > frames.json)");
    const CLI::Option* file = add_file(command);
    const auto length = add_seconds(command, "--duration", "End after so long, or when interrupted", 5);
    return [=](const SocketPath& socket) {
        ignore_write_signals();
        return save_trace(socket, value_of(file), length());
    };
}

Action declare_dump(CLI::App& command) {
    command.description("Save the present scene as a scene file, with its images beside it");
    command.footer(R"(Examples:
  surfacectl dump fault/scene.toml
  surfacectl show fault/scene.toml)");
    const CLI::Option* file = add_file(command, "Its folder must exist");
    return [=](const SocketPath& socket) {
        ignore_write_signals();
        return save_scene(socket, value_of(file));
    };
}

Action declare_capture(CLI::App& command) {
    command.description("Record the layers, their pixels and their timing, for replay");
    command.footer(R"(Examples:
  surfacectl capture fault.surfrec
  ssh kiosk surfacectl capture --duration 60 --max-size 1000 - > fault.surfrec)");
    const CLI::Option* file = add_file(command);
    const auto length = add_seconds(command, "--duration", "End after so long, or when interrupted", 10);
    const auto mebibytes = std::make_shared<double>(256);
    command.add_option("--max-size", *mebibytes, "End before the file is larger; the default is 256")
        ->type_name("MIB")
        ->check(number_within(0.001, 1e9));
    return [=](const SocketPath& socket) {
        ignore_write_signals();
        return save_recording(socket, value_of(file), length(),
                              static_cast<std::uint64_t>(*mebibytes * (1U << 20U)));
    };
}

Action declare_replay(CLI::App& command) {
    command.description("Play a recording, without a daemon");
    command.footer(R"(Examples:
  surfacectl replay fault.surfrec --pictures frames
  surfacectl replay fault.surfrec --frame 120 --screenshot 120.png
  surfacectl replay fault.surfrec --frame 120 --why video)");
    const auto call = std::make_shared<Replay>();
    const CLI::Option* file = add_file(command, "From `surfacectl capture`");
    command
        .add_option("--frame", call->last_frame, "Stop at this one, counted from 1; the default is the last")
        ->type_name("N")
        ->check(number_within(1, 1e18));
    command.add_option("--pictures", call->pictures, "Save each frame there, as frame-000001.png and so on")
        ->type_name("FOLDER");
    command.add_option("--trace", call->trace, "Save the timing as `trace` does")->type_name("FILE");
    command.add_option("--screenshot", call->screenshot, "Save the frame as a PNG")->type_name("FILE");
    command.add_option("--dump", call->dump, "Save the frame as `dump` does")->type_name("FILE");
    command.add_flag("--layers", call->lists_layers, "List the frame's layers");
    command.add_option("--why", call->why, "Say why that layer is not visible in the frame")
        ->type_name("NAME")
        ->excludes("--layers");
    command.add_flag("--json", call->as_json, "Print JSON");
    return [=](const SocketPath&) {
        ignore_write_signals();
        call->recording = value_of(file);
        return replay(*call);
    };
}

}  // namespace

std::vector<Command> inspect_commands() {
    return {{"why", declare_why},         {"top", declare_top},       {"queue", declare_queue},
            {"clients", declare_clients}, {"events", declare_events}, {"stats", declare_stats},
            {"aids", declare_aids},       {"trace", declare_trace},   {"dump", declare_dump},
            {"capture", declare_capture}, {"replay", declare_replay}};
}

}  // namespace surface::ctl
