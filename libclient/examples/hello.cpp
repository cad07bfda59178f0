// The smallest animated client: a square of moving colours.

#include <cstdint>
#include <iostream>

#include <surface/client.h>

int main() try {
    auto session = surface::Session::connect().value();
    auto layer = session.create_layer({.name = "hello", .size = {256, 256}}).value();
    surface::Transaction{}.set_position(layer, {40, 40}).show(layer).apply().value();

    for (std::uint32_t tick = 0;; ++tick) {
        // This waits for a free buffer, which paces the loop to the display.
        auto frame = layer.surface().lock().value();
        for (int y = 0; y < frame.size().height; ++y) {
            std::uint32_t red = tick;
            for (std::uint32_t& pixel : frame.row(y)) {
                pixel = 0xff0000c0 | (red++ % 256) << 16 | y << 8;
            }
        }
        frame.post().value();
        session.dispatch().value();
    }
} catch (const surface::Failure& failure) {
    std::cerr << "hello: " << failure.what() << '\n';
    return 1;
}
