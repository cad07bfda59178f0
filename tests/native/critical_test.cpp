// Who may have a say in a critical layer, what its owner is told, and capture times.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "compositor/core/compositor.h"
#include "compositor/daemon/config.h"
#include "compositor/daemon/daemon.h"
#include "shared/allocator.h"
#include "shared/names.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

std::string user_entry(uid_t user, std::string_view permissions) {
    return fmt::format("[[user]]\nname = {}\npermissions = [{}]\n", user, permissions);
}

/// A critical lamp, and what its owner hears.
struct Lamp {
    using Heard = std::vector<std::string>;

    explicit Lamp(const std::string& others = "")
        : daemon(StagedDaemon::Setup{.displays = {.mode = compositor::ModeRequest{{64, 64}, 50}},
                                     .config = own_entry + others}) {
        open_directory_of(daemon.socket());
        session
            .on_critical([this](const CriticalEvent& event) {
                constexpr std::array kinds{"uncovered", "covered", "late", "ended"};
                constexpr std::array covers{"", " by a layer", " off the display", " in the dark"};
                heard.push_back(fmt::format(
                    "{} {}{}{}", event.name, kinds.at(static_cast<std::size_t>(event.kind)),
                    covers.at(static_cast<std::size_t>(event.cover)),
                    event.misses == 0 ? "" : fmt::format(" {} {}", name_of(event.lateness), event.misses)));
            })
            .value();
        Transaction{}.set_critical(lamp, true).set_z(lamp, 100).apply().value();
        REQUIRE(news() == Heard{"lamp uncovered"});
    }

    Heard news() {
        daemon.refresh(session, 2);
        session.dispatch().value();
        return std::exchange(heard, {});
    }

    static Result<> outcome(Transaction& transaction, Session& author) {
        transaction.apply().value();
        return author.sync();
    }

    void reload(const std::string& text) const {
        const TempDir directory;
        compositor::Config config = compositor::read_config(directory.write("surfaced.toml", text)).value();
        config.displays = {.mode = compositor::ModeRequest{{64, 64}, 50}};
        daemon.on_its_thread([&] { daemon.parts().reconfigure(config).value(); });
    }

    LayerInfo info(const std::string& name) {
        const std::vector<LayerInfo> layers = session.layers().value();
        const auto found = std::ranges::find(layers, name, &LayerInfo::name);
        REQUIRE(found != layers.end());
        return *found;
    }

    const std::string own_entry = user_entry(::geteuid(), "'critical', 'list', 'control'");
    StagedDaemon daemon;
    Session session = daemon.connect();
    SurfaceControl lamp = color_layer(session, {8, 8, 8, 8}, red, "lamp");
    Heard heard;
};

}  // namespace

TEST_CASE("a critical layer's owner hears when another critical layer lies over it") {
    Lamp t;
    const SurfaceControl page = color_layer(t.session, {0, 0, 64, 64}, blue);
    const SurfaceControl symbol = color_layer(t.session, {0, 0, 4, 4}, white);
    Transaction{}.reparent(symbol, t.lamp).apply().value();
    CHECK(t.news().empty());

    const auto [area, alpha] =
        GENERATE(std::pair{Rect{0, 0, 32, 32}, 1.0}, std::pair{Rect{15, 15, 8, 8}, 0.1});
    const SurfaceControl other = color_layer(t.session, area, green, "other");
    Transaction{}.set_critical(other, true).set_z(other, 200).set_alpha(other, alpha).apply().value();
    CHECK(t.news() == Lamp::Heard{"lamp covered by a layer", "other uncovered"});
    CHECK(t.news().empty());
    Transaction{}.set_position(other, {16, 16}).apply().value();
    CHECK(t.news() == Lamp::Heard{"lamp uncovered"});
    Transaction{}.set_critical(other, false).apply().value();
    CHECK(t.news() == Lamp::Heard{"other ended"});
    CHECK(t.daemon.is_idle());
}

TEST_CASE("a lamp is not reported late because of a slower display that does not show it") {
    StagedDaemon daemon(StagedDaemon::Setup{
        .displays = {.rules = {{.match = "HEADLESS-1", .mode = compositor::ModeRequest{{64, 64}, 50}},
                               {.match = "HEADLESS-2", .mode = compositor::ModeRequest{{64, 64}, 5}}}}});
    Session session = daemon.connect();
    const SurfaceControl lamp = color_layer(session, {8, 8, 8, 8}, red);
    daemon.refresh(session, 21);
    const Instant sent = daemon.now();
    std::optional<Instant> shown;
    Transaction{}
        .set_color(lamp, color_of(green))
        .on_presented([&shown](const Presentation& presentation) { shown = presentation.present_time; })
        .apply()
        .value();
    daemon.refresh(session, 20);
    session.dispatch().value();
    CHECK(shown == sent + StagedDaemon::period);
}

