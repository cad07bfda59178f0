// `queue`, `clients`, `stats`, `top`, `events`, `aids` and `trace`.

#include <unistd.h>

#include <csignal>
#include <set>

#include "tests/inspect/rig.h"
#include "tests/native/daemon_process.h"

namespace surface::test {
namespace {

Json entry_with(const Json& list, const char* key, const Json& value) {
    const auto entry =
        std::ranges::find(list, value, [key](const Json& one) { return one.value(key, Json()); });
    INFO("looking for " << value << " in " << list);
    REQUIRE(entry != list.end());
    return *entry;
}

TEST_CASE("queue has each slot's owner and fence, and each frame's times") {
    WaylandRig rig(app_layer_rules);
    const auto kind = ANY_KIND;
    AppLayer app(rig, kind);
    app.show(red);
    rig.refresh(2);
    const ManualFence fence;
    app.show(green, &fence);

    const Json queue = json_from(rig.daemon.socket(), {"queue", app.name()});
    REQUIRE(queue["frames"].size() == 2);
    const Json& shown = queue["frames"][0];
    CHECK(std::lround(1000 * (shown["presented"].get<double>() - shown["queued"].get<double>())) == 20);
    CHECK(std::tuple(shown["pid"], shown["released"], shown["late"]) ==
          std::tuple(::getpid(), nullptr, nullptr));
    CHECK(queue["frames"][1]["ready"].is_null());
    CHECK(queue["buffer"]["size"] == Json{16, 16});
    CHECK(mentions(must(rig.daemon.socket(), {"queue", app.name()}), "waits for its fence"));
    if (kind == AppLayer::Kind::queue) {
        CHECK(queue["producer"]["mode"] == "fifo");
        CHECK(entry_with(queue["slots"], "owner", "compositor")["frame"] == 1);
        CHECK(entry_with(queue["slots"], "owner", "queue")["fence"] == "pending");
        CHECK(entry_with(queue["slots"], "owner", "producer")["buffer"].is_null());
    } else {
        CHECK(queue["slots"].empty());
    }
}

TEST_CASE("stats count frames, drops, latency, depth and memory, also for Prometheus") {
    WaylandRig rig(app_layer_rules);
    const auto kind = ANY_KIND;
    AppLayer app(rig, kind);
    if (kind == AppLayer::Kind::queue) {
        app.layer->surface().set_mode(QueueMode::mailbox).value();
    }
    for (int frame = 0; frame < 3; ++frame) {
        app.show(red);
        app.show(green);
        rig.refresh(2);
    }
    const ManualFence fence;
    app.show(blue, &fence);

    const Json stats = json_from(rig.daemon.socket(), {"stats"});
    const Json layer = entry_with(stats["layers"], "name", app.name());
    CHECK(std::tuple(layer["queued"], layer["presented"], layer["dropped"], layer["depth"]) ==
          std::tuple(7, 3, 3, 1));
    CHECK(layer["latency_sum"] == 0.06);
    CHECK(layer["bytes"] >= 16 * 16 * 4);
    CHECK(layer["composition"] == "cpu");
    CHECK(stats["clients"] == (kind == AppLayer::Kind::wayland ? 2 : 1));
    CHECK(stats["displays"][0]["frames"] == 3);
    CHECK(mentions(must(rig.daemon.socket(), {"stats"}), "20.0 ms"));
    const std::string metrics = must(rig.daemon.socket(), {"stats", "--prometheus"});
    CHECK(mentions(
        metrics,
        "# TYPE surfaced_layer_dropped_frames_total counter\nsurfaced_layer_dropped_frames_total{layer=\"" +
            app.name() + "\",id=\"" + layer["id"].dump() + "\"} 3\n"));
    CHECK(mentions(metrics,
                   "surfaced_display_late_frames_total{display=\"HEADLESS-1\",cause=\"display\"} 0\n"));
}

TEST_CASE("the frame on the screen is counted however many are dropped behind it") {
    WaylandRig rig;
    const SurfaceControl layer = buffer_layer(rig.session, {0, 0, 8, 8}, "flood");
    layer.surface().set_mode(QueueMode::mailbox).value();
    post(layer, red);
    rig.session.sync().value();
    // Stop after the red frame has been latched, but before it is presented.
    rig.daemon.advance(StagedDaemon::period - std::chrono::microseconds(1));
    for (int frame = 0; frame < 200; ++frame) {
        post(layer, green);
    }
    rig.refresh(3);
    const Json counts = json_from(rig.daemon.socket(), {"stats"})["layers"][0];
    CHECK(std::tuple(counts["presented"], counts["dropped"]) == std::tuple(2, 199));
    CHECK(layer.surface().frame_times().value().size() <= 64);
}

TEST_CASE("top has the rates between two samples") {
    WaylandRig rig(app_layer_rules);
    AppLayer app(rig, AppLayer::Kind::queue);
    Process top(ctl_at(rig.daemon.socket(), {"top", "--interval", "0.05", "--json"}));
    // The samples fall at arbitrary times between the frames, so only their sum is predictable.
    REQUIRE(top.wait_for_line(Stream::out, ""));
    for (int frame = 0; frame < 10; ++frame) {
        app.show(red);
        rig.refresh(2);
    }
    for (double frames = 0; frames < 9.99;) {
        const Json view = Json::parse(top.wait_for_line(Stream::out, "").value());
        frames += view["layers"][0]["fps"].get<double>() * view["interval"].get<double>();
        REQUIRE(frames < 10.01);
    }
    top.signal(SIGINT);
    CHECK(top.wait() == 0);
    const std::string text = must(rig.daemon.socket(), {"top", "--count", "1", "--interval", "0.001"});
    CHECK(mentions(text, "HEADLESS-1: on, 0.0 fps"));
    CHECK(mentions(text, "cpu          app\n"));
}

TEST_CASE("clients has both protocols, with what each uses of its limits") {
    DaemonProcess daemon("cpu", "64x64@240", "[limits]\nlayers = 50\nuser_layers = 70");
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 512, 512});
    post(layer, red);
    const ManualFence never;
    Transaction().hide(layer).wait_for(never.fence()).apply().value();
    session.sync().value();
    App app(daemon.wayland_socket());
    app.surface();
    app.surface();
    app.sync();

