// Transactions, from apply() to the screen and back to their callbacks.

#include <limits>

#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

struct TwoLayers {
    StagedDaemon daemon;
    Session session = daemon.connect();
    SurfaceControl left = color_layer(session, {0, 0, 8, 8}, red, "left");
    SurfaceControl right = color_layer(session, {32, 0, 8, 8}, green, "right");
};

TEST_CASE_METHOD(TwoLayers, "a new layer appears with the first transaction that shows it") {
    const SurfaceControl layer = session.create_layer({.name = "new", .size = {64, 64}}).value();
    post(layer, blue);
    daemon.refresh(session);
    CHECK(daemon.pixel(20, 20) == black);
    Transaction{}.show(layer).apply().value();
    daemon.refresh(session);
    CHECK(daemon.pixel(20, 20) == blue);
}

TEST_CASE_METHOD(TwoLayers, "transactions apply in order, and the later value wins") {
    Transaction{}.set_color(left, color_of(white)).set_color(right, color_of(red)).apply().value();
    Transaction{}.set_color(left, color_of(green)).set_color(left, color_of(blue)).apply().value();
    daemon.refresh(session);
    CHECK(daemon.pixel(0, 0) == blue);
    CHECK(daemon.pixel(32, 0) == red);
}

TEST_CASE_METHOD(TwoLayers, "every property reaches the daemon") {
    const SurfaceControl layer = session.create_layer({.name = "all"}).value();
    const LayerProperties wanted{.position = {1.5, -2},
                                 .matrix = {1, 2, 3, 4},
                                 .z = 7,
                                 .size = Size{5, 6},
                                 .crop = RectF{0.5, 1, 2, 3},
                                 .alpha = 0.25,
                                 .transform = Transform::flip_v_90,
                                 .scaling_mode = ScalingMode::scale_crop,
                                 .hidden = false,
                                 .opaque = true};
    Transaction all;
    all.set_position(layer, wanted.position).set_matrix(layer, wanted.matrix).set_z(layer, wanted.z);
    all.set_size(layer, *wanted.size).set_crop(layer, *wanted.crop).set_alpha(layer, wanted.alpha);
    all.set_transform(layer, wanted.transform).set_scaling_mode(layer, wanted.scaling_mode);
    all.set_opaque(layer, true).show(layer).apply().value();
    CHECK(session.layers().value().back().properties == wanted);

    all.clear_size(layer).clear_crop(layer).set_scaling_mode(layer, std::nullopt).hide(layer).apply().value();
    const LayerProperties cleared = session.layers().value().back().properties;
    CHECK((!cleared.size && !cleared.crop && !cleared.scaling_mode && cleared.hidden && cleared.opaque));
}

TEST_CASE_METHOD(TwoLayers, "committed and presented fire in order, with times, even when no pixel changes") {
    daemon.refresh(session);
    const Instant start = daemon.now();
    std::vector<Instant> times;
    Transaction transaction;
    transaction.on_committed([&](Instant latch_time) { times.push_back(latch_time); });
    transaction.on_presented([&](const Presentation& presentation) {
        CHECK(times == std::vector{presentation.latch_time});
        CHECK(presentation.refresh_period == StagedDaemon::period);
        times.push_back(presentation.present_time);
    });
    transaction.apply(session).value();
    daemon.refresh(session);
    CHECK(times.empty());

    session.dispatch().value();
    REQUIRE(times.size() == 2);
    CHECK((start < times[0] && times[0] < times[1]));
    CHECK(times[1] == start + StagedDaemon::period);
    CHECK(daemon.is_idle());
}

TEST_CASE_METHOD(TwoLayers, "a transaction with a cycle is refused whole") {
    Transaction{}.reparent(right, left).apply().value();
    Transaction cycle;
    cycle.set_color(left, color_of(blue)).reparent(left, right);
    SECTION("through its callback") {
        Result<> heard;
        cycle.on_presented([](const Presentation&) { FAIL("it was presented"); });
        cycle.on_refused([&](const Error& error) { heard = error; }).apply().value();
        daemon.refresh(session);
        session.dispatch().value();
        CHECK_REFUSED(heard, invalid_argument, "cycle");
    }
    SECTION("through sync, once") {
        cycle.apply().value();
        CHECK_REFUSED(session.sync(), invalid_argument, "cycle");
    }
    SECTION("to the caller who waits") {
        CHECK_REFUSED(cycle.apply_and_wait(), invalid_argument, "cycle");
    }
    daemon.refresh(session);
    CHECK(daemon.pixel(0, 0) == red);
}

