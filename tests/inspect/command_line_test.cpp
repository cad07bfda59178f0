// What all inspection commands share: escaping, usage errors, failed writes, colour and shell completion.

#include <csignal>
#include <regex>

#include "tests/inspect/rig.h"
#include "tests/native/daemon_process.h"
#include "tools/surfacectl/scene_file.h"

namespace surface::test {
namespace {

namespace fs = std::filesystem;

bool is_only_text(std::string text) {
    // printable() escapes every other character that could control a terminal.
    std::erase_if(text, [](char letter) { return letter == '\n' || letter == '\\'; });
    return printable(text) == text;
}

TEST_CASE("names and titles are escaped in every output, and never become part of a file's path") {
    const std::string name = "../../a\x1b[2J\"b\\\nc\xff\xc2\x9b\x7f/\u202e'd\U0001f600";
    DaemonProcess daemon;
    const std::string socket = daemon.socket();
    const TempDir top;
    const fs::path out = top.path() / "one/two";
    fs::create_directories(out);
    Process events(ctl_at(socket, {"events"}));
    Process json_events(ctl_at(socket, {"events", "--json"}));
    Process trace(ctl_at(socket, {"trace", "--duration", "600", out / "trace.json"}));
    REQUIRE((events.wait_for_line(Stream::out, "start") && json_events.wait_for_line(Stream::out, "start") &&
             trace.wait_for_line(Stream::err, "tracing")));

    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8}, name);
    post(layer, red);
    const SurfaceControl twin = buffer_layer(session, {0, 0, 8, 8}, name);
    post(twin, green);
    const SurfaceControl lost = color_layer(session, {0, 0, 8, 8}, red, "lost");
    Transaction().set_opaque(twin, true).set_z(twin, 1).set_display(lost, name).apply_and_wait().value();
    App app(daemon.wayland_socket());
    const auto window = app.toplevel(
        name, [&](const App::Window& own) { xdg_toplevel_set_title(own.toplevel, name.c_str()); });
    app.show(window.surface, {8, 8}, blue);
    app.sync();
    must(socket, {"capture", "--duration", "0.2", out / "recording"});
    must(socket, {"dump", out / "scene.toml"});
    trace.signal(SIGINT);
    REQUIRE(trace.wait() == 0);

    std::vector<std::vector<std::string>> calls{{"clients"},
                                                {"stats"},
                                                {"windows"},
                                                {"top", "--count", "1", "--interval", "0.001"},
                                                {"replay", out / "recording", "--layers"}};
    for (const LayerInfo& one : session.layers().value()) {
        const std::string id = std::to_string(static_cast<std::uint64_t>(one.id));
        calls.insert(calls.end(), {{"why", id}, {"replay", out / "recording", "--why", id}});
        if (one.kind == LayerKind::buffer) {
            calls.push_back({"queue", id});
        }
    }
    for (const std::vector<std::string>& call : calls) {
        CAPTURE(call);
        CHECK(is_only_text(must(socket, call)));
        std::vector<std::string> for_scripts = call;
        for_scripts.emplace_back("--json");
        const std::string json = must(socket, for_scripts);
        CHECK((is_only_text(json) && Json::accept(json)));
    }
    CHECK(mentions(events.wait_for_line(Stream::out, "created").value(), in_quotes(name)));
    CHECK(is_only_text(events.output(Stream::out)));
    CHECK(Json::accept(json_events.wait_for_line(Stream::out, "created").value()));
    CHECK((Json::accept(top.read("one/two/trace.json")) && is_only_text(top.read("one/two/trace.json"))));
    CHECK(is_only_text(run({built("SURFACECTL"), "--complete", "--socket", socket, "why", ""}).out));

    const std::regex metric(R"(# .*|surfaced_\w+(\{(\w+="([^"\\]|\\["\\n])*",?)+\})? [-+.e\d]+)");
    std::istringstream metrics(must(socket, {"stats", "--prometheus"}));
    for (std::string line; std::getline(metrics, line);) {
        CAPTURE(line);
        CHECK((std::regex_match(line, metric) && is_only_text(line)));
    }

    CHECK(is_only_text(top.read("one/two/scene.toml")));
    CHECK(ctl::read_scene_file(out / "scene.toml").value().size() == session.layers().value().size());
    const std::regex ours(R"(one(/two(/(trace\.json|recording|scene\.toml|scene-\d+-[0-9a-f]{16}\.png))?)?)");
    for (const auto& entry : fs::recursive_directory_iterator(top.path())) {
        CHECK(std::regex_match(fs::relative(entry, top.path()).string(), ours));
    }
}

