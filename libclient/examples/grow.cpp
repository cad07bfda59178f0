// Resizes a picture and its border in the same frame, although another thread draws the picture.

#include <algorithm>
#include <iostream>
#include <optional>
#include <thread>

#include <surface/client.h>

using namespace surface;

int main() try {
    auto session = Session::connect().value();
    auto border = session.create_layer({.name = "border", .kind = LayerKind::color, .size = {9, 9}}).value();
    // Declared before `picture`, because the thread ends only when that layer has been destroyed.
    std::jthread painter;
    auto picture = session.create_layer({.name = "picture", .size = {1, 1}}).value();
    Transaction{}
        .set_color(border, {255, 255, 255})
        .reparent(picture, border)
        .set_position(picture, {4, 4})
        .show(picture)
        .apply()
        .value();

    painter = std::jthread([surface = picture.surface()]() mutable {
        while (auto frame = surface.lock()) {
            for (int y = 0; y < frame->size().height; ++y) {
                std::ranges::fill(frame->row(y), 0xff2060c0);
            }
            std::ignore = frame->post();
        }
    });

    for (int side = 8; side <= 240; side += 8) {
        Transaction content;
        content.set_size(picture, {side, side}).wait_for_frame(picture);

        Transaction step;
        step.set_size(border, {side + 8, side + 8}).show(border).merge(std::move(content));
        const Presentation shown = step.apply_and_wait().value();
        std::cout << side << (shown.incomplete ? ": the picture was late\n" : "\n");
    }
} catch (const Failure& failure) {
    std::cerr << "grow: " << failure.what() << '\n';
    return 1;
}
