// Tests of <surface/c.h>. A C++ session checks the results.

#include <fmt/core.h>
#include <linux/input-event-codes.h>

#include <cmath>

#include <surface/c.h>

#include "shared/allocator.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

void ok(surface_status status) {
    INFO(surface_last_error());
    REQUIRE(status == SURFACE_OK);
}

bool is_refused(surface_status status, surface_status expected, std::string_view words) {
    return mentions(surface_last_error(), words) && status == expected;
}

/// A session with one shown buffer layer at (8, 8, 16, 16).
struct Rig {
    Rig() {
        ok(surface_session_connect(daemon.socket().c_str(), &session));
        ok(surface_layer_create(session, "c", SURFACE_LAYER_BUFFER, 16, 16, &layer));
        ok(surface_queue_of_layer(layer, &queue));
        ok(surface_transaction_create(session, &t));
        surface_set_position(t, layer, 8, 8);
        surface_set_visible(t, layer, true);
        ok(surface_transaction_apply(t));
    }
    Rig(const Rig&) = delete;
    Rig& operator=(const Rig&) = delete;
    /// Destroys the session before its objects, to expose lifetime bugs.
    ~Rig() {
        surface_session_destroy(session);
        surface_layer_destroy(layer);
        surface_queue_destroy(queue);
        surface_transaction_destroy(t);
    }

    void refresh(int times = 2) {
        ok(surface_session_sync(session));
        daemon.refresh(observer, times);
        ok(surface_session_sync(session));
        ok(surface_session_dispatch(session, 0));
    }
    LayerInfo info() { return observer.layers().value().at(0); }

    StagedDaemon daemon;
    Session observer = daemon.connect();
    surface_session* session = nullptr;
    surface_layer* layer = nullptr;
    surface_queue* queue = nullptr;
    surface_transaction* t = nullptr;
};

surface_frame* drawn(surface_queue* queue, std::uint32_t rgb, const surface_rect* part = nullptr) {
    surface_frame* frame = nullptr;
    ok(surface_queue_lock(queue, part, &frame));
    const surface_rect dirty = surface_frame_dirty(frame);
    for (int y = dirty.y; y < dirty.y + dirty.height; ++y) {
        auto* row = static_cast<std::uint32_t*>(surface_frame_pixels(frame, 0)) +
                    y * surface_frame_stride(frame, 0) / 4;
        std::fill_n(row + dirty.x, dirty.width, 0xff000000 | rgb);
    }
    return frame;
}

TEST_CASE("C: frames that the CPU draws are shown, released and cancelled") {
    Rig rig;
    std::vector<std::uint64_t> released;
    const auto on_release = [](void* data, std::uint64_t number, bool) {
        static_cast<std::vector<std::uint64_t>*>(data)->push_back(number);
    };
    ok(surface_queue_on_release(rig.queue, on_release, &released));
    CHECK(surface_session_display_size(rig.session).width == 64);

    std::uint64_t number = 0;
    ok(surface_frame_post(drawn(rig.queue, red), &number));
    CHECK(number == 1);
    rig.refresh();
    surface_frame_cancel(drawn(rig.queue, blue));
    const surface_rect corner{0, 0, 4, 2};
    surface_frame* frame = drawn(rig.queue, green, &corner);
    surface_frame_set_transform(frame, SURFACE_TRANSFORM_ROTATE_180);
    ok(surface_frame_post(frame, nullptr));
    rig.refresh();
    CHECK(rig.daemon.area_of(red) == Rect{8, 8, 16, 16});
    CHECK(rig.daemon.area_of(green) == Rect{20, 22, 4, 2});
    CHECK(released == std::vector<std::uint64_t>{1});

    ok(surface_frame_post(drawn(rig.queue, blue), nullptr));
    surface_queue_destroy(std::exchange(rig.queue, nullptr));
    rig.refresh();
    CHECK(released.size() == 1);
}

