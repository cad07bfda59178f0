// A device that fails now and then.

#include "tests/kms/rig.h"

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

TEST_CASE("commits that keep failing are tried again ever less often, and logged once") {
    KmsRig rig(fake::single_plane());
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const SurfaceControl box = color_layer(rig.session(), {0, 0, 8, 8}, red);
    rig.settle();
    rig.set(&Kernel::commit_error, GENERATE(EIO, EBUSY));
    rig.set(&Kernel::commits_to_fail, 1000);
    for (const int x : {16, 32}) {
        Transaction{}.set_position(box, {x, 0}).apply().value();
        rig.settle();
    }
    rig.daemon->advance(10s);
    CHECK(rig.get(&Kernel::commits_to_fail) > 970);
    CHECK(rig.pixel(0, 0) == red);

    rig.set(&Kernel::commits_to_fail, 0);
    rig.daemon->advance(1100ms);
    CHECK(rig.pixel(32, 0) == red);
    CHECK(rig.difference() == "");
    CHECK(rig.log.count("a commit failed") == 1);
    rig.settle();
    CHECK(rig.daemon->is_idle());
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
