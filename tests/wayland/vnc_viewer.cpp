#include "tests/wayland/vnc_viewer.h"

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <thread>

#include "shared/wait.h"
#include "tests/support/process.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

sockaddr_in loopback(std::uint16_t port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

}  // namespace

std::uint16_t VncViewer::free_port() {
    const Fd probe(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    sockaddr_in address = loopback(0);
    socklen_t length = sizeof address;
    REQUIRE(::bind(probe.get(), reinterpret_cast<sockaddr*>(&address), length) == 0);
    REQUIRE(::getsockname(probe.get(), reinterpret_cast<sockaddr*>(&address), &length) == 0);
    return ntohs(address.sin_port);
}

VncViewer::VncViewer(std::uint16_t port) {
    const sockaddr_in address = loopback(port);
    // wayvnc does not say when it listens.
    for (const Instant deadline = deadline_after(wait_timeout);;
         std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
        socket_ = Fd(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
        if (::connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) {
            break;
        }
        REQUIRE(std::chrono::steady_clock::now() < deadline);
    }
    const std::string version = "RFB 003.008\n";
    skip(version.size());
    send({version.begin(), version.end()});
    skip(number(1));
    send({1});  // No authentication.
    REQUIRE(number(4) == 0);
    send({1});  // Shared.
    size_.width = static_cast<std::int32_t>(number(2));
    size_.height = static_cast<std::int32_t>(number(2));
    skip(16);
    skip(number(4));
    pixels_.resize(static_cast<std::size_t>(size_.width) * size_.height);
    send({0, 0, 0, 0, 32, 24, 0, 1, 0, 255, 0, 255, 0, 255, 16, 8, 0, 0, 0, 0});  // XRGB8888.
    send({2, 0, 0, 1, 0, 0, 0, 0});                                               // Raw pixels.
}

std::uint32_t VncViewer::pixel(int x, int y) {
    send({3, 0, 0, 0, 0, 0, size_.width >> 8, size_.width, size_.height >> 8, size_.height});
    REQUIRE(number(2) == 0);
    for (std::uint32_t rects = number(2); rects > 0; --rects) {
        const std::array rect{number(2), number(2), number(2), number(2)};
        REQUIRE(number(4) == 0);
        for (std::size_t row = rect[1]; row < rect[1] + rect[3]; ++row) {
            receive(std::as_writable_bytes(std::span(pixels_).subspan(row * size_.width + rect[0], rect[2])));
        }
    }
    return pixels_[y * size_.width + x] & 0xffffffU;
}

void VncViewer::click(int x, int y) const {
    for (const int buttons : {0, 1, 0}) {
        send({5, buttons, x >> 8, x, y >> 8, y});
    }
}

void VncViewer::type(char letter) const {
    for (const int down : {1, 0}) {
        send({4, down, 0, 0, 0, 0, 0, letter});
    }
}

void VncViewer::send(const std::vector<int>& bytes) const {
    const std::vector<std::uint8_t> packed(bytes.begin(), bytes.end());
    REQUIRE(::send(socket_.get(), packed.data(), packed.size(), MSG_NOSIGNAL) == std::ssize(packed));
}

void VncViewer::receive(std::span<std::byte> bytes) const {
    REQUIRE((bytes.empty() ||
             ::recv(socket_.get(), bytes.data(), bytes.size(), MSG_WAITALL) == std::ssize(bytes)));
}

std::uint32_t VncViewer::number(std::size_t bytes) const {
    std::uint32_t big_endian = 0;
    receive(std::as_writable_bytes(std::span(&big_endian, 1)).last(bytes));
    return ntohl(big_endian);
}

void VncViewer::skip(std::size_t bytes) const {
    std::vector<std::byte> ignored(bytes);
    receive(ignored);
}

}  // namespace surface::test