TEST_CASE_METHOD(TwoLayers, "a bad value refuses the whole transaction before anything is sent") {
    Transaction transaction;
    transaction.set_color(left, color_of(blue));
    SECTION("NaN") {
        transaction.set_alpha(right, std::numeric_limits<double>::quiet_NaN());
        CHECK_REFUSED(transaction.apply(), invalid_argument, "layer \"right\": alpha is NaN");
    }
    SECTION("a property of another kind of layer") {
        transaction.set_transform(right, Transform::rotate_90);
        CHECK_REFUSED(transaction.apply(), invalid_argument, "is for buffer layers");
    }
    SECTION("a layer of another session") {
        Session other = daemon.connect();
        transaction.hide(color_layer(other, {50, 50, 1, 1}, red));
        CHECK_REFUSED(transaction.apply(), invalid_argument, "two sessions");
    }
    daemon.refresh(session);
    CHECK(daemon.pixel(0, 0) == red);
}

TEST_CASE_METHOD(TwoLayers, "a transaction that names a destroyed layer is refused whole") {
    Transaction transaction;
    transaction.set_color(left, color_of(blue)).show(color_layer(session, {0, 0, 1, 1}, red));
    CHECK_REFUSED(transaction.apply_and_wait(), not_found, "destroyed");
    daemon.refresh(session);
    CHECK(daemon.pixel(0, 0) == red);
}

TEST_CASE_METHOD(TwoLayers, "reparenting keeps the queue, the buffers and the current frame") {
    const SurfaceControl video = buffer_layer(session, {0, 16, 8, 8});
    video.surface().allocate_buffers().value();
    video.surface().allow_allocation(false);
    post(video, blue);
    daemon.refresh(session);

    Transaction{}.reparent(video, right).apply().value();
    daemon.refresh(session);
    CHECK(daemon.pixel(0, 16) == black);
    CHECK(daemon.pixel(32, 16) == blue);

    Transaction{}.unparent(video).apply().value();
    post(video, white);
    daemon.refresh(session);
    CHECK(daemon.pixel(32, 16) == black);

    Transaction{}.reparent_to_display(video).apply().value();
    daemon.refresh(session);
    CHECK(daemon.pixel(0, 16) == white);
}

TEST_CASE_METHOD(TwoLayers, "the children of a destroyed layer stay alive, off the screen") {
    Transaction{}.reparent(right, left).apply().value();
    {
        const SurfaceControl gone = std::move(left);
    }
    daemon.refresh(session);
    CHECK(daemon.pixel(32, 0) == black);
    const std::vector<LayerInfo> layers = session.layers().value();
    REQUIRE(layers.size() == 1);
    CHECK((layers[0].name == "right" && !layers[0].on_display && !layers[0].visible));
}

TEST_CASE_METHOD(TwoLayers, "a transaction too large for a packet arrives whole") {
    std::vector<SurfaceControl> dots;
    Transaction all;
    for (int i = 0; i < 64 * 64; ++i) {
        const auto& dot = dots.emplace_back(session.create_layer({"dot", LayerKind::color, {1, 1}}).value());
        all.set_position(dot, {i % 64, i / 64}).set_color(dot, color_of(i)).show(dot);
    }
    all.apply().value();
    daemon.refresh(session);
    CHECK(daemon.pixel(1, 0) == 1);
    CHECK(daemon.pixel(63, 63) == 4095);
    CHECK(session.layers().value().size() == 4098);
}

TEST_CASE_METHOD(TwoLayers,
                 "transactions that were sent before a session ended are applied, though it was behind") {
    const LayerId id = session.layers().value().at(0).id;
    {
        Session brief = daemon.connect();
        const SurfaceControl marker = color_layer(brief, {0, 0, 1, 1}, red);
        const SurfaceControl layer = brief.control(id);
        const auto raise = [&](std::int32_t z) {
            Transaction{}.set_z(layer, z).on_presented([](const Presentation&) {}).apply().value();
        };
        for (std::int32_t z = 1; z < 1024; ++z) {
            raise(z);
        }
        brief.sync().value();
        daemon.while_frozen([&] {
            // This transaction puts the session so far ahead that the daemon stops reading from it. The
            // next transaction is refused after the session has ended.
            raise(1024);
            Transaction{}.reparent(layer, layer).apply().value();
            raise(2000);
            const Session ended = std::move(brief);
        });
    }
    while (session.layers().value().size() > 2) {
    }
    CHECK(session.layers().value().back().properties.z == 2000);
}

TEST_CASE_METHOD(TwoLayers, "a privileged session changes another's layer, and its queue follows") {
    const SurfaceControl video = buffer_layer(session, {0, 16, 8, 8});
    post(video, blue);
    session.sync().value();

    Session manager = daemon.connect();
    Transaction{}.set_size(manager.control(manager.layers().value().back().id), {16, 4}).apply().value();
    manager.sync().value();
    session.sync().value();
    CHECK(video.surface().lock().value().size() == Size{16, 4});
    CHECK_REFUSED(Transaction{}.hide(manager.control(LayerId{999})).apply_and_wait(), not_found, "999");
    CHECK_FALSE(Transaction{}.hide(manager.control(LayerId{0})).apply_and_wait());
}

}  // namespace
}  // namespace surface::test
