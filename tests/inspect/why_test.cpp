// The reasons that `surfacectl why` gives for an invisible or late layer. Most tests run for each kind of
// client.

#include <viewporter-client.h>

#include "tests/inspect/rig.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

TEST_CASE("why: a layer that is fine gets one line") {
    WaylandRig rig(app_layer_rules);
    AppLayer app(rig, ANY_KIND);
    app.show(red);
    rig.refresh(2);
    CHECK(findings_of(rig.session, app.name()) == Lines{"visible"});
    const std::string text = why(rig.session, app.name());
    CHECK(text.ends_with(") is visible on HEADLESS-1, composed by the CPU.\n"));
    CHECK(std::ranges::count(text, '\n') == 1);
}

TEST_CASE("why: no buffer yet, and then a fence that is pending") {
    WaylandRig rig(app_layer_rules);
    const auto kind = ANY_KIND;
    CAPTURE(kind);
    AppLayer app(rig, kind);
    CHECK(findings_of(rig.session, app.name()) == Lines{"invisible", "no-buffer"});
    CHECK(findings_of(rig.session, kind == AppLayer::Kind::wayland ? "app" : "frame") ==
          Lines{"invisible", "no-buffer"});

    const ManualFence fence;
    app.show(red, &fence);
    rig.refresh(10);
    CHECK(findings_of(rig.session, app.name()) == Lines{"invisible", "fence-pending"});
    CHECK(mentions(why(rig.session, app.name()), "has waited 200.0 ms for its fence"));
}

TEST_CASE("why: the layer or the ancestor that keeps it off the screen is named, and nothing else") {
    WaylandRig rig(app_layer_rules);
    const auto kind = ANY_KIND;
    CAPTURE(kind);
    AppLayer app(rig, kind);
    app.show(red);
    const SurfaceControl& layer = *app.layer;
    // Only the Wayland app itself can hide or resize its surface.
    const bool is_native = kind != AppLayer::Kind::wayland;
    const SurfaceControl beside = color_layer(rig.session, {40, 40, 8, 8}, blue, "beside");
    const SurfaceControl outer =
        rig.session.create_layer({.name = "outer", .kind = LayerKind::container}).value();
    Transaction().show(outer).reparent(app.frame, outer).set_z(beside, 5).apply().value();
    const auto check = [&](Transaction& change, const std::string& finding, std::string_view words) {
        change.apply().value();
        CHECK(rig.area_of(red).empty());
        CHECK(findings_of(rig.session, app.name()) == Lines{"invisible", finding});
        CHECK(mentions(why(rig.session, app.name()), words));
    };
    Transaction t;
    SECTION("hidden") {
        if (is_native) {
            check(t.hide(layer), "hidden", "hidden=false");
            t.show(layer);
        }
        check(t.hide(outer), "hidden by outer", "lies in \"outer\", which is hidden");
    }
    SECTION("its anchor is hidden") {
        check(t.set_relative_to(app.frame, beside).hide(beside), "hidden by beside",
              "relative to \"beside\"");
    }
    SECTION("transparent") {
        check(t.set_alpha(layer, 0), "transparent", "has alpha 0");
        check(t.set_alpha(layer, 0.5).set_alpha(app.frame, 0), "transparent by frame", "alpha=1");
        check(t.set_alpha(app.frame, 0.001), "transparent by frame", "has alpha 0.001");
    }
    SECTION("cropped away") {
        check(t.set_crop(layer, {20, 20, 4, 4}), "cropped", "the crop [20, 20, 4, 4]");
        check(t.clear_crop(layer).set_crop(app.frame, {0, 0, 40, 40}).set_crop(outer, {30, 30, 8, 8}),
              "cropped by outer", "crop=none");
    }
    SECTION("collapsed") {
        check(t.set_matrix(app.frame, Matrix::scale(0, 1)), "collapsed by frame", "less than a pixel");
        if (is_native) {
            check(t.set_matrix(app.frame, {}).set_size(layer, {0, 0}).set_crop(layer, {0, 0, 9, 9}),
                  "collapsed", "its size");
        }
    }
    SECTION("off the display") {
        check(t.set_position(outer, {100, -3}), "off-display",
              "16x16+108+5 from the corner of HEADLESS-1, which is 64x64");
    }
    SECTION("no parent") {
        check(t.unparent(app.frame), "no-parent by frame", "has no parent");
    }
    SECTION("covered") {
        check(t.set_position(beside, {0, 0}).set_size(beside, {30, 30}), "covered by beside",
              "covered by \"beside\"");
        // flatten() does not cull behind a rotated layer, but `why` must still report the layer as covered.
        check(t.set_position(beside, {16, -24})
                  .set_size(beside, {56, 56})
                  .set_matrix(beside, Matrix::rotation(45)),
              "covered by beside", "Raise its z");
    }
    SECTION("stale") {
        t.set_max_age(layer, 0.05).apply().value();
        rig.refresh(5);
        check(t.set_max_age(layer, 0.05), "stale", "max_age of 0.05 s, so it is hidden");
        t.set_fallback_color(layer, color_of(green)).apply().value();
        rig.refresh();
        CHECK(findings_of(rig.session, app.name()) == Lines{"visible", "stale"});
    }
    SECTION("its display is not connected") {
        check(t.set_display(outer, "DP-9"), "display-off by outer", "\"DP-9\", and that is not connected");
    }
    SECTION("the display is off") {
        rig.refresh(2);
        rig.session.set_power(false).value();
        CHECK(findings_of(rig.session, app.name()) == Lines{"invisible", "display-off"});
        CHECK(mentions(why(rig.session, app.name()), "surfacectl power on HEADLESS-1"));
    }
}

