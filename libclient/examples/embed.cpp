// Shows the layers of one process inside a layer of another. `embed` is the host: it shows a container and
// prints a token. `embed TOKEN` is the guest: it puts a layer into that container.

#include <iostream>

#include <surface/client.h>

using namespace surface;

namespace {

SurfaceControl host(Session& session) {
    auto window = session.create_layer({.name = "window", .kind = LayerKind::container}).value();
    Transaction{}
        .set_position(window, {20, 20})
        .set_crop(window, {0, 0, 320, 180})
        .show(window)
        .apply()
        .value();
    std::cout << window.create_token(TokenKind::embed).value().text() << '\n' << std::flush;
    return window;
}

SurfaceControl guest(Session& session, const char* token) {
    const SurfaceControl window = session.open_layer(Token::parse(token).value());
    auto page = session.create_layer({.name = "page", .kind = LayerKind::color}).value();
    Transaction{}.reparent(page, window).set_color(page, {255, 136, 0}).show(page).apply().value();
    return page;
}

}  // namespace

int main(int argc, char** argv) try {
    auto session = Session::connect().value();
    const SurfaceControl layer = argc > 1 ? guest(session, argv[1]) : host(session);
    while (true) {
        session.dispatch(forever).value();
    }
} catch (const Failure& failure) {
    std::cerr << "embed: " << failure.what() << '\n';
    return 1;
}