    const Json json = json_from(daemon.socket(), {"clients"});
    const Json native = entry_with(json["clients"], "pid", ::getpid());
    CHECK(native["process"] == "inspect-tests");
    CHECK(native["use"]["layers"] == Json{{"used", 1}, {"limit", 50}});
    CHECK(native["use"]["buffer_mib"]["used"] == 1);
    CHECK(native["use"]["transactions"]["used"] == 1);
    CHECK(entry_with(json["clients"], "protocol", "wayland")["use"]["layers"]["used"] == 2);
    CHECK(entry_with(json["users"], "uid", ::geteuid())["use"]["user_layers"] ==
          Json{{"used", 3}, {"limit", 70}});
    CHECK(mentions(must(daemon.socket(), {"clients"}), "3/70"));
}

TEST_CASE("the tools name a client that is held back, though its layers have no frames") {
    WaylandRig rig;
    Process events(ctl_at(rig.daemon.socket(), {"events", "--json"}));
    const auto await_event = [&events](const std::string& name) {
        REQUIRE(events.wait_for_line(Stream::out, R"("event":")" + name));
    };
    await_event("start");
    const SurfaceControl calm = color_layer(rig.session, {0, 0, 8, 8}, blue, "calm");
    rig.refresh(2);
    Session heavy = rig.daemon.connect();
    const SurfaceControl root = color_layer(heavy, {16, 16, 8, 8}, red, "heavy");
    std::vector<SurfaceControl> specks;
    specks.reserve(2100);
    for (int i = 0; i < 2100; ++i) {
        specks.push_back(color_layer(heavy, {32 + i % 32, i / 64, 1, 1}, green));
    }
    Transaction{}.set_position(root, {17, 16}).apply().value();
    rig.daemon.refresh(heavy, 4);
    await_event("held-back");
    CHECK(rig.pixel(24, 16) == red);

    const Json stats = json_from(rig.daemon.socket(), {"stats"});
    const Json culprit = entry_with(stats["sessions"], "held_back_count", 1);
    CHECK(culprit["held_back"]["layers"] == true);
    CHECK(culprit["applied"] == 2102);
    CHECK(culprit["held_back_sum"] > 0);
    CHECK(entry_with(stats["layers"], "name", "heavy")["updates"] == 1);
    CHECK(entry_with(json_from(rig.daemon.socket(), {"clients"})["clients"], "session",
                     culprit["session"])["held_back"] == culprit["held_back"]);
    CHECK(mentions(must(rig.daemon.socket(), {"stats", "--prometheus"}), R"(cause="layers"} 1)"));
    CHECK(mentions(must(rig.daemon.socket(), {"top", "--count", "1", "--interval", "0.001"}), " layers "));
    CHECK(findings_of(rig.session, "heavy") == Lines{"visible", "held-back"});
    CHECK(findings_of(rig.session, "calm") == Lines{"visible"});

    specks.clear();
    rig.daemon.refresh(heavy, 4);
    rig.daemon.advance(std::chrono::seconds(3));
    await_event("released");
}

TEST_CASE("events has clients, layers, late frames, displays and the log") {
    WaylandRig rig;
    Process events(ctl_at(rig.daemon.socket(), {"events", "--json"}));
    const auto next = [&](const std::string& event) {
        return Json::parse(events.wait_for_line(Stream::out, R"("event":")" + event).value());
    };
    next("start");
    {
        Session session = rig.daemon.connect();
        CHECK(next("connected")["pid"] == ::getpid());
        const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8}, "clock");
        CHECK(next("created")["layer"] == session.layers().value().at(0).id);
        Transaction().set_max_age(layer, 0.1).apply().value();
        rig.daemon.refresh(session, 2);
        post(layer, red, {.present_time = rig.daemon.now()});
        rig.daemon.refresh(session, 10);
        CHECK(mentions(next("late")["message"], "frame 1 was 20.0 ms late, as the app queued"));
        CHECK(mentions(next("stale")["message"], "\"clock\""));
    }
    next("destroyed");
    next("disconnected");
    rig.session.set_power(false).value();
    CHECK(mentions(next("display")["message"], "HEADLESS-1 is off"));
    events.signal(SIGTERM);
    CHECK(events.wait() == 0);
}

