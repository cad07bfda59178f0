#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <surface/fd.h>
#include <surface/geometry.h>

namespace surface::test {

/// As much of RFB 3.8 as it takes to look at a screen on this machine, and to click and type there.
class VncViewer {
public:
    /// A port on the loopback address that is free just now.
    static std::uint16_t free_port();
    /// Waits for a server to listen there.
    explicit VncViewer(std::uint16_t port);

    [[nodiscard]] Size size() const { return size_; }
    /// From the next update, as 0xRRGGBB.
    std::uint32_t pixel(int x, int y);
    void click(int x, int y) const;
    void type(char letter) const;

private:
    void send(const std::vector<int>& bytes) const;
    void receive(std::span<std::byte> bytes) const;
    [[nodiscard]] std::uint32_t number(std::size_t bytes) const;
    void skip(std::size_t bytes) const;

    Fd socket_;
    Size size_;
    std::vector<std::uint32_t> pixels_;
};

}  // namespace surface::test
