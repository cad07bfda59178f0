// Apps that know nothing of restarts. Each ends at its first error. All but the quitter print a line once
// they have set up their layer.
//
//   service-app SOCKET host            A red container at (0, 0, 32, 32). It prints a token to embed in it.
//   service-app SOCKET painter X       Queues green frames at (X, 32, 16, 16), as fast as it can.
//   service-app SOCKET shuffler X      At that place, sets blue buffers and makes layers by transaction.
//   service-app SOCKET quitter X       At that place, exits with one frame shown, one fenced and one locked.

#include <iostream>

#include "shared/allocator.h"
#include "shared/wait.h"
#include "tests/native/drawing.h"
#include "tests/support/process.h"

namespace surface::test {
namespace {

[[noreturn]] void host(Session& session) {
    const SurfaceControl layer = color_layer(session, {0, 0, 32, 32}, red, "host");
    Transaction().set_crop(layer, {0, 0, 32, 32}).apply_and_wait().value();
    std::cout << layer.create_token(TokenKind::embed).value().text() << '\n' << std::flush;
    while (true) {
        session.dispatch(forever).value();
    }
}

[[noreturn]] void paint(Session& session, Rect place) {
    const SurfaceControl layer = buffer_layer(session, place, "painter");
    std::uint64_t last = post(layer, green).frame_number;
    std::cout << "shown\n" << std::flush;
    while (true) {
        // Change the size now and then, so that the queue needs new buffers.
        layer.surface().set_buffer_size(Size{16, 16 + static_cast<int>(last / 7 % 2)}).value();
        if (post(layer, green).frame_number != ++last) {
            throw std::runtime_error("the frames' numbers do not go on");
        }
        session.dispatch().value();
    }
}

[[noreturn]] void shuffle(Session& session, Rect place) {
    const SurfaceControl layer = buffer_layer(session, place, "shuffler");
    int unreleased = 0;
    std::cout << "shown\n" << std::flush;
    while (true) {
        const BufferRef buffer = MemfdAllocator().allocate({place.size(), Format::xrgb8888}, 0).value();
        fill(*buffer, blue);
        const SurfaceControl child = color_layer(session, {0, 0, 4, 4}, blue, "passing");
        ++unreleased;
        Transaction()
            .set_buffer(layer, buffer, {}, {}, [&](const Fence&) { --unreleased; })
            .reparent(child, layer)
            .apply_and_wait()
            .value();
        session.dispatch().value();
        for (const Instant deadline = deadline_after(wait_timeout); unreleased > 2;) {
            if (std::chrono::steady_clock::now() > deadline) {
                throw std::runtime_error("a buffer has not been released");
            }
            session.dispatch(wait_timeout).value();
        }
    }
}

[[noreturn]] void quit(Session& session, Rect place) {
    const SurfaceControl layer = buffer_layer(session, place, "quitter");
    post(layer, white);
    Transaction().apply_and_wait(session).value();
    const ManualFence never;
    queue_behind(never, layer, red);
    Transaction().hide(layer).wait_for(never.fence()).apply().value();
    const LockedFrame frame = layer.surface().lock().value();
    std::_Exit(0);
}

}  // namespace
}  // namespace surface::test

int main(int argc, char** argv) try {
    using namespace surface;
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    Session session = Session::connect(arguments.at(0)).value();
    if (arguments.at(1) == "host") {
        test::host(session);
    }
    const Rect place{std::stoi(arguments.at(2)), 32, 16, 16};
    if (arguments[1] == "quitter") {
        test::quit(session, place);
    }
    arguments[1] == "painter" ? test::paint(session, place) : test::shuffle(session, place);
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
