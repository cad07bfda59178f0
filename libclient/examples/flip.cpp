// Moves one stream between two TextureViews while they rotate and fade. The stream's producer is not
// affected.

#include <array>
#include <cmath>
#include <thread>

#include "libclient/examples/app.h"

namespace example {
namespace {

using namespace surface;
using namespace std::chrono_literals;
using ui::Property;

constexpr Size stream_size{320, 240};

void draw_sea(ui::Canvas& canvas, double seconds) {
    const ui::Gradient sky{{0, 0}, {0, 150}, {{0, {0x1a, 0x7c, 0xff}}, {1, {0x9d, 0xff, 0xe8}}}};
    canvas.draw_rect({0, 0, 320, 240}, {.gradient = sky});
    canvas.draw_circle({160, 100 + 12 * std::sin(seconds)}, 48, {.color = bright, .alpha = 0.9});
    for (int wave = 0; wave < 5; ++wave) {
        ui::Path outline = ui::Path().move_to({320, 240}).line_to({0, 240});
        for (int x = 0; x <= 320; x += 8) {
            outline.line_to(
                {x, 130 + 22 * wave + 8 * std::sin(x / 40.0 + 2 * wave + (1 + wave / 2.0) * seconds)});
        }
        canvas.draw_path(outline, {.color = {0x08, 0x3c, 0x9c}, .alpha = 0.45});
    }
}

/// Draws 30 frames a second, until the queue is destroyed or the thread is asked to stop.
void produce(const std::stop_token& stop, Surface surface) {
    surface.set_buffer_size(stream_size).value();
    const Instant start = std::chrono::steady_clock::now();
    while (auto frame = surface.lock()) {
        const Instant now = std::chrono::steady_clock::now();
        auto canvas = ui::SoftwareCanvas::create(*frame).value();
        draw_sea(canvas, std::chrono::duration<double>(now - start).count());
        if (!canvas.finish() || !frame->post() || stop.stop_requested()) {
            break;
        }
        std::this_thread::sleep_until(now + 33ms);
    }
}

void flip(App& app) {
    auto& row = app.window.root().add<ui::Container>({ui::fill, ui::fill}, ui::Container::Arrangement::row,
                                                     24, ui::Insets{32, 48, 32, 48});
    std::array<ui::TextureView*, 2> views{};
    for (ui::TextureView*& view : views) {
        view = &row.add<ui::TextureView>({ui::fill, ui::fill});
        view->set_background(ui::Paint{card}).set(Property::corner_radius, 18);
    }
    const SurfaceTexture texture = SurfaceTexture::create(app.session, {.size = stream_size}).value();
    const std::jthread producer(produce, texture.surface());

    std::function<void(std::size_t)> show_in = [&](std::size_t index) {
        ui::TextureView& view = *views.at(index);
        ui::TextureView& other = *views.at(1 - index);
        const double side = index == 0 ? 1 : -1;
        view.set_surface_texture(texture);
        other.animate({.property = Property::alpha, .to = 1, .duration = 600ms})
            .animate({.property = Property::rotation_y, .to = -30 * side, .duration = 600ms});
        // Fade in, and fade out again after two seconds. The render thread runs these animations.
        view.animate({.property = Property::rotation_y, .to = 20 * side, .duration = 2s});
        view.animate({.property = Property::alpha, .from = 0.2, .to = 1, .on_end = [&, index] {
                          views.at(index)->animate(
                              {.property = Property::alpha, .to = 0.2, .delay = 2s, .on_end = [&, index] {
                                   show_in(1 - index);
                               }});
                      }});
        view.animate({.property = Property::rotation,
                      .from = 0,
                      .to = -4 * side,
                      .duration = 1300ms,
                      .plays = 2,
                      .alternate = true});
    };
    show_in(0);
    app.run();
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) {
    return example::run_app(argc, argv, example::flip);
}
