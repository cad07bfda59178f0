// Transactions that carry buffers, wait for fences and times, and merge.

#include "shared/allocator.h"
#include "tests/native/drawing.h"
#include "tests/native/ticks.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

constexpr Duration one_refresh = StagedDaemon::period;

BufferRef solid(std::uint32_t rgb) {
    const BufferRef buffer =
        MemfdAllocator().allocate({{4, 4}, Format::xrgb8888, Usage::cpu_write}, 0).value();
    fill(*buffer, rgb);
    return buffer;
}

/// What a transaction's callbacks have reported.
struct CallbackLog {
    Transaction watched() {
        Transaction transaction;
        transaction.on_presented([this](const Presentation& times) { shown = times; })
            .on_refused([this](const Error& error) { refusal = error; });
        return transaction;
    }

    std::optional<Presentation> shown;
    Result<> refusal;
};

struct Waiting {
    explicit Waiting(const compositor::ClientLimits& limits = {}) : daemon({64, 64}, limits) { refresh(); }

    void refresh(int times = 1) {
        other.sync().value();
        daemon.refresh(session, times);
        session.dispatch().value();
        other.sync().value();
        other.dispatch().value();
    }
    [[nodiscard]] std::vector<std::uint32_t> colors() const {
        return {daemon.pixel(0, 0), daemon.pixel(8, 0), daemon.pixel(16, 0), daemon.pixel(24, 0)};
    }

    CallbackLog callbacks;
    CallbackLog others_callbacks;
    StagedDaemon daemon;
    Session session = daemon.connect();
    Session other = daemon.connect();
    SurfaceControl video = buffer_layer(session, {0, 0, 8, 8});
    SurfaceControl first = color_layer(session, {8, 0, 8, 8}, black);
    SurfaceControl second = color_layer(session, {16, 0, 8, 8}, black);
    SurfaceControl others = color_layer(other, {24, 0, 8, 8}, black);
};

}  // namespace

TEST_CASE_METHOD(Waiting,
                 "a buffer set in a transaction shows with it, and is released when it is replaced") {
    std::vector<std::uint32_t> released;
    const auto set = [&](Transaction& transaction, std::uint32_t rgb, Fence fence = {}) -> Transaction& {
        return transaction.set_buffer(video, solid(rgb), std::move(fence), {},
                                      [&released, rgb](Fence) { released.push_back(rgb); });
    };
    Transaction transaction;
    const ManualFence drawn;
    set(transaction, white);
    set(transaction, red, drawn.fence()).set_color(first, color_of(red)).apply().value();
    refresh(2);
    CHECK(colors() == std::vector{black, black, black, black});
    drawn.signal();
    refresh();
    CHECK(colors() == std::vector{red, red, black, black});
    CHECK(daemon.pixel(7, 7) == red);
    CHECK(released == std::vector{white});

    set(transaction, blue).reparent(first, first).merge(callbacks.watched()).apply().value();
    refresh();
    CHECK_FALSE(callbacks.refusal);
    CHECK(released == std::vector{white, blue});

    post(video, green);
    refresh();
    CHECK(daemon.pixel(0, 0) == green);
    CHECK(released == std::vector{white, blue, red});

    set(transaction, 0x123456).apply().value();
    refresh();
    CHECK(daemon.pixel(0, 0) == 0x123456);
    daemon.stop();
    CHECK_FALSE(session.dispatch(forever));
    CHECK(released.size() == 4);
}

TEST_CASE("a buffer counts once however often it is set, and no longer once it has gone") {
    Waiting t({.buffers = 2});
    const BufferRef kept = solid(red);
    for (std::uint32_t rgb = 1; rgb < 5; ++rgb) {
        for (const BufferRef& buffer : {solid(rgb), kept, kept}) {
            Transaction{}.set_buffer(t.video, buffer).apply().value();
            t.refresh();
            CHECK(t.daemon.pixel(0, 0) == rgb_at(*buffer, 0, 0));
        }
    }
    CHECK_REFUSED(Transaction{}.set_buffer(t.video, solid(1)).set_buffer(t.video, solid(2)).apply(), limit,
                  "2");
    CHECK_REFUSED(Transaction{}.set_buffer(t.video, nullptr).apply(), invalid_argument, "null");
    CHECK_REFUSED(Transaction{}.set_buffer(t.first, kept).apply(), invalid_argument, "only a buffer layer");
    CHECK_REFUSED(Transaction{}.set_buffer(t.video, kept, {}, {.crop = Rect{0, 0, 5, 5}}).apply(),
                  invalid_argument, "crop");
}

TEST_CASE_METHOD(Waiting, "a transaction that waits holds back its own apply queue, and nothing else") {
    const ManualFence fence;
    callbacks.watched().set_color(first, color_of(red)).wait_for(fence.fence()).apply().value();
    Transaction{}.set_color(first, color_of(blue)).apply().value();
    Transaction{}.set_color(second, color_of(green)).set_apply_queue(1).apply().value();
    Transaction{}.set_color(others, color_of(white)).apply().value();
    post(video, red);
    refresh(20);
    CHECK(colors() == std::vector{red, black, green, white});
    CHECK(daemon.is_idle());

    fence.signal();
    refresh();
    CHECK(daemon.pixel(8, 0) == blue);
    CHECK(callbacks.shown.value().lateness == Lateness::fence);
    CHECK_FALSE(callbacks.shown.value().incomplete);
}

