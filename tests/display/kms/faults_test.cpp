// A device that fails now and then.

#include "tests/display/kms/rig.h"

namespace surface::test {

using namespace std::chrono_literals;
using fake::Kernel;

TEST_CASE("a commit with planes that fails is composed in the same frame, and logged once") {
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    rig.settle();
    for (int round = 0; round < 3; ++round) {
        rig.set(&Kernel::commits_to_fail, 1);
        const SurfaceControl card = buffer_layer(rig.session(), {8, 8, 32, 32}, "card");
        post(card, red);
        std::optional<Presentation> times;
        Transaction{}
            .on_presented([&](const Presentation& presentation) { times = presentation; })
            .apply(rig.session())
            .value();
        rig.refresh(2);
        rig.session().dispatch().value();
        REQUIRE(times);
        CHECK(times->present_time - times->latch_time < StagedDaemon::period);
        CHECK(rig.pixel(20, 20) == red);
        CHECK(rig.way_of("card") == "refused");
        Transaction{}.hide(card).apply().value();
        rig.settle();
    }
    CHECK(rig.log.count("a commit failed: Invalid argument") == 1);
}

TEST_CASE("a display whose commits keep failing is closed and tried each second, while its clients go on") {
    KmsRig rig;
    const SurfaceControl layer = buffer_layer(rig.session(), whole_screen, "page");
    layer.surface().allocate_buffers().value();
    layer.surface().set_timeout(Duration::zero());
    post(layer, red);
    rig.settle();
    rig.set(&Kernel::commit_error, GENERATE(EIO, EBUSY));
    rig.set(&Kernel::commits_to_fail, 1000);
    bool has_failed = false;
    for (int i = 0; i < 250; ++i) {
        if (auto frame = layer.surface().lock()) {
            fill(*frame, green);
            frame->post().value();
        }
        rig.refresh();
        has_failed |= rig.session().display().state == DisplayState::failed;
    }
    CHECK(has_failed);
    CHECK(rig.get(&Kernel::commits_to_fail) > 900);
    CHECK(layer_named(rig.session(), "page").frame_number > 50);

    rig.set(&Kernel::commits_to_fail, 0);
    rig.refresh(60);
    CHECK(rig.pixel(0, 0) == green);
    CHECK(rig.log.count("trying again") == 1);
    CHECK(rig.log.count("once more") == 1);
    CHECK(rig.daemon->is_idle());
}

TEST_CASE("a layer gets its plane back after a temporary refusal") {
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    rig.settle();
    rig.set(&Kernel::commits_to_fail, 1);
    const SurfaceControl film = buffer_layer(rig.session(), {8, 8, 32, 32}, "film");
    const bool is_protected = GENERATE(true, false);
    film.surface()
        .dequeue({.usage = is_protected ? Usage::protected_content : Usage::none})
        .value()
        .queue()
        .value();
    rig.settle();
    REQUIRE(rig.way_of("film") == "refused");
    rig.daemon->advance(1100ms);
    if (!is_protected) {
        // A layer that can be composed is retried only in a frame that is made anyway.
        CHECK(rig.daemon->is_idle());
        post(film, red);
    }
    rig.settle();
    CHECK(rig.way_of("film") == "plane");
}

TEST_CASE("a layer that is refused at the edge gets a plane once it has slid in") {
    fake::Table table = fake::intel();
    table.refuses = [](const std::vector<fake::LitPlane>& planes) { return planes.back().area.width < 8; };
    KmsRig rig(table);
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const SurfaceControl video = buffer_layer(rig.session(), {-30, 0, 32, 32}, "video");
    for (int frame = 0; frame < 60; ++frame) {
        Transaction{}.set_position(video, {std::min(frame - 30, 0), 0}).apply().value();
        post(video, red);
        rig.refresh(2);
    }
    CHECK(rig.way_of("video") == "plane");
}

TEST_CASE("of two displays that cannot both have their modes, the second takes another") {
    fake::Table table = fake::raspberry_pi();
    table.widest_together = 170;
    KmsRig rig({.table = table, .prepare = [](Kernel& kernel) {
                    kernel.plug(0, small_monitor());
                    kernel.plug(1, fake::Monitor{{{whole_screen.size()}, {{64, 48}}}});
                }});
    const SurfaceControl back = color_layer(rig.session(), {0, 0, 999, 999}, blue);
    rig.refresh(70);
    CHECK(rig.screen(0)->size() == whole_screen.size());
    CHECK(rig.screen(1)->size() == Size{64, 48});
}

TEST_CASE("a display comes back even if all memory has been taken meanwhile") {
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    rig.settle();
    rig.hotplug(0, std::nullopt);
    rig.set(&Kernel::allocations_to_fail, 1000);
    rig.hotplug(0, small_monitor());
    rig.settle();
    CHECK(rig.pixel(0, 0) == blue);
}

TEST_CASE("a busy device does not cost a layer its plane") {
    KmsRig rig;
    rig.set(&Kernel::commit_error, EBUSY);
    rig.set(&Kernel::commits_to_fail, 1);
    const SurfaceControl page = rig.show({"page", whole_screen});
    rig.settle();
    CHECK(rig.way_of("page") == "plane");
    CHECK(rig.difference() == "");
}

TEST_CASE("a lost flip event is survived, and logged once") {
    KmsRig rig;
    const SurfaceControl layer = buffer_layer(rig.session(), whole_screen);
    for (int round = 0; round < 3; ++round) {
        rig.set(&Kernel::events_to_lose, 1);
        post(layer, red);
        post(layer, green);
        rig.settle();
        CHECK(rig.pixel(0, 0) == red);
        rig.refresh(15);
        CHECK(rig.pixel(0, 0) == green);
    }
    CHECK(rig.log.count("did not report the end of a flip") == 1);
}

TEST_CASE("a layer whose allocation fails gets plain memory, and that is logged once") {
    KmsRig rig;
    rig.set(&Kernel::allocations_to_fail, 100);
    const Picture picture{"page", whole_screen};
    const SurfaceControl page = rig.show(picture);
    post_tiles(page, picture, 1);
    rig.settle();
    CHECK(rig.way_of("page") == "memory");
    CHECK(rig.difference() == "");
    CHECK(rig.log.count("Cannot allocate memory") == 1);
}

TEST_CASE("a display whose buffers cannot be allocated is lit once they can, and that is logged once") {
    KmsRig rig({.prepare = [](Kernel&) {}});
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    rig.set(&Kernel::allocations_to_fail, 3);
    rig.hotplug(0, small_monitor());
    rig.settle();
    CHECK(rig.display().state == DisplayState::failed);
    rig.daemon->advance(4s);
    CHECK(rig.display().state == DisplayState::on);
    CHECK(rig.pixel(0, 0) == blue);
    CHECK(rig.log.count("Cannot allocate memory") == 1);
}

TEST_CASE("a link that breaks is set up again") {
    KmsRig rig;
    const SurfaceControl page = rig.show({"page", whole_screen});
    rig.settle();
    rig.with_device([](fake::Device& device) { device.kernel.break_link(0); });
    CHECK_FALSE(rig.screen());
    rig.with_device([](fake::Device& device) { device.rescan(); });
    rig.settle();
    CHECK(rig.difference() == "");
}

}  // namespace surface::test
