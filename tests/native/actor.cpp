// A client in a process of its own, for tests to stop, kill or watch.
//
//   actor SOCKET paint fifo|mailbox|fenced X   draws solid 16x16 frames at (X, 0) for ever
//   actor SOCKET stick               shows red at (48, 0), and queues behind a fence that never signals
//   actor SOCKET slide               moves and recolours two layers together for ever
//   actor SOCKET live kill|stop N    goes through a client's life, and gets that signal after N messages
//   actor SOCKET guest TOKEN FILE    embeds a page with a video, and prints a token for its producer;
//                                    then, for each size in the file, a token for the resizing transaction
//   actor SOCKET produce TOKEN       draws frames whose red and green are their width and height

#include <sys/socket.h>

#include <csignal>
#include <fstream>
#include <iostream>
#include <thread>

#include "shared/allocator.h"
#include "tests/native/drawing.h"

namespace {

using namespace surface;
using namespace surface::test;

int messages_left = -1;
int final_signal = SIGKILL;

[[noreturn]] void paint(Session& session, const std::string& how, int x) {
    const SurfaceControl layer = buffer_layer(session, {x, 0, 16, 16}, how);
    layer.surface().set_mode(how == "fifo" ? QueueMode::fifo : QueueMode::mailbox).value();
    for (std::uint32_t rgb = 1;; ++rgb) {
        DequeuedBuffer frame = layer.surface().dequeue({.usage = Usage::cpu_write}).value();
        frame.release_fence().wait().value();
        const BufferRef buffer = frame.buffer();
        const ManualFence drawn;
        if (how == "fenced") {
            frame.queue(drawn.fence()).value();
        }
        // Draw slowly, so that a daemon which reads the buffer too early or too late sees half a frame.
        const Mapping mapping = buffer->map(Access::read_write).value();
        for (std::ptrdiff_t y = 0; y < 16; ++y) {
            std::fill_n(reinterpret_cast<std::uint32_t*>(mapping.pixels() + y * mapping.stride()), 16,
                        0xff000000 | rgb);
            std::this_thread::sleep_for(std::chrono::microseconds(50));
        }
        drawn.signal();
        if (how != "fenced") {
            frame.queue().value();
        }
    }
}

[[noreturn]] void slide(Session& session) {
    const SurfaceControl upper = color_layer(session, {0, 32, 1, 1}, black);
    const SurfaceControl lower = color_layer(session, {0, 33, 1, 1}, black);
    for (std::uint32_t step = 0;; ++step) {
        Transaction both;
        for (const auto& [layer, y] : {std::pair(&upper, 32), std::pair(&lower, 33)}) {
            both.set_position(*layer, {step % 64, y}).set_color(*layer, color_of(step % white + 1));
        }
        both.apply().value();
        session.sync().value();
    }
}

[[noreturn]] void stick(Session& session) {
    const SurfaceControl layer = buffer_layer(session, {48, 0, 16, 16});
    const ManualFence never;
    post(layer, red);
    queue_behind(never, layer, green);
    Transaction{}.apply_and_wait(session).value();
    std::cout << "stuck\n" << std::flush;
    while (true) {
        session.dispatch(forever).value();
    }
}

void be_guest(Session& session, const Token& slot, const std::string& file) {
    std::ifstream sizes(file);
    const SurfaceControl page = color_layer(session, {1, 1, 10, 10}, green);
    const SurfaceControl video = buffer_layer(session, {1, 1, 8, 8});
    Transaction{}.reparent(page, session.open_layer(slot)).reparent(video, page).apply().value();
    std::cout << video.create_token(TokenKind::produce).value().text() << '\n' << std::flush;
    for (Size size; sizes >> size.width >> size.height;) {
        Transaction resize;
        resize.set_size(page, {size.width + 2, size.height + 2}).set_size(video, size).wait_for_frame(video);
        std::cout << resize.hand_over().value().text() << '\n' << std::flush;
    }
}

[[noreturn]] void produce(Surface surface) {
    for (std::uint32_t count = 0;; ++count) {
        LockedFrame frame = surface.lock().value();
        fill(frame, static_cast<std::uint32_t>(frame.size().width * 65536 + frame.size().height * 256) |
                        count % 256);
        frame.post().value();
    }
}

/// Waits for no frame, so that it also works while the daemon's virtual clock is stopped.
void live(Session& session) {
    const SurfaceControl parent = color_layer(session, {32, 32, 8, 8}, red);
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
    Transaction{}.reparent(layer, parent).on_presented([](const Presentation&) {}).apply().value();
    Surface surface = layer.surface();
    surface.set_max_dequeued(6).value();
    post(layer, green);

    const BufferRef own = MemfdAllocator{}.allocate({{8, 8}, Format::argb8888, Usage::cpu_write}, 0).value();
    surface.attach(own).value().queue().value();
    const ManualFence never;
    queue_behind(never, layer, blue);
    const LockedFrame unposted = surface.lock().value();

    // A message too large for one packet.
    std::vector<SurfaceControl> crowd;
    Transaction all;
    const int spared = std::exchange(messages_left, -1);
    for (int i = 0; i < 600; ++i) {
        all.show(crowd.emplace_back(session.create_layer({"crowd", LayerKind::container}).value()));
    }
    messages_left = spared;
    all.apply().value();
    session.layers().value();
    messages_left = -1;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker's names for --wrap
extern "C" ssize_t __real_sendmsg(int socket, const msghdr* message, int flags);

extern "C" ssize_t __wrap_sendmsg(int socket, const msghdr* message, int flags) {
    if (messages_left == 0) {
        std::raise(final_signal);
    }
    const ssize_t sent = __real_sendmsg(socket, message, flags);
    messages_left -= sent >= 0 && messages_left > 0 ? 1 : 0;
    if (sent >= 0 && messages_left == 0) {
        std::cout << "hit\n" << std::flush;
        std::raise(final_signal);
        messages_left = -1;
    }
    return sent;
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

int main(int argc, char** argv) try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    const std::string& part = arguments.at(1);
    if (part == "live") {
        final_signal = arguments.at(2) == "stop" ? SIGSTOP : SIGKILL;
        messages_left = std::stoi(arguments.at(3));
    }
    Session session = Session::connect(arguments.at(0)).value();
    if (part == "paint") {
        paint(session, arguments.at(2), std::stoi(arguments.at(3)));
    }
    if (part == "stick") {
        stick(session);
    }
    if (part == "slide") {
        slide(session);
    }
    if (part == "produce") {
        produce(session.open_surface(Token::parse(arguments.at(2)).value()).value());
    }
    part == "guest" ? be_guest(session, Token::parse(arguments.at(2)).value(), arguments.at(3))
                    : live(session);
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