TEST_CASE("a critical layer is covered while it is off its display, or its display is off or absent") {
    Lamp t;
    Transaction{}.set_position(t.lamp, {GENERATE(60, 100), 8}).apply().value();
    CHECK(t.news() == Lamp::Heard{"lamp covered off the display"});
    Transaction{}.set_position(t.lamp, {56, 8}).apply().value();
    CHECK(t.news() == Lamp::Heard{"lamp uncovered"});
    t.session.set_power(false).value();
    CHECK(t.news() == Lamp::Heard{"lamp covered in the dark"});
    t.session.set_power(true).value();
    CHECK(t.news() == Lamp::Heard{"lamp uncovered"});
    Transaction{}.set_display(t.lamp, "DP-9").apply().value();
    CHECK(t.news() == Lamp::Heard{"lamp covered in the dark"});

    Session watcher = t.daemon.connect();
    std::vector<Cover> covers;
    watcher.on_critical([&](const CriticalEvent& event) { covers.push_back(event.cover); }).value();
    watcher.dispatch().value();
    CHECK(covers == std::vector{Cover::display_off});

    Transaction{}.hide(t.lamp).apply().value();
    CHECK(t.news() == Lamp::Heard{"lamp uncovered"});
}

TEST_CASE("a critical layer's late frames and transactions are reported with their cause, and add up") {
    Lamp t;
    const SurfaceControl picture = buffer_layer(t.session, {0, 0, 4, 4});
    const SurfaceControl ordinary = buffer_layer(t.session, {32, 0, 4, 4});
    Transaction{}.reparent(picture, t.lamp).apply().value();
    post(picture, green);
    CHECK(t.news().empty());

    const int route = GENERATE(0, 1, 2);
    for (int miss = 0; miss < 3; ++miss) {
        const ManualFence fence;
        queue_behind(fence, ordinary, blue);
        if (route == 0) {
            queue_behind(fence, picture, blue);
        } else if (route == 1) {
            Transaction{}.set_alpha(t.lamp, 0.5).wait_for(fence.fence()).apply().value();
        } else {
            const BufferRef buffer =
                MemfdAllocator{}.allocate({{4, 4}, Format::xrgb8888, Usage::cpu_write}, 0).value();
            Transaction{}.set_alpha(t.lamp, 0.5).set_buffer(picture, buffer, fence.fence()).apply().value();
        }
        t.daemon.refresh(t.session, 2);
        fence.signal();
        t.daemon.refresh(t.session, 2);
    }
    CHECK(t.news() == Lamp::Heard{"lamp late fence 3"});
}

TEST_CASE("a reload that takes the permission away clears the property, and refuses waiting transactions") {
    Lamp t;
    std::optional held = color_layer(t.session, {32, 8, 8, 8}, green, "held");
    Transaction{}.set_critical(*held, true).set_hold(*held, 10).apply().value();
    held.reset();
    const ManualFence fence;
    Transaction{}.set_critical(t.lamp, true).wait_for(fence.fence()).apply().value();
    t.news();

    t.reload(user_entry(::geteuid(), "'list'"));
    CHECK(t.news() == Lamp::Heard{"lamp ended", "held ended"});
    fence.signal();
    t.session.layers().value();
    t.daemon.advance(StagedDaemon::period);
    CHECK_REFUSED(t.session.sync(), permission_denied, "make a layer critical");
    const SurfaceControl adopted = t.session.adopt_layer("held").value();
    CHECK_FALSE((t.info("lamp").properties.critical || t.info("held").properties.critical));
    CHECK_REFUSED(Transaction{}.set_critical(t.lamp, true).hand_over(), permission_denied, "\"critical\"");
}

