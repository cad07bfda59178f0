// The pointer and fingers, from a device to a native client.

#include <linux/input-event-codes.h>

#include "compositor/daemon/daemon.h"
#include "tests/native/drawing.h"
#include "tests/native/input_log.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using compositor::InputDevice, compositor::OutputLayout;

struct Pointing {
    StagedDaemon daemon;
    InputLog log{daemon};
    SurfaceControl left = log.add("left", {0, 0, 32, 64});
    SurfaceControl right = log.add("right", {32, 0, 32, 64});
    std::optional<Session> hand = daemon.connect();
    Injector injector = hand->injector();
};

TEST_CASE_METHOD(Pointing, "the pointer enters and leaves, and stays with the layer that it has pressed") {
    injector.move_pointer({10, 5}).value();
    injector.scroll({0, -2}).value();
    CHECK(log.take() == Lines{"left enter at 10,5", "left scroll 0,-2 at 10,5"});
    CHECK(std::get<PointerEvent>(log.events[1]).scroll == Point{0, -30});

    injector.set_button(BTN_LEFT, true).value();
    injector.move_pointer({40, 6}).value();
    injector.set_button(BTN_RIGHT, true).value();
    injector.set_button(BTN_LEFT, false).value();
    CHECK(log.take() == Lines{"left press 0x110 at 10,5", "left move at 40,6", "left press 0x111 at 40,6",
                              "left release 0x110 at 40,6"});
    injector.set_button(BTN_RIGHT, false).value();
    CHECK(log.take() == Lines{"left release 0x111 at 40,6", "left leave", "right enter at 8,6"});
}

TEST_CASE_METHOD(Pointing, "a stationary pointer follows the layers that move beneath it") {
    injector.move_pointer({40, 5}).value();
    log.take();
    Transaction{}.set_position(right, {36, 0}).apply().value();
    daemon.refresh(log.session);
    CHECK(log.take() == Lines{"right move at 4,5"});
    Transaction{}.hide(right).set_position(left, {20, 0}).apply().value();
    daemon.refresh(log.session);
    CHECK(log.take() == Lines{"right leave", "left enter at 20,5"});
}

TEST_CASE_METHOD(Pointing, "each finger stays with its own layer, whatever panel it is on") {
    Session other_hand = daemon.connect();
    injector.touch(7, {1, 2}).value();
    other_hand.injector().touch(7, {33, 2}).value();
    injector.touch(7, {50, 2}).value();
    other_hand.injector().touch(7, {2, 2}).value();
    injector.lift(7).value();
    injector.lift(7).value();
    tap(injector, {34, 9});
    CHECK(log.take() == Lines{"left down 0 at 1,2", "right down 1 at 1,2", "left move 0 at 50,2",
                              "right move 1 at -30,2", "left up 0 at 50,2", "right down 0 at 2,9",
                              "right up 0 at 2,9"});
}

TEST_CASE_METHOD(Pointing, "the rest of a gesture is dropped once its layer has been destroyed") {
    const bool is_destroyed = GENERATE(false, true);
    std::optional top(log.add("top", {0, 0, 16, 16}));
    injector.touch(0, {4, 4}).value();
    injector.move_pointer({5, 5}).value();
    injector.set_button(BTN_LEFT, true).value();
    log.take();
    is_destroyed ? top.reset() : Transaction{}.hide(*top).apply().value();
    daemon.refresh(log.session);
    CHECK(log.take() == (is_destroyed ? Lines{} : Lines{"top leave", "top cancel 0 at 4,4"}));

    injector.touch(0, {6, 6}).value();
    injector.lift(0).value();
    injector.move_pointer({6, 6}).value();
    injector.set_button(BTN_LEFT, false).value();
    CHECK(log.take() == Lines{"left enter at 6,6"});
}

TEST_CASE_METHOD(Pointing, "a session that ends releases its buttons and keys, and cancels its touches") {
    Transaction{}.set_focusable(left, true).apply().value();
    daemon.refresh(log.session);
    injector.move_pointer({1, 1}).value();
    injector.set_button(BTN_LEFT, true).value();
    injector.touch(0, {2, 2}).value();
    injector.set_key(KEY_LEFTSHIFT, true).value();
    log.take();
    hand.reset();
    Lines heard;
    while (heard.size() < 3) {
        log.session.dispatch(forever).value();
        std::ranges::copy(log.take(), std::back_inserter(heard));
    }
    CHECK(heard == Lines{"left key -42", "left release 0x110 at 1,1", "left cancel 0 at 2,2"});
}