TEST_CASE("a mistyped layer name gets a suggestion, and an ambiguous name gets a list of ids") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    const std::array layers{buffer_layer(session, {}, "video"), buffer_layer(session, {}, "card"),
                            buffer_layer(session, {}, "card")};
    session.sync().value();
    const std::string command = GENERATE("why", "queue");
    for (const auto& [name, words] :
         {std::pair{"vidoe", "did you mean \"video\""}, {"card", "use one of id:"}}) {
        const Outcome outcome = run(ctl_at(daemon.socket(), {command, name}));
        CHECK((outcome.status == 1 && outcome.out.empty()));
        CHECK(mentions(outcome.err, words));
    }
    for (const std::vector<std::string>& call : {std::vector<std::string>{command},
                                                 {"top", "--interval", "nan"},
                                                 {"trace", "a", "--duration", "1x"},
                                                 {"aids", "on", "sparkles"},
                                                 {"stats", "--json", "--prometheus"},
                                                 {"replay", "a", "--frame", "0"}}) {
        CAPTURE(call);
        CHECK(run(ctl_at(daemon.socket(), call)).status == 2);
    }
}

TEST_CASE("a failed write exits with 1, and leaves an earlier file or dump intact") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 64, 64});
    post(layer, red);
    const TempDir out;
    must(daemon.socket(), {"dump", out / "file"});
    must(daemon.socket(), {"capture", "--duration", "0.2", out / "recording"});
    post(layer, green);
    std::vector<SurfaceControl> more;
    while (more.size() < 20) {
        more.push_back(color_layer(session, {0, 0, 1, 1}, blue));
    }
    Transaction().apply_and_wait(session).value();
    const auto contents = [&] { return shell("cd " + out.path().string() + "; ls -A; cat * | cksum"); };
    const std::string before = contents();

    const std::string call =
        GENERATE("0 trace --duration 0.1 file", "0 capture --duration 0.2 file", "0 dump file",
                 // With a limit of one block, the image fits but the scene file does not.
                 "1 dump file", "0 replay recording --screenshot file", "0 replay recording --trace file",
                 "0 stats >/dev/full");
    // TMPDIR is invalid, or ThreadSanitizer would write a temporary file at start-up and hit the limit.
    const Outcome outcome = run({"/bin/sh", "-c",
                                 "cd " + out.path().string() + "; ulimit -f " + call.substr(0, 1) +
                                     "; \"$SURFACECTL\" --socket " + daemon.socket() + call.substr(1)},
                                {{"TMPDIR", out / "missing"}});
    CAPTURE(call);
    CHECK(outcome.status == 1);
    CHECK(mentions(outcome.err, "cannot write"));
    CHECK(contents() == before);
}

TEST_CASE("there is colour only on a terminal") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {}, "card");
    session.sync().value();
    const auto on_terminal = [&](const Environment& environment) {
        return run({"/usr/bin/script", "-qec", "\"$SURFACECTL\" --socket " + daemon.socket() + " why card",
                    "/dev/null"},
                   environment)
            .out;
    };
    CHECK(mentions(on_terminal({{"TERM", "xterm"}, {"NO_COLOR", {}}}), "\x1b[1;31m\"card\""));
    CHECK(on_terminal({{"TERM", "xterm"}, {"NO_COLOR", "1"}}).starts_with("\"card\""));
    CHECK(run(ctl_at(daemon.socket(), {"why", "card"}), {{"TERM", "xterm"}}).out.starts_with("\"card\""));
}

TEST_CASE("bash completes commands, options, choices, layers and keys") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    const std::array layers{buffer_layer(session, {}, "video"), buffer_layer(session, {}, "$(odd one)")};
    session.sync().value();
    const auto completed = [&](const std::string& words) {
        return run({"/bin/bash", "-c",
                    R"(. "$SURFACED_SOURCE/tools/surfacectl/completions/bash.sh"; COMP_WORDS=("$SURFACECTL" )" +
                        words +
                        R"(); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _surfacectl "$SURFACECTL"; echo -n "${COMPREPLY[*]}")"},
                   {{"SURFACED_SOCKET", daemon.socket()}})
            .out;
    };
    const auto odd = std::to_string(static_cast<std::uint64_t>(session.layers().value().at(1).id));
    CHECK(completed("re") == "record reload remove replay");
    CHECK(completed("stats --p") == "--prometheus");
    CHECK(completed("aids on damage t") == "tint");
    CHECK(completed("input click --button m") == "middle");
    CHECK(completed("why ''") == odd + " video");
    CHECK(completed("why video ''").empty());
    CHECK(completed("screenshot --layer v") == "video");
    CHECK(completed("set video z=1 sh") == "shadow_color= shadow_offset= shadow_radius=");
    CHECK(completed("trace ''").empty());
}

}  // namespace
}  // namespace surface::test