TEST_CASE("a stopped reader of events, a trace or a recording delays nothing, and is told what it lost") {
    WaylandRig rig;
    const TempDir directory;
    const SurfaceControl layer = buffer_layer(rig.session, {0, 0, 8, 8});
    const std::string socket = rig.daemon.socket();
    Process events(ctl_at(socket, {"events"}));
    Process trace(ctl_at(socket, {"trace", "--duration", "600", directory / "trace.json"}));
    Process capture(ctl_at(socket, {"capture", "--duration", "600", directory / "recording"}));
    REQUIRE((events.wait_for_line(Stream::out, "start") && trace.wait_for_line(Stream::err, "tracing")));
    while (!capture.wait_for_line(Stream::err, "capturing", std::chrono::milliseconds(10))) {
        rig.refresh();
    }
    for (const Process* reader : {&events, &trace, &capture}) {
        reader->signal(SIGSTOP);
    }
    for (std::uint32_t frame = 1; frame <= 100; ++frame) {
        for (int i = 0; i < 40; ++i) {
            const SurfaceControl brief = rig.session.create_layer({std::string(200, 'x')}).value();
            for (int z = 0; z < 8; ++z) {
                Transaction().set_z(brief, z).apply().value();
            }
        }
        post(layer, frame);
        rig.refresh();
        REQUIRE(rig.daemon.pixel(0, 0) == frame);
    }
    CHECK(findings_of(rig.session, "buffer") == Lines{"visible"});

    for (const Process* reader : {&events, &trace, &capture}) {
        reader->signal(SIGCONT);
    }
    while (!events.wait_for_line(Stream::out, "left out", std::chrono::milliseconds(100))) {
        rig.daemon.connect().sync().value();
    }
    trace.signal(SIGINT);
    capture.signal(SIGINT);
    CHECK((trace.wait() == 0 && capture.wait() == 0));
    CHECK(mentions(trace.output(Stream::err), "records were left out"));
}

