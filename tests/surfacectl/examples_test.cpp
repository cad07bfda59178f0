#include <unistd.h>

#include <csignal>
#include <fstream>
#include <functional>
#include <list>

#include <surface/client.h>

#include "shared/wait.h"
#include "tests/support/test.h"
#include "tests/surfacectl/rig.h"

namespace surface::test {
namespace {

std::string example(const std::string& name) {
    return built("SURFACED_EXAMPLES") + "/" + name;
}

/// Checks once per display frame, until the layer is visible and meets the condition.
LayerInfo await_layer(Session& session, const std::string& name,
                      const std::function<bool(const LayerInfo&)>& condition) {
    for (const Instant deadline = deadline_after(wait_timeout);
         std::chrono::steady_clock::now() < deadline;) {
        for (const LayerInfo& layer : session.layers().value()) {
            if (layer.name == name && layer.visible && condition(layer)) {
                return layer;
            }
        }
        Transaction{}.apply_and_wait(session).value();
    }
    throw std::runtime_error("gave up waiting for layer " + name);
}

LayerInfo await_frames(Session& session, const std::string& name, std::uint64_t count) {
    return await_layer(session, name, [&](const LayerInfo& layer) { return layer.frame_number >= count; });
}

/// Reads a file of the source tree, and strips the indentation of each line.
std::string source_text(const std::string& path) {
    std::ifstream file(built("SURFACED_SOURCE") + "/" + path);
    std::string text;
    for (std::string line; std::getline(file, line);) {
        text += line.erase(0, line.find_first_not_of(' ')) + '\n';
    }
    return text;
}

TEST_CASE("the code on the manual's pages is that of the examples, which are compiled") {
    const auto [page, name] = GENERATE(table<std::string, std::string>({{"transactions", "grow"},
                                                                        {"embedding", "embed"},
                                                                        {"timing", "paced"},
                                                                        {"security", "record"},
                                                                        {"input", "button"},
                                                                        {"drawing", "spinner"},
                                                                        {"views", "player"},
                                                                        {"vehicle", "lamp"},
                                                                        {"window-manager", "tiler"}}));
    const std::string text = source_text("docs/" + page + ".md");
    const std::string opening = "```cpp\n";
    REQUIRE(text.find(opening) != std::string::npos);
    for (auto at = text.find(opening); at != std::string::npos; at = text.find(opening, at)) {
        at += opening.size();
        CHECK_MENTIONS(source_text("libclient/examples/" + name + ".cpp"),
                       text.substr(at, text.find("```", at) - at));
    }
}

TEST_CASE("the grow and paced examples run to their ends") {
    const Rig rig("320x256@240");
    const auto [name, last_words] = GENERATE(
        table<std::string, std::string>({{"grow", "\n240"}, {"paced", " of 60 frames were late\n"}}));
    const Outcome outcome = run({example(name)}, rig.environment());
    CHECK(outcome.status == 0);
    CHECK_MENTIONS(outcome.out, last_words);
}

TEST_CASE("the embed example's guest fills its host's window, and the record example sees that") {
    const Rig rig("640x360@60");
    auto session = Session::connect(rig.socket).value();
    Process host({example("embed")}, rig.environment());
    const Process guest({example("embed"), host.wait_for_line(Stream::out, "").value()}, rig.environment());
    CHECK(await_layer(session, "page", [](const LayerInfo&) { return true; }).bounds ==
          Rect{20, 20, 320, 180});

    // `record` notices that `head` has exited only when it writes a frame, so keep the screen changing.
    const Process moving({example("hello")}, rig.environment());
    const Outcome recorded =
        run({"/bin/sh", "-c", "\"$0\" | head -c 921600", example("record")}, rig.environment());
    REQUIRE(recorded.out.size() == 921600);
    CHECK(recorded.out.substr((20UL * 640 + 20) * 4, 3) == std::string("\x00\x88\xff", 3));
}

TEST_CASE("the record example says which permission it lacks") {
    const Rig rig("64x48@60", "[[user]]\nname = " + std::to_string(::geteuid()));
    const Outcome outcome = run({example("record")}, rig.environment());
    CHECK(outcome.status == 77);
    CHECK_MENTIONS(outcome.err, "\"capture\"");
}

TEST_CASE("the button example counts taps within its corners, clicks and Return") {
    const Rig rig("320x256@60");
    Process button({example("button")}, rig.environment());
    REQUIRE(button.wait_for_line(Stream::out, "shown"));
    rig.must({"input", "tap", "1", "1"});
    rig.must({"input", "tap", "100", "40"});
    rig.must({"input", "click", "100", "40"});
    rig.must({"input", "key", "Return", "Escape"});
    CHECK(button.wait() == 0);
    CHECK(button.output(Stream::out) == "shown\npressed 1\npressed 2\npressed 3\n");
}

TEST_CASE(
    "the tiler example divides the display among foot's windows, and the rules apply again after it exits") {
    const Rig rig("640x240@120");
    auto session = Session::connect(rig.socket).value();
    const auto start_foot = [&](const std::string& app_id) {
        return std::make_unique<Process>(
            std::vector<std::string>{"/usr/bin/env", "foot", "--app-id", app_id, "cat"},
            Environment{{"WAYLAND_DISPLAY", rig.dir / "wayland-1"},
                        {"XDG_RUNTIME_DIR", rig.dir.path()},
                        {"XDG_CONFIG_HOME", rig.dir.path()},
                        {"LC_ALL", "C.UTF-8"}});
    };
    const auto await_place = [&](const std::string& app_id, Rect place) {
        await_layer(session, app_id, [](const LayerInfo& layer) { return layer.properties.alpha == 1; });
        await_layer(session, app_id + "/toplevel",
                    [&](const LayerInfo& layer) { return layer.bounds == place; });
    };
    const auto first = start_foot("first");
    await_place("first", {0, 0, 640, 240});
    Process tiler({example("tiler")}, rig.environment());
    REQUIRE(tiler.wait_for_line(Stream::out, "managing"));
    const auto second = start_foot("second");
    await_place("second", {320, 0, 320, 240});
    await_place("first", {0, 0, 320, 240});

    const std::vector<WindowInfo> windows = session.windows().value();
    REQUIRE(windows.size() == 2);
    CHECK(windows[1].focused);
    session.focus_window(windows[0].layer).value();
    CHECK(session.windows().value().at(0).focused);
    session.close_window(windows[0].layer).value();
    CHECK(first->wait());
    await_place("second", {0, 0, 640, 240});

    const auto third = start_foot("third");
    await_place("third", {320, 0, 320, 240});
    CHECK_FALSE(tiler.wait(Duration::zero()));
    tiler.signal(SIGKILL);
    await_place("third", {0, 0, 640, 240});
}

TEST_CASE("the hello example animates until the daemon exits") {
    const Rig rig;
    auto session = Session::connect(rig.socket).value();
    Process hello({example("hello")}, rig.environment());
    CHECK(await_frames(session, "hello", 10).bounds == Rect{40, 40, 256, 256});
    CHECK((pixel_at(rig.screenshot(), 40, 45) & 0xffffU) == 0x05c0);

    rig.daemon.signal(SIGTERM);
    CHECK(hello.wait() == 1);
    CHECK_MENTIONS(hello.output(Stream::err), "hello: ");
}

TEST_CASE("the demo's three examples share the screen and keep moving") {
    if (!std::filesystem::exists(example("navigation"))) {
        SKIP_TEST("the examples that need Cairo and Pango are not built");
    }
    const Rig rig("800x450@60");
    auto session = Session::connect(rig.socket).value();
    std::list<Process> clients;
    for (const char* name : {"media", "cluster", "navigation"}) {
        Process& client = clients.emplace_back(std::vector{example(name)}, rig.environment());
        REQUIRE(client.wait_for_line(Stream::out, "shown"));
    }

    const LayerInfo streets = await_frames(session, "streets", 1);
    const LayerInfo dial = await_frames(session, "speedometer", 1);
    const LayerInfo progress = await_frames(session, "progress", 0);
    CHECK(streets.bounds == Rect{0, 125, 800, 325});
    CHECK(streets.pid == clients.back().pid());
    CHECK(progress.pid == clients.front().pid());

    await_frames(session, "streets", streets.frame_number + 10);
    await_frames(session, "speedometer", dial.frame_number + 10);
    await_layer(session, "progress",
                [&](const LayerInfo& now) { return now.properties.crop != progress.properties.crop; });
    CHECK(await_frames(session, "card", 1).frame_number == 1);
    for (Process& client : clients) {
        CHECK(!client.wait(Duration::zero()));
    }
}

TEST_CASE("the spinner, flip and list examples keep moving") {
    if (!std::filesystem::exists(example("list"))) {
        SKIP_TEST("the examples with views are not built");
    }
    const Rig rig("640x256@60");
    auto session = Session::connect(rig.socket).value();
    const Outcome spun = run({example("spinner")}, rig.environment());
    CHECK(spun.status == 0);
    CHECK_MENTIONS(spun.out, " frames were late\n");

    Process flip({example("flip"), "0", "0", "320", "200"}, rig.environment());
    Process list({example("list"), "320", "0", "320", "256"}, rig.environment());
    CHECK(await_frames(session, "flip content", 10).bounds == Rect{0, 0, 320, 200});
    CHECK(await_frames(session, "list content", 10).bounds == Rect{320, 0, 320, 256});
    rig.daemon.signal(SIGTERM);
    for (Process* client : {&flip, &list}) {
        const std::optional<int> status = client->wait();
        INFO(client->output(Stream::err));
        CHECK(status == 1);
        CHECK(client->output(Stream::out) == "shown\n");
    }
}

}  // namespace
}  // namespace surface::test