TEST_CASE("a user without the permission has no say in a critical layer, whatever tokens it has") {
    if (::geteuid() != 0) {
        SKIP_TEST("only root can connect as another user");
    }
    Lamp t(user_entry(4242, "'control'"));
    Session guest = connect_as(4242, t.daemon.socket());
    const SurfaceControl own = color_layer(guest, {0, 0, 8, 8}, green, "own");
    const SurfaceControl group = t.session.create_layer({"group", LayerKind::container}).value();
    const SurfaceControl plain = color_layer(t.session, {32, 0, 8, 8}, blue, "plain");
    Transaction{}.reparent(t.lamp, group).show(group).apply().value();
    const auto lent = [&](const SurfaceControl& layer) {
        return guest.open_layer(layer.create_token(TokenKind::control).value());
    };
    const SurfaceControl borrowed = t.session.open_layer(own.create_token(TokenKind::control).value());
    const auto check_refused = [](Transaction& transaction, Session& author) {
        CHECK_REFUSED(Lamp::outcome(transaction, author), permission_denied, "\"critical\" permission");
    };
    check_refused(Transaction{}.set_critical(own, true), guest);
    check_refused(Transaction{}.set_critical(lent(plain), true), guest);
    check_refused(Transaction{}.set_critical(lent(t.lamp), false), guest);
    check_refused(Transaction{}.hide(lent(t.lamp)), guest);
    check_refused(Transaction{}.hide(guest.control(t.info("group").id)), guest);
    check_refused(Transaction{}.reparent(own, lent(t.lamp)), guest);
    check_refused(Transaction{}.reparent(lent(plain), lent(t.lamp)), guest);
    check_refused(Transaction{}.set_relative_to(own, lent(t.lamp)), guest);
    check_refused(Transaction{}.set_critical(borrowed, true), t.session);
    check_refused(Transaction{}.reparent(group, borrowed), t.session);
    check_refused(Transaction{}.set_mirror_of(t.lamp, borrowed), t.session);
    const Token hiding = Transaction{}.hide(lent(t.lamp)).hand_over().value();
    check_refused(Transaction{}.show(plain).merge(hiding), t.session);
    CHECK_FALSE(guest.sync());

    CHECK(Lamp::outcome(Transaction{}.reparent(own, lent(plain)).set_z(lent(plain), 1), guest));
    check_refused(Transaction{}.set_critical(plain, true), t.session);
    CHECK(Lamp::outcome(Transaction{}.reparent(own, lent(group)).set_mirror_of(own, lent(plain)), guest));
    CHECK(t.news().empty());
    CHECK(t.daemon.area_of(red) == Rect{8, 8, 8, 8});
}

TEST_CASE("a guest that loses the permission leaves its critical host, and a z range holds at any depth") {
    if (::geteuid() != 0) {
        SKIP_TEST("only root can connect as another user");
    }
    Lamp t(user_entry(4242, "'critical'") + "z = [0, 9]\n");
    Session guest = connect_as(4242, t.daemon.socket());
    const SurfaceControl own = color_layer(guest, {0, 0, 4, 4}, green, "own");
    const SurfaceControl host = guest.open_layer(t.lamp.create_token(TokenKind::embed).value());
    CHECK(Lamp::outcome(Transaction{}.reparent(own, host).set_z(own, 500), guest));
    CHECK_REFUSED(Lamp::outcome(Transaction{}.set_critical(own, true), guest), permission_denied,
                  "z from 0 to 9");

    t.reload(t.own_entry + user_entry(4242, ""));
    CHECK(t.news().empty());
    CHECK((t.info("lamp").properties.critical && !t.info("own").on_display));
}

TEST_CASE("a frame's capture time reaches the scene by every route, and cannot lie in the future") {
    StagedDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 4, 4});
    const BufferRef buffer =
        MemfdAllocator{}.allocate({{4, 4}, Format::xrgb8888, Usage::cpu_write}, 0).value();
    const auto in_scene = [&, id = session.layers().value().at(0).id] {
        daemon.refresh(session);
        std::optional<Instant> time;
        daemon.on_its_thread([&] { time = daemon.core().scene().at(id).content->capture_time; });
        return time;
    };
    const Instant past = daemon.now();
    post(layer, red, {.capture_time = past});
    CHECK(in_scene() == past);
    post(layer, red);
    CHECK_FALSE(in_scene());
    Transaction{}.set_buffer(layer, buffer, {}, {.capture_time = Instant{}}).apply().value();
    CHECK(in_scene() == Instant{});

    const FrameOptions ahead{.capture_time = past + std::chrono::hours(1)};
    CHECK_REFUSED(layer.surface().lock().value().post(ahead), invalid_argument, "in the future");
    CHECK_REFUSED(Transaction{}.set_buffer(layer, buffer, {}, ahead).apply(), invalid_argument,
                  "in the future");
    CHECK_REFUSED(layer.surface().lock().value().post({.capture_time = Instant::min()}), invalid_argument,
                  "CLOCK_MONOTONIC");
}

}  // namespace surface::test