TEST_CASE("the aids flash damage, outline layers and draw a graph, and leave nothing behind") {
    WaylandRig rig("", {256, 128});
    const SurfaceControl back = color_layer(rig.session, {0, 0, 256, 128}, blue);
    const SurfaceControl card = buffer_layer(rig.session, {8, 8, 16, 16});
    post(card, green);
    const std::string socket = rig.daemon.socket();
    CHECK(json_from(socket, {"aids", "on", "damage"}) ==
          Json{{"damage", true}, {"bounds", false}, {"tint", false}, {"graph", false}});
    rig.refresh(2);
    LockedFrame frame = card.surface().lock({0, 0, 4, 4}).value();
    fill(frame, green);
    frame.post().value();
    CHECK(rig.area_of(0x609f60) == Rect{8, 8, 4, 4});
    rig.refresh(10);
    CHECK(rig.area_of(0x609f60).empty());
    CHECK(rig.daemon.is_idle());

    must(socket, {"aids", "on", "bounds"});
    CHECK(rig.area_of(green) == Rect{10, 10, 12, 12});
    must(socket, {"aids", "off", "bounds", "damage"});
    must(socket, {"aids", "on", "graph"});
    for (int i = 0; i < 5; ++i) {
        post(card, red);
        rig.refresh();
    }
    CHECK(rig.area_of(white) == Rect{0, 88, 240, 1});
    CHECK(rig.area_of(green) == Rect{0, 127, 8, 1});

    CHECK(must(socket, {"aids", "off"}) == "damage  off\nbounds  off\ntint    off\ngraph   off\n");
    CHECK(rig.pixel(0, 127) == blue);
    CHECK(rig.area_of(red) == Rect{8, 8, 16, 16});
}

TEST_CASE("a trace follows each frame from its dequeue in the app to its release in the daemon") {
    DaemonProcess daemon;
    const TempDir directory;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8}, "clock");
    Transaction().set_z(layer, 1).apply().value();
    App app(daemon.wayland_socket());
    Process trace(ctl_at(daemon.socket(), {"trace", "--duration", "600", directory / "trace.json"}));
    REQUIRE(trace.wait_for_line(Stream::err, "tracing"));
    app.window("app", blue);
    app.sync();
    for (int frame = 0; frame < 20; ++frame) {
        post(layer, red);
    }
    REQUIRE(eventually(session,
                       [&] { return layer.surface().frame_times(20).value().at(0).presented.has_value(); }));
    trace.signal(SIGINT);
    REQUIRE(trace.wait() == 0);

    const Json events = Json::parse(directory.read("trace.json")).at("traceEvents");
    std::map<std::string, std::vector<Json>> flows;
    std::map<int, std::int64_t> busy_until;
    std::set<std::string> names;
    for (const Json& event : events) {
        names.insert(event["ph"] == "M" ? event["args"]["name"] : event["name"]);
        if (event["ph"] == "X") {
            CHECK(std::exchange(busy_until[event["tid"]],
                                event["ts"].get<std::int64_t>() + event["dur"].get<std::int64_t>()) <=
                  event["ts"]);
        }
        if (event.contains("bind_id")) {
            flows[event["bind_id"]].push_back(event);
        }
    }
    CHECK(flows.size() == 21);
    for (const auto& [id, steps] : flows) {
        CAPTURE(steps);
        CHECK(std::tuple(steps.front()["pid"], steps.front()["flow_in"]) == std::tuple(::getpid(), false));
        CHECK(std::tuple(steps.back()["pid"], steps.back()["name"], steps.back()["flow_out"]) ==
              std::tuple(daemon.process().pid(), "shown", false));
    }
    for (const char* name : {"draw", "commit", "queued", "compose", "flip", "vsync", "composition",
                             "transaction", "surfaced", "inspect-tests"}) {
        CAPTURE(name);
        CHECK(names.contains(name));
    }
}

TEST_CASE("each kind of inspection needs its permission") {
    const std::string permissions = GENERATE("", "'list'");
    const DaemonProcess daemon(
        "cpu", "64x64@240",
        "[[user]]\nname = " + std::to_string(::geteuid()) + "\npermissions = [" + permissions + "]");
    const TempDir directory;
    const auto refusal = [&](const std::vector<std::string>& call) {
        return run(ctl_at(daemon.socket(), call)).err;
    };
    if (permissions.empty()) {
        for (const char* command : {"stats", "top", "clients", "events", "aids"}) {
            CHECK(mentions(refusal({command}), "\"list\""));
        }
        CHECK(mentions(refusal({"trace", directory / "file"}), "\"list\""));
    } else {
        CHECK(refusal({"aids"}).empty());
        CHECK(mentions(refusal({"aids", "on"}), "\"control\""));
        CHECK(mentions(refusal({"capture", directory / "file"}), "\"capture\""));
        CHECK(mentions(refusal({"dump", directory / "file"}), "\"capture\""));
    }
    CHECK(std::filesystem::is_empty(directory.path()));
}

}  // namespace
}  // namespace surface::test
