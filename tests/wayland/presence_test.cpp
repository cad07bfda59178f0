// Which display a surface is on: wl_surface.enter and wl_surface.leave.

#include "compositor/wayland/presence.h"

#include <random>

#include "tests/wayland/rig.h"

namespace surface::test {

TEST_CASE("a surface enters a display when it is shown, and leaves when it is hidden") {
    WaylandRig rig;
    App app(rig.socket());
    const bool binds_late = GENERATE(false, true);
    if (!binds_late) {
        app.global<wl_output>(wl_output_interface);
    }
    app.window("app", red);
    rig.refresh(2);
    app.global<wl_output>(wl_output_interface);
    CHECK(app.take("wl_surface.enter").size() == 1);

    const SurfaceControl container = rig.session.control(rig.layer("app").id);
    Transaction{}.hide(container).apply().value();
    rig.refresh(2);
    CHECK(app.take("wl_surface.") == Lines{"wl_surface.leave"});
    Transaction{}.show(container).apply().value();
    rig.refresh(2);
    CHECK(app.take("wl_surface.") == Lines{"wl_surface.enter"});
}

TEST_CASE("layers enter and leave as in a full rebuild, while they move in and out of cached pictures") {
    using compositor::Snapshot, compositor::Visibility;
    compositor::Scene scene;
    std::vector<LayerId> layers(6);
    std::ranges::generate(layers, [&] { return scene.create({.name = "surface"}, {1, 1, 1, true}); });
    std::mt19937 random(Catch::rngSeed());
    const auto any_snapshot = [&] {
        Snapshot snapshot;
        for (int i = 0; i < 2; ++i) {
            const std::array kinds{Visibility::visible, Visibility::covered, Visibility::off_display};
            snapshot.placements.push_back(
                {layers.at(random() % layers.size()), kinds.at(random() % kinds.size())});
            snapshot.placements.back().is_wayland = true;
        }
        return snapshot;
    };

    compositor::wayland::Presence presence;
    std::set<LayerId> entered;
    Snapshot frame;
    for (int i = 0; i < 500; ++i) {
        std::erase_if(frame.pictures, [&](const auto&) { return random() % 3 == 0; });
        if (random() % 2 == 0) {
            frame.pictures.push_back(
                std::make_shared<compositor::PictureContents>(compositor::PictureContents{any_snapshot()}));
        } else {
            frame.placements = any_snapshot().placements;
        }
        std::set<LayerId> told;
        for (const auto& [layer, is_on] : presence.update(scene, frame)) {
            REQUIRE(told.insert(layer).second);
            REQUIRE((is_on ? entered.insert(layer).second : entered.erase(layer) == 1));
        }
        std::vector<compositor::Placement> all = frame.placements;
        for (const auto& picture : frame.pictures) {
            std::ranges::copy(picture->snapshot.placements, std::back_inserter(all));
        }
        std::set<LayerId> expected;
        for (const compositor::Placement& placement : all) {
            if (placement.visibility != Visibility::off_display) {
                expected.insert(placement.layer);
            }
        }
        REQUIRE(entered == expected);
    }
}

}  // namespace surface::test