TEST_CASE("C: a device's buffers wait for their fences, and the caller keeps its fds") {
    Rig rig;
    ok(surface_queue_connect(rig.queue, SURFACE_PRODUCER_CAMERA));
    const BufferRef own = MemfdAllocator().allocate({{4, 4}, Format::xrgb8888}, 0).value();
    fill(*own, green);
    const BufferPlane& plane = own->planes().front();
    const surface_buffer_info info{
        4, 4, SURFACE_FORMAT_XRGB8888, 0, 0, 1, {{plane.fd.get(), 0, plane.stride}}};
    surface_buffer* buffer = nullptr;
    ok(surface_buffer_import(&info, &buffer));
    surface_frame* frame = nullptr;
    ok(surface_queue_attach(rig.queue, buffer, &frame));
    CHECK(surface_buffer_id(surface_frame_buffer(frame)) == surface_buffer_id(buffer));
    surface_buffer_destroy(buffer);
    const ManualFence fence;
    surface_frame_set_acquire_fence(frame, fence.fence().fd());
    surface_frame_set_scaling(frame, SURFACE_SCALING_NO_SCALE_CROP);
    surface_frame_set_crop(frame, {0, 0, 4, 3});
    ok(surface_frame_post(frame, nullptr));
    rig.refresh();
    CHECK(rig.daemon.area_of(green).empty());
    fence.signal();
    rig.refresh();
    CHECK(rig.daemon.area_of(green) == Rect{8, 8, 4, 3});
    CHECK(Fd::duplicate(plane.fd.get()));

    ok(surface_queue_set_buffer_size(rig.queue, 32, 8));
    ok(surface_queue_set_buffer_format(rig.queue, static_cast<surface_format>(Format::nv12)));
    ok(surface_queue_dequeue(rig.queue, SURFACE_USAGE_CPU_WRITE, &frame));
    const surface_buffer_info given = surface_buffer_describe(surface_frame_buffer(frame));
    CHECK(std::tuple(given.width, given.height, given.plane_count) == std::tuple(32, 8, 2U));
    CHECK(surface_frame_pixels(frame, 0) == nullptr);
    CHECK(Format{surface_frame_format(frame)} == Format::nv12);

    // The device is still writing when the frame is refused.
    const ManualFence busy;
    surface_frame_set_acquire_fence(frame, busy.fence().fd());
    surface_frame_set_crop(frame, {0, 0, 99, 99});
    CHECK(surface_frame_post(frame, nullptr) == SURFACE_ERROR_INVALID_ARGUMENT);
    ok(surface_queue_dequeue(rig.queue, SURFACE_USAGE_CPU_WRITE, &frame));
    CHECK(surface_frame_release_fence(frame) >= 0);
    surface_frame_cancel(frame);
}

TEST_CASE("C: each setter sets its property, and NULL or 0 takes it away") {
    Rig rig;
    const LayerProperties before = rig.info().properties;
    surface_transaction* t = rig.t;
    const surface_layer* layer = rig.layer;
    const auto set_optional = [&](bool has) {
        const surface_size size{5, 6};
        const surface_rect rect{1, 2, 3, 4};
        const surface_rectf crop{1, 2, 3, 4};
        const surface_color color = 0x80102030;
        const std::array<double, 12> rows{0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0.5};
        surface_set_size(t, layer, has ? &size : nullptr);
        surface_set_crop(t, layer, has ? &crop : nullptr);
        surface_set_scaling(t, layer, has ? SURFACE_SCALING_SCALE_CROP : SURFACE_SCALING_DEFAULT);
        surface_set_display(t, layer, has ? "DP-1" : nullptr);
        surface_set_color_matrix(t, layer, has ? rows.data() : nullptr);
        surface_set_frame_rate(t, layer, has ? 24 : 0);
        surface_set_background(t, layer, has ? &color : nullptr);
        surface_set_input_region(t, layer, has ? &rect : nullptr, 1);
        surface_set_hold(t, layer, has ? 7 : 0);
        surface_set_max_age(t, layer, has ? 8 : 0);
        surface_set_fallback_color(t, layer, has ? &color : nullptr);
    };
    const auto shown = [&] {
        ok(surface_transaction_apply(t));
        rig.refresh();
        return rig.info().properties;
    };
    set_optional(true);
    set_optional(false);
    CHECK(shown() == LayerProperties{.position = {8, 8}, .hidden = false});

    set_optional(true);
    surface_set_visible(t, layer, false);
    surface_set_matrix(t, layer, 1, 2, 3, 4);
    surface_set_z(t, layer, -3);
    surface_set_alpha(t, layer, 0.5);
    surface_set_transform(t, layer, SURFACE_TRANSFORM_FLIP_V_90);
    surface_set_opaque(t, layer, true);
    surface_set_corner_radius(t, layer, 9);
    surface_set_blur(t, layer, 10);
    surface_set_shadow(t, layer, 11, 12, 13, 0x04010203);
    surface_set_focusable(t, layer, true);
    const Color color{0x10, 0x20, 0x30, 0x80};
    CHECK(shown() == LayerProperties{.position = before.position,
                                     .matrix = {1, 2, 3, 4},
                                     .z = -3,
                                     .size = Size{5, 6},
                                     .crop = RectF{1, 2, 3, 4},
                                     .alpha = 0.5,
                                     .transform = Transform::flip_v_90,
                                     .scaling_mode = ScalingMode::scale_crop,
                                     .opaque = true,
                                     .display = "DP-1",
                                     .color_matrix = ColorMatrix{{0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0.5}},
                                     .frame_rate = 24,
                                     .corner_radius = 9,
                                     .background = color,
                                     .blur = 10,
                                     .shadow_radius = 11,
                                     .shadow_offset = {12, 13},
                                     .shadow_color = {1, 2, 3, 4},
                                     .input_region = std::vector<Rect>{{1, 2, 3, 4}},
                                     .focusable = true,
                                     .hold = 7,
                                     .max_age = 8,
                                     .fallback_color = color});
    surface_set_secure(t, layer, true);
    CHECK(shown().secure);
}

