// Embedding, control and producers across sessions, and what a token does not give.

#include <unistd.h>

#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

/// A host with a frame at (8, 8, 16, 16), and a guest that can have another uid.
struct Embedding {
    Embedding() { Transaction{}.set_crop(frame, {0, 0, 16, 16}).apply().value(); }

    std::uint32_t pixel(int x, int y) {
        guest.sync().value();
        return rgb_at(*host.screenshot().value(), x, y);
    }

    DaemonProcess daemon{"cpu", "64x64@240", admit_everybody};
    Session host = daemon.connect();
    Session guest = ::geteuid() == 0 ? connect_as(4242, daemon.socket()) : daemon.connect();
    SurfaceControl frame = color_layer(host, {8, 8, 16, 16}, blue, "frame");
    SurfaceControl page = color_layer(guest, {-99, -99, 999, 999}, green, "page");
};

void post_on(Surface& surface, std::uint32_t rgb) {
    LockedFrame frame = surface.lock().value();
    fill(frame, rgb);
    frame.post().value();
}

}  // namespace

TEST_CASE("a token survives as text") {
    Token token;
    token.bytes.front() = 0x0a;
    token.bytes.back() = 0xff;
    CHECK(token.text() == "0a0000000000000000000000000000ff");
    CHECK(Token::parse(token.text()).value() == token);
    for (const std::string& text :
         {std::string(), std::string(33, '0'), "-1" + std::string(30, '0'), std::string(31, '0') + "g"}) {
        CHECK_REFUSED(Token::parse(text), invalid_argument, "32 hexadecimal digits");
    }
}

TEST_CASE_METHOD(Embedding, "a guest cannot escape its host's crop or stacking") {
    const SurfaceControl warning = color_layer(host, {8, 8, 4, 4}, red);
    Transaction{}.set_z(warning, 1).apply().value();
    const SurfaceControl slot = guest.open_layer(frame.create_token(TokenKind::embed).value());
    Transaction{}.reparent(page, slot).set_z(page, 1000).apply_and_wait().value();
    CHECK(std::vector{pixel(7, 20), pixel(8, 8), pixel(20, 20), pixel(24, 20)} ==
          std::vector{black, red, green, black});

    const SurfaceControl outside = color_layer(guest, {40, 40, 1, 1}, white);
    CHECK_FALSE(Transaction{}.set_relative_to(page, outside).apply_and_wait());
    CHECK_REFUSED(Transaction{}.set_position(slot, {0, 0}).apply_and_wait(), permission_denied,
                  "\"control\"");
    CHECK_REFUSED(Transaction{}.set_mirror_of(outside, slot).apply_and_wait(), permission_denied,
                  "\"control\"");
    CHECK_REFUSED(Transaction{}.set_relative_to(outside, slot).apply_and_wait(), permission_denied,
                  "\"control\"");
    CHECK_REFUSED(slot.create_token(TokenKind::control), permission_denied, "only the session that made");
    CHECK_REFUSED(slot.surface().lock(), invalid_state, "has no surface");

    Transaction{}.set_position(frame, {32, 8}).apply().value();
    CHECK(std::vector{pixel(20, 20), pixel(40, 20)} == std::vector{black, green});
}

TEST_CASE_METHOD(Embedding, "revoking a token takes away what was embedded with it, and nothing else") {
    const Token first = frame.create_token(TokenKind::embed).value();
    const Token second = frame.create_token(TokenKind::embed).value();
    const SurfaceControl dot = color_layer(guest, {0, 0, 2, 2}, white);
    Transaction{}
        .reparent(page, guest.open_layer(first))
        .reparent(dot, guest.open_layer(second))
        .apply_and_wait()
        .value();
    frame.revoke(first).value();
    CHECK(std::vector{pixel(8, 8), pixel(20, 20)} == std::vector{white, blue});
    CHECK_REFUSED(Transaction{}.reparent(page, guest.open_layer(first)).apply_and_wait(), permission_denied,
                  "revoked");
    CHECK_REFUSED(frame.revoke(first), not_found, "has been revoked");

    Transaction{}.reparent(page, guest.open_layer(second)).apply_and_wait().value();
    CHECK(pixel(20, 20) == green);
}

TEST_CASE_METHOD(Embedding, "a guessed token gives nothing, nor does one whose layer has gone") {
    Token token = frame.create_token(TokenKind::control).value();
    if (GENERATE(true, false)) {
        token.bytes.back() ^= 1U;
    } else {
        frame = color_layer(host, {8, 8, 16, 16}, blue);
        host.sync().value();
    }
    const SurfaceControl other = guest.open_layer(token);
    CHECK_REFUSED(Transaction{}.hide(other).apply_and_wait(), permission_denied, "not valid");
    CHECK_REFUSED(Transaction{}.reparent(page, other).apply_and_wait(), permission_denied, "not valid");
    CHECK_REFUSED(guest.open_surface(token), permission_denied, "not valid");
    CHECK(Transaction{}.hide(page).merge(token).apply_and_wait().value().incomplete);
    CHECK(pixel(8, 8) == blue);
}