TEST_CASE_METHOD(Pointing,
                 "a client that stops reading delays no other client, and resumes with nothing stuck") {
    Transaction{}.set_focusable(left, true).apply().value();
    daemon.refresh(log.session);
    log.take();
    InputLog healthy(daemon);
    const SurfaceControl corner = healthy.add("corner", {60, 60, 4, 4});
    const StagedDevice device(daemon);

    SECTION("its moves are coalesced") {
        device.run([](InputDevice& hands, const OutputLayout&, Instant now) {
            hands.touch_down(0, {"", {1, 1}}, now);
            for (int i = 0; i < 50'000; ++i) {
                hands.touch_move(0, {"", {i % 20, 1}}, now);
            }
            hands.touch_up(0, now);
        });
        tap(injector, {61, 61});
        CHECK(healthy.take().size() == 2);
        const Lines heard = log.take();
        CHECK(heard.size() < 100);
        CHECK(Lines(heard.end() - 2, heard.end()) == Lines{"left move 0 at 19,1", "left up 0 at 19,1"});
    }
    SECTION("what does not fit is dropped whole") {
        device.run([](InputDevice& hands, const OutputLayout&, Instant now) {
            hands.move_to({"", {3, 3}}, now);
            hands.button(BTN_LEFT, true, now);
            hands.touch_down(0, {"", {1, 1}}, now);
            for (int i = 0; i < 50'000; ++i) {
                hands.key(KEY_A, i % 2 == 0, now);
            }
            hands.button(BTN_LEFT, false, now);
            hands.move_to({"", {40, 3}}, now);
        });
        tap(injector, {61, 61});
        CHECK(healthy.take().size() == 2);
        const Lines heard = log.take();
        CHECK(heard.size() < 4200);
        CHECK(Lines(heard.end() - 5, heard.end()) ==
              Lines{"left cancel 0 at 1,1", "left leave", "left blur", "left focus", "right enter at 8,3"});
        device.run([](InputDevice& hands, const OutputLayout&, Instant now) { hands.touch_up(0, now); });
        injector.type("b").value();
        CHECK(log.take() == Lines{"left key +48 b", "left key -48"});
    }
}

TEST_CASE_METHOD(Pointing, "a listener may destroy its own layer, and only a layer's owner can have one") {
    std::optional once(log.add("once", {0, 0, 8, 8}));
    int calls = 0;
    const auto destroy = [&](const InputEvent&) {
        once.reset();
        ++calls;
    };
    once->on_input(destroy).value();
    tap(injector, {1, 1});
    log.take();
    CHECK(calls == 1);
    CHECK_REFUSED(hand->control(LayerId{1}).on_input(destroy), permission_denied, "its input");
}

TEST_CASE_METHOD(Pointing, "an injection that makes no sense is refused with the cause, and has no effect") {
    CHECK_REFUSED(injector.touch(0, {64, 0}), invalid_argument, "64,0 is off the display");
    CHECK_REFUSED(injector.move_pointer({0, -1}), invalid_argument, "\"HEADLESS-1\" is 64x64");
    CHECK_REFUSED(injector.move_pointer({NAN, 0}), invalid_argument, "nan");
    CHECK_REFUSED(injector.touch(32, {0, 0}), invalid_argument, "finger");
    CHECK_REFUSED(injector.set_button(KEY_A, true), invalid_argument, "button");
    CHECK_REFUSED(injector.set_key(0x300, true), invalid_argument, "key's code");
    CHECK_REFUSED(injector.scroll({0, INFINITY}), invalid_argument, "notches");
    CHECK_REFUSED(hand->injector("DP-9").touch(0, {0, 0}), not_found, "DP-9");
    CHECK(log.take().empty());
}

TEST_CASE("input lands on the display that it is for, even where two overlap") {
    const Point corner = GENERATE(Point{64, 0}, Point{0, 0});
    StagedDaemon daemon(
        StagedDaemon::Setup{.displays = {.rules = {{.match = "HEADLESS-1", .position = Point{0, 0}},
                                                   {.match = "HEADLESS-2", .position = corner}},
                                         .mode = compositor::ModeRequest{{64, 64}, 50}}});
    InputLog log(daemon);
    const SurfaceControl first = log.add("first", {0, 0, 64, 64});
    const SurfaceControl second = log.add("second", {8, 0, 56, 64});
    Transaction{}.set_display(first, "HEADLESS-1").set_display(second, "HEADLESS-2").apply().value();
    const Injector on_second = log.session.injector("HEADLESS-2");
    tap(on_second, {10, 3});
    on_second.move_pointer({10, 4}).value();
    daemon.refresh(log.session);
    on_second.set_button(BTN_LEFT, true).value();
    log.session.injector().move_pointer({60, 4}).value();
    on_second.set_button(BTN_LEFT, false).value();
    const std::string dragged = corner.x == 0 ? "52,4" : "-12,4";
    CHECK(log.take() == Lines{"second down 0 at 2,3", "second up 0 at 2,3", "second enter at 2,4",
                              "second press 0x110 at 2,4", "second move at " + dragged,
                              "second release 0x110 at " + dragged, "second leave", "first enter at 60,4"});
}

