// A moving map. Each part has a layer of its own and is drawn only as often as it changes: the streets in
// every frame, the guidance every ten metres, the sky once.

#include "libclient/examples/city.h"
#include "libclient/examples/stage.h"

namespace example {
namespace {

constexpr surface::Size guidance_size{440, 128};

void draw_guidance(Canvas& canvas, bool right, int metres) {
    canvas.panel(guidance_size, 28);
    canvas.box({20, 20, 88, 88}, 20).gradient({20, 20}, {108, 108}, {accent, rgb(0x2f7bff)}).fill();
    const auto at = [side = right ? 1 : -1](double x, double y) { return Point{64 + side * x, 64 + y}; };
    canvas.line({at(-17, 23), at(-17, 2), at(-15.5, -3.5), at(-11.5, -7.5), at(-6, -9), at(19, -9)})
        .line({at(7, -22), at(20, -9), at(7, 4)})
        .color(rgb(0x07122e))
        .stroke(7);
    const double width = canvas.color(bright).text(std::to_string(metres), {130, 66}, {46, 600});
    canvas.color(muted).text("m", {138 + width, 66}, {26});
    canvas.text(right ? "Turn right, then keep ahead" : "Turn left, then keep ahead", {130, 100}, {20});
}

void navigation() {
    Stage stage("navigation", 0);
    constexpr auto opaque = surface::Format::xrgb8888;
    const auto& sky = stage.add(stage.root(), {.name = "sky", .size = sky_size, .format = opaque});
    const auto& streets = stage.add(stage.root(), {.name = "streets", .size = streets_size, .format = opaque},
                                    {0, sky_size.height});
    const auto& guidance = stage.add(stage.root(), {.name = "guidance", .size = guidance_size}, {40, 40});
    paint(sky, draw_sky);

    int shown_metres = -1;
    stage.run([&](double seconds) {
        const double travelled = 240 + 20 * seconds;
        paint(streets, [&](Canvas& canvas) { draw_streets(canvas, travelled); });

        const Turn turn = next_turn(travelled);
        if (const int metres = 10 * static_cast<int>(std::ceil(turn.distance / 10)); metres != shown_metres) {
            paint(guidance, [&](Canvas& canvas) { draw_guidance(canvas, turn.right, metres); });
            shown_metres = metres;
        }
    });
}

}  // namespace
}  // namespace example

int main() try { example::navigation(); } catch (const surface::Failure& failure) {
    return example::report("navigation", failure);
}
