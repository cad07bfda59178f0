// Uses a render node without views. The spinner is recorded once, and the render thread rotates it.

#include <iostream>

#include <surface/client.h>
#include <surface/ui.h>

using namespace surface;

int main() try {
    auto session = Session::connect().value();
    auto layer = session.create_layer({.name = "spinner", .size = {96, 96}}).value();
    Transaction{}.set_position(layer, {40, 40}).show(layer).apply().value();

    ui::RecordingCanvas canvas;
    canvas.draw_path(ui::Path().arc({48, 48}, 40, 0, 270),
                     {.color = {0x4d, 0xe3, 0xff}, .stroke = 8, .cap = ui::LineCap::round});
    ui::RenderNode node;
    node.set_frame({0, 0, 96, 96}).value();
    node.set_display_list(canvas.finish().value()).value();

    bool has_ended = false;
    node.animate({.property = ui::Property::rotation,
                  .to = 720,
                  .duration = std::chrono::seconds(2),
                  .on_end = [&] { has_ended = true; }})
        .value();
    auto renderer = ui::Renderer::create(session, layer.surface()).value();
    renderer.draw(node).value();
    while (!has_ended) {
        session.dispatch(forever).value();
    }

    const ui::FrameStats stats = renderer.stats();
    std::cout << stats.janky_frames << " of " << stats.frames << " frames were late\n";
} catch (const Failure& failure) {
    std::cerr << "spinner: " << failure.what() << '\n';
    return 1;
}
