#include <csignal>
#include <functional>
#include <list>

#include <surface/client.h>

#include "shared/wait.h"
#include "tests/ctl/rig.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

std::string example(const std::string& name) {
    return built("SURFACED_EXAMPLES") + "/" + name;
}

/// Looks after each of the display's frames until the layer is visible and meets the condition.
LayerInfo await_layer(Session& session, const std::string& name,
                      const std::function<bool(const LayerInfo&)>& condition) {
    for (const Instant deadline = deadline_after(patience); std::chrono::steady_clock::now() < deadline;) {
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

TEST_CASE("the hello example animates until the daemon goes") {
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

}  // namespace
}  // namespace surface::test