TEST_CASE("an overlay stays on top of a video that restarts, and is touched only in its region") {
    StagedDaemon daemon;
    InputLog ui(daemon);
    const SurfaceControl overlay = ui.add("overlay", {0, 0, 64, 64});
    Transaction{}
        .set_z(overlay, 1)
        .set_alpha(overlay, 0.5)
        .set_input_region(overlay, {{0, 48, 64, 16}})
        .apply()
        .value();
    for (int start = 0; start < 2; ++start) {
        InputLog player(daemon);
        const SurfaceControl video = buffer_layer(player.session, {0, 0, 64, 64});
        player.listen(video, "video");
        post(video, red);
        Transaction{}.set_input_region(video, {{0, 0, 64, 64}}).apply().value();
        daemon.refresh(player.session, 2);
        const std::uint32_t blend = daemon.pixel(10, 10);
        CHECK((blend == 0x800080 || blend == 0x7f0080));

        tap(ui.session.injector(), {10, 47.5});
        tap(ui.session.injector(), {10, 48});
        CHECK(player.take() == Lines{"video down 0 at 10,47.5", "video up 0 at 10,47.5"});
        CHECK(ui.take() == Lines{"overlay down 0 at 10,48", "overlay up 0 at 10,48"});
    }
}

TEST_CASE("a touch where a marker is drawn gives its coordinates, however the panel is mounted") {
    constexpr Size panel{64, 40};
    const auto rotation = static_cast<Transform>(GENERATE(range(0, 8)));
    CAPTURE(rotation);
    StagedDaemon daemon(StagedDaemon::Setup{
        .displays = {.rules = {{.rotation = rotation}}, .mode = compositor::ModeRequest{panel, 50}}});
    InputLog log(daemon);
    const SurfaceControl page = log.add("page", rect_of(log.session.display().size));
    const SurfaceControl marker = color_layer(log.session, {7, 25, 1, 1}, red);
    daemon.refresh(log.session, 2);

    const StagedDevice device(daemon);
    for (int y = 0; y < panel.height; ++y) {
        for (int x = 0; x < panel.width; ++x) {
            if (daemon.pixel(x, y) == red) {
                device.run([&](InputDevice& glass, const OutputLayout& layout, Instant now) {
                    glass.touch_down(
                        0, layout.on_panel("", {(x + 0.5) / panel.width, (y + 0.5) / panel.height}), now);
                });
            }
        }
    }
    CHECK(log.take() == Lines{"page down 0 at 7.5,25.5"});
}

TEST_CASE("there is no cursor until a pointer moves, and none at all if a setting says so") {
    const bool is_allowed = GENERATE(true, false);
    StagedDaemon daemon(StagedDaemon::Setup{.displays = {.mode = compositor::ModeRequest{{64, 64}, 50}},
                                            .config = is_allowed ? "" : "[input]\ncursor = false"});
    InputLog log(daemon);
    const SurfaceControl page = log.add("page", {0, 0, 64, 64});
    const auto has_cursor = [&] {
        daemon.refresh(log.session, 2);
        for (int i = 0; i < 64; ++i) {
            if (daemon.pixel(i, 36) != blue) {
                return true;
            }
        }
        return false;
    };
    std::optional<StagedDevice> mouse(daemon);
    CHECK_FALSE(has_cursor());
    mouse->run(
        [](InputDevice& device, const OutputLayout&, Instant now) { device.scroll({0, 15}, {0, 1}, now); });
    CHECK_FALSE(has_cursor());

    const auto nudge = [](InputDevice& device, const OutputLayout&, Instant now) {
        device.move_by({1, 0}, now);
    };
    mouse->run(nudge);
    CHECK(has_cursor() == is_allowed);
    daemon.on_its_thread([&] {
        const BufferRef image =
            MemfdAllocator().allocate({{8, 8}, Format::argb8888, Usage::cpu_write}, 0).value();
        fill(*image, red);
        const Rect all = rect_of(image->size());
        daemon.parts().input().set_cursor_image(
            daemon.parts().input().pointer().target()->session,
            compositor::Cursor::Image{compositor::Content{.buffer = image, .crop = all, .damage = all},
                                      image->size()});
        daemon.parts().input().refresh();
    });
    CHECK(has_cursor() == is_allowed);
    CHECK((daemon.pixel(36, 36) == red) == is_allowed);

    tap(log.session.injector(), {1, 1});
    CHECK_FALSE(has_cursor());
    mouse->run(nudge);
    CHECK(has_cursor() == is_allowed);
    mouse.reset();
    CHECK_FALSE(has_cursor());
}

}  // namespace
}  // namespace surface::test
