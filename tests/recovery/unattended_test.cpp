// Held layers and freshness, on the virtual clock.

#include <map>

#include "shared/allocator.h"
#include "tests/display/kms/scenery.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

constexpr Rect place{8, 8, 16, 16};

/// A player that shows red in a layer with a hold of a second, and ends.
void play_and_end(StagedDaemon& daemon, Session& watcher, bool destroys_layer) {
    std::optional player = daemon.connect();
    std::optional layer = buffer_layer(*player, place, "playlist");
    Transaction().set_hold(*layer, 1).apply().value();
    post(*layer, red);
    daemon.refresh(*player, 2);
    if (destroys_layer) {
        layer.reset();
    }
    player.reset();
    watcher.sync().value();
    watcher.sync().value();
}

TEST_CASE("between a player and its successor, every refresh is red or blue") {
    StagedDaemon daemon;
    Session successor = daemon.connect();
    play_and_end(daemon, successor, GENERATE(false, true));
    const LayerId id = layer_named(successor, "playlist").id;
    const auto stays = [&](int refreshes, std::uint32_t rgb) {
        for (int i = 0; i < refreshes; ++i) {
            daemon.refresh(successor);
            REQUIRE(daemon.area_of(rgb) == place);
        }
    };
    stays(25, red);
    const SurfaceControl layer = successor.adopt_layer("playlist").value();
    CHECK_REFUSED(successor.adopt_layer("playlist"), not_found, "\"playlist\"");
    LockedFrame frame = layer.surface().lock().value();
    fill(frame, blue);
    stays(50, red);
    frame.post().value();
    stays(3, blue);
    CHECK(layer_named(successor, "playlist").id == id);
}

TEST_CASE("a held layer goes when its time is up, and no other user can adopt it") {
    StagedDaemon daemon(StagedDaemon::Setup{.displays = {.mode = compositor::ModeRequest{{64, 64}, 50}},
                                            .config = admit_everybody});
    Session session = daemon.connect();
    play_and_end(daemon, session, false);
    if (::geteuid() == 0) {
        CHECK_REFUSED(connect_as(54321, daemon.socket()).adopt_layer("playlist"), not_found, "user 54321");
    }
    daemon.refresh(session, 49);
    CHECK(daemon.area_of(red) == place);
    daemon.refresh(session, 3);
    CHECK(daemon.area_of(red).empty());
    CHECK_REFUSED(session.adopt_layer("playlist"), not_found, "is being held");
}

TEST_CASE("a held layer takes the place of one with its name, and loses its tokens") {
    StagedDaemon daemon;
    Session session = daemon.connect();
    play_and_end(daemon, session, false);
    std::optional second = color_layer(session, {0, 0, 4, 4}, blue, "playlist");
    const Token token = second->create_token(TokenKind::control).value();
    Transaction().set_hold(*second, 5).apply().value();
    second.reset();
    daemon.refresh(session, 2);
    CHECK(daemon.area_of(red).empty());
    Transaction().hide(session.open_layer(token)).apply().value();
    CHECK_REFUSED(session.sync(), permission_denied, "token");
    CHECK(daemon.area_of(blue) == Rect{0, 0, 4, 4});
}

TEST_CASE("held layers that are linked by relative z can be adopted") {
    StagedDaemon daemon;
    Session successor = daemon.connect();
    {
        Session player = daemon.connect();
        const SurfaceControl page = color_layer(player, place, red, "page");
        const SurfaceControl badge = color_layer(player, {8, 8, 4, 4}, green, "badge");
        const SurfaceControl video = color_layer(player, {0, 0, 8, 8}, blue, "video");
        Transaction held;
        for (const SurfaceControl* layer : {&page, &badge, &video}) {
            held.set_hold(*layer, 5);
        }
        held.reparent(badge, page).reparent(video, page).set_relative_to(badge, video).apply().value();
        daemon.refresh(player, 2);
    }
    daemon.refresh(successor, 2);
    std::vector<SurfaceControl> adopted;
    for (const char* name : {"badge", "page", "video"}) {
        adopted.push_back(successor.adopt_layer(name).value());
    }
    daemon.refresh(successor, 2);
    CHECK(daemon.area_of(green) == Rect{16, 16, 4, 4});
    CHECK(layer_named(successor, "badge").relative_to == layer_named(successor, "video").id);
}

TEST_CASE("on a layer without a size, the fallback image is as large as the frame") {
    StagedDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, place);
    post(layer, red);
    const BufferRef image = MemfdAllocator().allocate({{2, 2}, Format::xrgb8888}, 0).value();
    fill(*image, blue);
    Transaction().clear_size(layer).set_max_age(layer, 0.05).set_fallback_image(layer, image).apply().value();
    daemon.refresh(session, 6);
    CHECK(daemon.area_of(blue) == place);
}