TEST_CASE("why: a frame of the wrong size that the freeze mode rejects") {
    WaylandRig rig(app_layer_rules);
    const auto kind = GENERATE(AppLayer::Kind::queue, AppLayer::Kind::transaction);
    AppLayer app(rig, kind);
    Transaction().set_scaling_mode(*app.layer, ScalingMode::freeze).apply().value();
    app.show(red, nullptr, {20, 10});
    rig.refresh(2);
    CHECK(findings_of(rig.session, "app") == Lines{"invisible", "frozen"});
    CHECK(mentions(why(rig.session, "app"), "it is 20x10, the layer is 16x16"));
    app.show(red);
    rig.refresh(2);
    CHECK(findings_of(rig.session, "app") == Lines{"visible"});
}

TEST_CASE("why: a Wayland frame that the freeze mode rejects, and a surface without a role") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("app", red);
    app.sync();
    Transaction()
        .set_scaling_mode(rig.session.control(rig.layer("app/toplevel").id), ScalingMode::freeze)
        .apply()
        .value();
    rig.session.sync().value();
    wp_viewport_set_destination(app.keep(wp_viewporter_get_viewport(
                                    app.global<wp_viewporter>(wp_viewporter_interface), window.surface)),
                                64, 64);
    app.show(window.surface, {8, 8}, green);
    app.show(app.surface(), {8, 8}, blue);
    app.sync();
    rig.refresh(2);
    CHECK(findings_of(rig.session, "app/toplevel") == Lines{"visible", "frozen"});
    CHECK(findings_of(rig.session, "app") == Lines{"visible", "frozen"});
    CHECK(findings_of(rig.session, "wayland/surface") == Lines{"invisible", "no-parent"});
    CHECK(mentions(why(rig.session, "wayland/surface"), "a role"));
}

TEST_CASE(
    "why: all that is wrong with a new layer, a container without children, and a frame that is not due") {
    WaylandRig rig;
    const SurfaceControl layer = rig.session.create_layer({.name = "new", .size = {8, 8}}).value();
    CHECK(findings_of(rig.session, "new") == Lines{"invisible", "hidden", "no-buffer"});
    const SurfaceControl box =
        rig.session.create_layer({.name = "box", .kind = LayerKind::container}).value();
    Transaction().show(box).show(layer).apply().value();
    CHECK(findings_of(rig.session, "box") == Lines{"invisible", "empty"});
    post(layer, red, {.present_time = rig.daemon.now() + 5s});
    CHECK(findings_of(rig.session, "new") == Lines{"invisible", "frame-waits"});
}

TEST_CASE("why: a layer counts as visible in a mirror, and through a blur") {
    WaylandRig rig;
    const SurfaceControl source = color_layer(rig.session, {100, 0, 8, 8}, red, "source");
    const SurfaceControl mirror =
        rig.session.create_layer({.name = "mirror", .kind = LayerKind::container}).value();
    Transaction().set_mirror_of(mirror, source).set_position(mirror, {-90, 0}).show(mirror).apply().value();
    rig.refresh(2);
    CHECK(findings_of(rig.session, "source") == Lines{"visible"});
    CHECK(findings_of(rig.session, "mirror") == Lines{"visible"});

    const SurfaceControl glass =
        rig.session.create_layer({.name = "glass", .kind = LayerKind::container, .size = {64, 64}}).value();
    const SurfaceControl lid = color_layer(rig.session, {10, 0, 8, 8}, blue, "lid");
    CHECK(findings_of(rig.session, "source") == Lines{"invisible", "covered by lid"});
    Transaction().set_blur(glass, 4).show(glass).apply().value();
    CHECK(findings_of(rig.session, "source") == Lines{"visible"});
    Transaction().hide(source).apply().value();
    CHECK(findings_of(rig.session, "mirror") == Lines{"invisible", "empty by source"});
}