TEST_CASE("C: a critical layer's owner hears of a cover, and a frame takes a capture time") {
    Rig rig;
    std::vector<std::string> heard;
    const auto on_critical = [](void* data, const surface_critical_event* event) {
        static_cast<std::vector<std::string>*>(data)->push_back(
            fmt::format("{} {} {}", event->name, event->kind == SURFACE_CRITICAL_COVERED,
                        event->cover == SURFACE_COVER_OFF_DISPLAY));
    };
    ok(surface_session_on_critical(rig.session, on_critical, &heard));
    surface_frame* frame = drawn(rig.queue, red);
    surface_frame_set_capture_time(frame, SURFACE_FOREVER);
    CHECK(surface_frame_post(frame, nullptr) == SURFACE_ERROR_INVALID_ARGUMENT);
    frame = drawn(rig.queue, red);
    surface_frame_set_capture_time(frame, 1);
    ok(surface_frame_post(frame, nullptr));
    surface_set_critical(rig.t, rig.layer, true);
    surface_set_position(rig.t, rig.layer, -1, 0);
    ok(surface_transaction_apply(rig.t));
    rig.refresh();
    CHECK(rig.info().properties.critical);
    CHECK(heard == std::vector<std::string>{"c true true"});
}

TEST_CASE("C: tokens embed and produce, and a held layer is adopted") {
    Rig rig;
    std::array<char, SURFACE_TOKEN_SIZE> token{};
    ok(surface_layer_create_token(rig.layer, SURFACE_TOKEN_PRODUCE, token.data()));
    surface_queue* queue = nullptr;
    ok(surface_queue_open(rig.session, token.data(), &queue));
    ok(surface_frame_post(drawn(queue, red), nullptr));

    const SurfaceControl host = color_layer(rig.observer, {32, 32, 1, 1}, blue);
    surface_layer* parent = nullptr;
    ok(surface_layer_open(rig.session, host.create_token(TokenKind::embed).value().text().c_str(), &parent));
    surface_set_parent(rig.t, rig.layer, parent);
    surface_set_hold(rig.t, rig.layer, 5);
    ok(surface_transaction_apply(rig.t));
    surface_layer_destroy(parent);
    rig.refresh();

    // The producer's last frame also stays on the screen.
    surface_layer_destroy(rig.layer);
    ok(surface_layer_adopt(rig.session, "c", &rig.layer));
    rig.refresh();
    CHECK(rig.daemon.area_of(red) == Rect{40, 40, 16, 16});
    surface_frame* frame = nullptr;
    CHECK(surface_queue_lock(queue, nullptr, &frame) == SURFACE_ERROR_ABANDONED);
    surface_queue_destroy(queue);
}