TEST_CASE_METHOD(Waiting, "a transaction is shown at its present time, and never a refresh early") {
    const Instant vblank = daemon.now() + 3 * one_refresh;
    const Duration offset = GENERATE(values<Duration>({-9ms, 0ms, 100us, 5ms}));
    callbacks.watched().set_color(first, color_of(red)).set_present_time(vblank + offset).apply().value();
    refresh(2);
    CHECK(daemon.pixel(8, 0) == black);
    refresh(2);
    CHECK(callbacks.shown.value().present_time == (offset < 1ms ? vblank : vblank + one_refresh));
    CHECK(callbacks.shown.value().lateness == Lateness::none);

    callbacks.watched().hide(first).set_present_time(daemon.now() + 11s).apply().value();
    refresh();
    CHECK_REFUSED(callbacks.refusal, invalid_argument, "10 s");
}

TEST_CASE("a session's waiting transactions are limited") {
    Waiting t({.waiting_transactions = 2});
    const ManualFence fence;
    for (int i = 0; i < 3; ++i) {
        CHECK(t.callbacks.refusal);
        t.callbacks.watched().hide(t.first).wait_for(fence.fence()).apply().value();
        t.refresh();
    }
    CHECK_REFUSED(t.callbacks.refusal, limit, "2 transactions waiting");

    Transaction many;
    for (int i = 0; i < 16; ++i) {
        many.wait_for(fence.fence());
    }
    CHECK_REFUSED(many.apply(t.session), limit, "16 fences");
    CHECK_REFUSED(Transaction{}.set_timeout(11s).apply(t.session), invalid_argument, "from 0 to 10 s");
    fence.signal();
    t.refresh();
    CHECK(t.callbacks.shown);
}

TEST_CASE_METHOD(Waiting, "of merged transactions the later value wins, and all callbacks run") {
    Transaction later = others_callbacks.watched();
    later.set_color(first, color_of(blue));
    callbacks.watched()
        .set_color(first, color_of(red))
        .set_color(second, color_of(red))
        .merge(std::move(later))
        .apply()
        .value();
    refresh();
    CHECK(colors() == std::vector{black, blue, red, black});
    CHECK(callbacks.shown.value() == others_callbacks.shown.value());

    CHECK_REFUSED(Transaction{}.hide(first).merge(std::move(Transaction{}.set_alpha(second, 2))).apply(),
                  invalid_argument, "alpha 2");
    CHECK_REFUSED(Transaction{}.hide(first).merge(std::move(Transaction{}.hide(others))).apply(),
                  invalid_argument, "two sessions");
}

TEST_CASE_METHOD(Waiting, "a transaction that is handed over waits for another session to merge it, once") {
    const ManualFence fence;
    const SurfaceControl lent = other.open_layer(second.create_token(TokenKind::control).value());
    const Token token = others_callbacks.watched()
                            .set_color(others, color_of(green))
                            .set_color(lent, color_of(green))
                            .wait_for(fence.fence())
                            .hand_over()
                            .value();
    refresh(2);
    callbacks.watched()
        .set_color(first, color_of(red))
        .merge(token)
        .set_color(second, color_of(blue))
        .apply()
        .value();
    refresh(2);
    CHECK(colors() == std::vector{black, black, black, black});
    fence.signal();
    refresh();
    CHECK(colors() == std::vector{black, red, blue, green});
    CHECK(callbacks.shown.value() == others_callbacks.shown.value());
    CHECK_FALSE(callbacks.shown.value().incomplete);

    callbacks.watched().merge(token).apply(session).value();
    refresh();
    CHECK(callbacks.shown.value().incomplete);
}

TEST_CASE_METHOD(Waiting, "a guest's transaction cannot stall its host's") {
    const ManualFence never;
    Transaction guests = others_callbacks.watched();
    guests.set_color(others, color_of(green));
    GENERATE(true, false) ? guests.wait_for(never.fence()) : guests.set_present_time(daemon.now() + 5s);
    callbacks.watched()
        .set_color(first, color_of(red))
        .merge(guests.hand_over().value())
        .set_timeout(3 * one_refresh)
        .apply()
        .value();
    refresh(4);
    CHECK(colors() == std::vector{black, red, black, black});
    CHECK(callbacks.shown.value().incomplete);
    CHECK_REFUSED(others_callbacks.refusal, timed_out, "not ready within the timeout");
}

TEST_CASE_METHOD(Waiting, "a transaction that nobody merges is refused after 10 s") {
    const Token token = others_callbacks.watched().set_color(others, color_of(green)).hand_over().value();
    daemon.advance(10s);
    callbacks.watched().merge(token).apply(session).value();
    refresh();
    CHECK_REFUSED(others_callbacks.refusal, timed_out, "nobody merged");
    CHECK(callbacks.shown.value().incomplete);
    CHECK(daemon.pixel(24, 0) == black);
}

TEST_CASE_METHOD(Waiting, "reparenting a playing or a paused layer shows no blank frame") {
    const bool is_playing = GENERATE(true, false);
    video.surface().allocate_buffers().value();
    video.surface().allow_allocation(false);
    const SurfaceControl foreign = session.open_layer(others.create_token(TokenKind::embed).value());
    std::uint32_t rgb = 0;
    for (int step = 0; step < 12; ++step) {
        if (is_playing || step == 0) {
            post(video, ++rgb);
        }
        Transaction{}.reparent(video, step % 2 == 0 ? first : foreign).apply().value();
        refresh();
        CHECK(daemon.pixel(step % 2 == 0 ? 8 : 24, 0) == rgb);
    }
}

}  // namespace surface::test