TEST_CASE("stale layers get their fallbacks and an event, and the rest keeps its rate") {
    StagedDaemon daemon;
    Session session = daemon.connect();
    Session watcher = daemon.connect();
    std::map<std::string, FreshnessEvent> events;
    watcher.on_freshness([&](const FreshnessEvent& event) { events[event.name] = event; }).value();
    const SurfaceControl stopped = buffer_layer(session, {0, 0, 8, 8}, "stopped");
    const SurfaceControl fenced = buffer_layer(session, {8, 0, 8, 8}, "fenced");
    const SurfaceControl still = buffer_layer(session, {16, 0, 8, 8}, "still");
    const SurfaceControl live = buffer_layer(session, {24, 0, 8, 8}, "live");
    const BufferRef image = MemfdAllocator().allocate({{2, 2}, Format::xrgb8888}, 0).value();
    fill(*image, blue);
    Transaction setup;
    for (const SurfaceControl* layer : {&stopped, &fenced, &live}) {
        setup.set_max_age(*layer, 0.2);
    }
    setup.set_fallback_color(stopped, color_of(green)).set_fallback_image(fenced, image).apply().value();
    for (const SurfaceControl* layer : {&stopped, &fenced, &still}) {
        post(*layer, red);
    }
    const ManualFence never;
    queue_behind(never, fenced, white);

    for (std::uint32_t refresh = 1; refresh <= 20; ++refresh) {
        CAPTURE(refresh);
        post(live, refresh);
        daemon.refresh(session);
        CHECK(daemon.pixel(24, 0) == refresh);
        // The red frames appear at the first refresh, and max_age lasts ten refreshes.
        CHECK(daemon.pixel(0, 0) == (refresh <= 10 ? red : green));
        CHECK(daemon.pixel(15, 7) == (refresh <= 10 ? red : blue));
        CHECK(daemon.pixel(16, 0) == red);
    }
    watcher.sync().value();
    watcher.dispatch().value();
    CHECK(events.size() == 2);
    CHECK(events["stopped"].stale == StaleCause::no_frame);
    CHECK(events["fenced"].stale == StaleCause::fence);
    CHECK(events["fenced"].pid == ::getpid());
    CHECK(events["fenced"].layer == layer_named(session, "fenced").id);

    never.signal();
    daemon.refresh(session, 2);
    CHECK(daemon.area_of(white) == Rect{8, 0, 8, 8});
    watcher.sync().value();
    watcher.dispatch().value();
    CHECK(!events["fenced"].stale);

    daemon.refresh(session, 20);
    CHECK(!layer_named(session, "live").visible);
    CHECK(daemon.is_idle());
}

TEST_CASE("a held layer that goes stale gets its fallback, and a frame's age counts from its present time") {
    StagedDaemon daemon;
    Session session = daemon.connect();
    std::vector<std::optional<StaleCause>> causes;
    session.on_freshness([&](const FreshnessEvent& event) { causes.push_back(event.stale); }).value();
    std::optional layer = buffer_layer(session, place);
    Transaction()
        .set_hold(*layer, 10)
        .set_max_age(*layer, 0.2)
        .set_fallback_color(*layer, color_of(blue))
        .apply()
        .value();
    post(*layer, red, {.present_time = daemon.now() - std::chrono::seconds(1)});
    daemon.refresh(session, 2);
    CHECK(daemon.area_of(blue) == place);

    post(*layer, red);
    layer.reset();
    daemon.refresh(session, 2);
    CHECK(daemon.area_of(red) == place);
    daemon.refresh(session, 10);
    CHECK(daemon.area_of(blue) == place);
    session.dispatch().value();
    CHECK(causes == decltype(causes){StaleCause::no_frame, std::nullopt, StaleCause::owner_gone});
}

TEST_CASE("a hold or an age out of range, or on the wrong kind of layer, is refused") {
    const StagedDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl color = color_layer(session, place, red);
    CHECK_REFUSED(Transaction().set_hold(color, 0).apply(), invalid_argument, "hold 0 is out of range");
    CHECK_REFUSED(Transaction().set_max_age(color, 1).apply(), invalid_argument,
                  "max_age is for buffer layers");
    CHECK_REFUSED(Transaction().set_fallback_image(color, nullptr).apply(), invalid_argument,
                  "fallback image");
}

}  // namespace
}  // namespace surface::test