TEST_CASE_METHOD(Embedding, "a control token lets a host place its guest's layer, until it is revoked") {
    const Token token = page.create_token(TokenKind::control).value();
    const SurfaceControl guests = host.open_layer(token);
    Transaction{}.reparent(guests, frame).set_color(guests, color_of(white)).apply().value();
    CHECK(std::vector{pixel(0, 0), pixel(8, 8)} == std::vector{black, white});

    const ManualFence later;
    std::optional<Error> refusal;
    Transaction{}
        .hide(frame)
        .hide(guests)
        .wait_for(later.fence())
        .on_refused([&](const Error& error) { refusal = error; })
        .apply()
        .value();
    host.sync().value();
    page.revoke(token).value();
    later.signal();
    while (!refusal) {
        host.dispatch(forever).value();
    }
    CHECK_REFUSED(Result<>(*refusal), permission_denied, "revoked");
    CHECK(pixel(8, 8) == blue);
}

TEST_CASE_METHOD(Embedding, "a queue's producer can be another session, until its token is revoked") {
    Transaction{}.hide(page).apply().value();
    const SurfaceControl video = buffer_layer(host, {8, 8, 8, 8});
    const Token token = video.create_token(TokenKind::produce).value();
    CHECK_REFUSED(frame.create_token(TokenKind::produce), invalid_argument, "no queue");
    CHECK_REFUSED(guest.open_surface(video.create_token(TokenKind::control).value()), permission_denied,
                  "\"produce\"");
    CHECK_REFUSED(Transaction{}.hide(guest.open_layer(token)).apply_and_wait(), permission_denied,
                  "\"control\"");

    std::optional<Surface> surface = guest.open_surface(token).value();
    post_on(*surface, red);
    CHECK(pixel(8, 8) == red);
    CHECK(surface->frame_times().value().at(0).presented);
    CHECK_REFUSED(video.surface().lock(), invalid_state, "already has a CPU producer");

    // The last frame stays after its producer has gone, and the next producer can use the token.
    surface.reset();
    CHECK(pixel(8, 8) == red);
    surface = guest.open_surface(token).value();
    post_on(*surface, white);
    CHECK(pixel(8, 8) == white);

    video.revoke(token).value();
    CHECK(pixel(8, 8) == blue);
    CHECK_REFUSED(surface->lock(), abandoned, "revoked");
    post(video, green);
    CHECK(pixel(8, 8) == green);
}

TEST_CASE_METHOD(Embedding, "revoking a producer's token removes that producer's frame, and no other's") {
    Transaction{}.hide(page).apply().value();
    const SurfaceControl video = buffer_layer(host, {8, 8, 8, 8});
    const std::array tokens{video.create_token(TokenKind::produce).value(),
                            video.create_token(TokenKind::produce).value()};
    {
        Surface shown = guest.open_surface(tokens[0]).value();
        post_on(shown, red);
    }
    REQUIRE(pixel(8, 8) == red);
    const ManualFence never;
    Surface waiting = guest.open_surface(tokens[1]).value();
    waiting.dequeue().value().queue(never.fence()).value();
    guest.sync().value();

    const std::size_t revoked = GENERATE(0, 1);
    video.revoke(tokens.at(revoked)).value();
    CHECK(pixel(8, 8) == (revoked == 0 ? blue : red));
    CHECK(video.surface().frame_times(2).value().at(0).dropped == (revoked == 1));
}

TEST_CASE("a host and its guest each survive the other's end") {
    StagedDaemon daemon;
    std::optional<Session> host = daemon.connect();
    std::optional<Session> guest = daemon.connect();
    const SurfaceControl video = buffer_layer(*host, {0, 0, 8, 8});
    const SurfaceControl page = color_layer(*guest, {8, 0, 8, 8}, green);
    Surface surface = guest->open_surface(video.create_token(TokenKind::produce).value()).value();
    post_on(surface, red);
    Transaction{}
        .reparent(page, guest->open_layer(video.create_token(TokenKind::embed).value()))
        .apply()
        .value();
    daemon.refresh(*guest);
    REQUIRE(std::vector{daemon.pixel(0, 0), daemon.pixel(8, 0)} == std::vector{red, green});

    const bool host_ends = GENERATE(true, false);
    (host_ends ? host : guest).reset();
    Session& survivor = host_ends ? *guest : *host;
    while (survivor.layers().value().size() > 1) {
    }
    daemon.refresh(survivor);
    CHECK(std::vector{daemon.pixel(0, 0), daemon.pixel(8, 0)} == std::vector{host_ends ? black : red, black});
    if (host_ends) {
        CHECK_REFUSED(surface.lock(), abandoned, "its consumer has gone");
    } else {
        CHECK(video.surface().lock());
    }
}

TEST_CASE("tokens and opened surfaces are limited") {
    const StagedDaemon daemon({64, 64}, {.tokens = 2, .surfaces = 1});
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
    const Token first = layer.create_token(TokenKind::embed).value();
    const Token second = layer.create_token(TokenKind::produce).value();
    CHECK_REFUSED(layer.create_token(TokenKind::embed), limit, "2 tokens");
    layer.revoke(first).value();
    CHECK_REFUSED(layer.create_token(TokenKind{9}), invalid_argument, "9");
    CHECK(layer.create_token(TokenKind::embed));

    std::optional<Surface> surface = session.open_surface(second).value();
    CHECK_REFUSED(session.open_surface(second), limit, "1 surfaces");
    surface.reset();
    CHECK(session.open_surface(second));
}

}  // namespace surface::test