TEST_CASE("why: a container is explained by the child that comes closest to being visible") {
    WaylandRig rig;
    const SurfaceControl box =
        rig.session.create_layer({.name = "box", .kind = LayerKind::container}).value();
    const SurfaceControl real = color_layer(rig.session, {100, 0, 8, 8}, red, "real");
    const SurfaceControl spare = color_layer(rig.session, {0, 0, 8, 8}, red, "spare");
    Transaction().show(box).reparent(real, box).reparent(spare, box).hide(spare).apply().value();
    CHECK(findings_of(rig.session, "box") == Lines{"invisible", "off-display"});
}

TEST_CASE("why: late frames have their cause, their count and their times") {
    WaylandRig rig(app_layer_rules);
    const auto kind = ANY_KIND;
    CAPTURE(kind);
    AppLayer app(rig, kind);
    app.show(red);
    rig.refresh(3);
    const auto signal = [&](const ManualFence& fence) {
        fence.signal();
        rig.session.sync().value();
        rig.session.sync().value();
    };
    SECTION("a fence") {
        for (const int refreshes : {1, 3}) {
            const ManualFence fence;
            app.show(green, &fence);
            rig.refresh(refreshes);
            signal(fence);
            rig.refresh(3);
        }
        CHECK(findings_of(rig.session, app.name()) == Lines{"visible", "fence"});
        const Json finding = json_from(rig.daemon.socket(), {"why", app.name()})["findings"][0];
        CHECK(std::tuple(finding["count"], finding["mean"], finding["worst"]) == std::tuple(2, 0.04, 0.06));
        CHECK(mentions(why(rig.session, app.name()), "2 of the 3 frames"));

        rig.daemon.advance(2min);
        CHECK(findings_of(rig.session, app.name()) == Lines{"visible"});
    }
    SECTION("earlier frames") {
        const ManualFence fence;
        app.show(green, kind == AppLayer::Kind::queue ? nullptr : &fence);
        app.show(blue);
        rig.refresh(2);
        signal(fence);
        rig.refresh(3);
        CHECK(findings_of(rig.session, app.name()) == Lines{"visible", "queue"});
    }
    SECTION("the compositor") {
        app.show(green);
        rig.daemon.stall(3 * StagedDaemon::period);
        rig.refresh(3);
        CHECK(findings_of(rig.session, app.name()) == Lines{"visible", "compositor", "display-late"});
    }
}

TEST_CASE("why: a layer that changes only by transactions is late with its display") {
    WaylandRig rig;
    const SurfaceControl needle = color_layer(rig.session, {0, 0, 8, 8}, red, "needle");
    const SurfaceControl veil = color_layer(rig.session, {0, 0, 64, 64}, blue, "veil");
    Transaction().set_alpha(veil, 0.5).set_z(needle, 1).apply().value();
    rig.refresh(2);
    CHECK(findings_of(rig.session, "needle") == Lines{"visible"});
    Transaction().set_position(needle, {8, 8}).apply().value();
    rig.session.sync().value();
    rig.daemon.stall(3 * StagedDaemon::period);
    rig.refresh(3);
    CHECK(mentions(why(rig.session, "needle"), "The daemon was late with 1 of the"));
    CHECK(mentions(why(rig.session, "needle"), "cost most in that frame"));
}

TEST_CASE("why: an app that misses the time that it asks for") {
    WaylandRig rig;
    const SurfaceControl layer = buffer_layer(rig.session, {0, 0, 8, 8}, "app");
    rig.refresh(3);
    post(layer, red, {.present_time = rig.daemon.now()});
    rig.refresh(3);
    CHECK(findings_of(rig.session, "app") == Lines{"visible", "app"});
    CHECK(mentions(why(rig.session, "app"), "the app queued after the deadline: by 20.0 ms"));
}

}  // namespace
}  // namespace surface::test