TEST_CASE("C: ticks, input, freshness and a transaction's end reach their callbacks") {
    Rig rig;
    std::vector<std::string> heard;
    static const auto note = [](void* data, const std::string& line) {
        static_cast<std::vector<std::string>*>(data)->push_back(line);
    };
    const auto on_done = [](void* data, surface_status status, const surface_presentation* shown) {
        note(data, status == SURFACE_OK ? std::to_string(shown->refresh_period) : surface_last_error());
    };
    const auto on_input = [](void* data, const surface_input_event* event) {
        note(data, fmt::format("{:x} {} {},{} {} '{}'", event->type, event->code, event->x, event->y,
                               event->modifiers, event->text));
    };
    ok(surface_layer_on_input(rig.layer, on_input, &heard));
    ok(surface_frame_post(drawn(rig.queue, red), nullptr));
    const surface_rect all{0, 0, 16, 16};
    surface_set_input_region(rig.t, rig.layer, &all, 1);
    surface_transaction_on_done(rig.t, on_done, &heard);
    ok(surface_transaction_apply(rig.t));
    rig.refresh();
    surface_set_focusable(rig.t, rig.layer, true);
    ok(surface_transaction_apply(rig.t));
    rig.refresh();
    rig.observer.injector().touch(0, {10, 11}).value();
    rig.observer.injector().set_key(KEY_LEFTSHIFT, true).value();
    rig.observer.injector().set_key(KEY_A, true).value();
    rig.refresh();
    CHECK(std::exchange(heard, {}) == std::vector<std::string>{"20000000", "401 0 0,0 0 ''", "200 0 2,3 0 ''",
                                                               "300 42 0,0 0 ''", "300 30 0,0 1 'A'"});
    ok(surface_layer_on_input(rig.layer, nullptr, nullptr));

    surface_choreographer* choreographer = nullptr;
    ok(surface_choreographer_create(rig.session, nullptr, &choreographer));
    const auto on_tick = [](void* data, const surface_tick* tick) {
        note(data, tick->deadline < tick->present_time ? "tick" : "too late");
    };
    ok(surface_choreographer_post(choreographer, on_tick, &heard));
    rig.refresh();
    surface_choreographer_destroy(choreographer);
    const auto on_freshness = [](void* data, const surface_freshness_event* event) {
        note(data, event->state == SURFACE_STALE_NO_FRAME ? event->name : "otherwise");
    };
    ok(surface_session_on_freshness(rig.session, on_freshness, &heard));
    surface_set_max_age(rig.t, rig.layer, 0.001);
    ok(surface_transaction_apply(rig.t));
    rig.refresh(3);
    CHECK(std::exchange(heard, {}) == std::vector<std::string>{"tick", "c"});

    surface_layer* unknown = nullptr;
    ok(surface_layer_open(rig.session, std::string(32, 'a').c_str(), &unknown));
    surface_set_z(rig.t, unknown, 1);
    surface_transaction_on_done(rig.t, on_done, &heard);
    CHECK(surface_transaction_apply_and_wait(rig.t) != SURFACE_OK);
    surface_set_z(rig.t, unknown, 1);
    surface_layer_destroy(unknown);
    surface_transaction_on_done(rig.t, on_done, &heard);
    ok(surface_transaction_apply(rig.t));
    rig.refresh();
    REQUIRE(heard.size() == 1);
    CHECK(mentions(heard[0], "token"));
}

TEST_CASE("C: a mistake gets a status and a message, and the session goes on") {
    Rig rig;
    constexpr surface_status invalid = SURFACE_ERROR_INVALID_ARGUMENT;
    surface_session* session = rig.session;
    CHECK(is_refused(surface_session_connect("/nowhere", &session), SURFACE_ERROR_DISCONNECTED, "/nowhere"));
    CHECK(session == nullptr);
    surface_layer* layer = nullptr;
    CHECK(is_refused(surface_layer_create(nullptr, "a", 0, 1, 1, &layer), invalid, "the session is NULL"));
    CHECK(is_refused(surface_layer_create(rig.session, "a", 256, 1, 1, &layer), invalid, "256 is no"));
    CHECK(is_refused(surface_layer_create(rig.session, "a", 0, 1, 1, nullptr), invalid, "is NULL"));
    CHECK(is_refused(surface_layer_open(rig.session, "short", &layer), invalid, "token"));
    CHECK(is_refused(surface_layer_adopt(rig.session, "a", &layer), SURFACE_ERROR_NOT_FOUND, "\"a\""));
    const surface_buffer_info info{.plane_count = 5};
    surface_buffer* buffer = nullptr;
    CHECK(is_refused(surface_buffer_import(&info, &buffer), invalid, "5 planes"));

    surface_set_visible(rig.t, rig.layer, false);
    surface_set_z(rig.t, nullptr, 1);
    surface_set_transform(rig.t, rig.layer, 8);
    CHECK(is_refused(surface_transaction_apply(rig.t), invalid, "the layer is NULL"));
    surface_set_alpha(rig.t, rig.layer, NAN);
    CHECK(is_refused(surface_transaction_apply(rig.t), invalid, "alpha"));
    CHECK(is_refused(surface_transaction_apply(nullptr), invalid, "the transaction is NULL"));
    surface_frame* frame = drawn(rig.queue, red);
    surface_frame_set_crop(frame, {0, 0, 17, 1});
    CHECK(is_refused(surface_frame_post(frame, nullptr), invalid, "crop"));

    ok(surface_transaction_apply(rig.t));
    ok(surface_frame_post(drawn(rig.queue, green), nullptr));
    rig.refresh();
    CHECK(rig.daemon.area_of(green) == Rect{8, 8, 16, 16});
}

}  // namespace
}  // namespace surface::test
