#include "libclient/examples/stage.h"

#include <algorithm>
#include <chrono>
#include <iostream>

namespace example {

Stage::Stage(const std::string& name, std::int32_t z) : session_(surface::Session::connect().value()) {
    layers_.push_back(session_.create_layer({.name = name, .kind = LayerKind::container}).value());
    const surface::Size display = session_.display().size;
    const double scale = std::min(1.0 * display.width / screen.width, 1.0 * display.height / screen.height);
    const Point margin{std::round((display.width - scale * screen.width) / 2),
                       std::round((display.height - scale * screen.height) / 2)};
    first_transaction_.set_matrix(root(), surface::Matrix::scale(scale, scale))
        .set_position(root(), margin)
        .set_z(root(), z)
        .show(root());
}

const SurfaceControl& Stage::add(const SurfaceControl& parent, const surface::LayerOptions& options,
                                 Point position) {
    const SurfaceControl& layer = layers_.emplace_back(session_.create_layer(options).value());
    // The layer stays invisible until run() shows the root.
    Transaction{}.reparent(layer, parent).set_position(layer, position).show(layer).apply().value();
    return layer;
}

void Stage::run(const std::function<void(double seconds)>& frame) {
    frame(0);
    first_transaction_.apply_and_wait().value();
    std::cout << "shown\n" << std::flush;

    const auto start = std::chrono::steady_clock::now();
    while (true) {
        frame(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
        session_.dispatch().value();
    }
}

void paint(const SurfaceControl& layer, const std::function<void(Canvas&)>& draw,
           std::optional<surface::Rect> dirty) {
    auto frame = (dirty ? layer.surface().lock(*dirty) : layer.surface().lock()).value();
    {
        // frame.dirty() is larger than `dirty` if there is no previous frame to copy from.
        Canvas canvas(frame.pixels(), frame.stride(), frame.size(), frame.dirty());
        draw(canvas);
    }
    frame.post().value();
}

int report(const char* program, const surface::Failure& failure) {
    std::cerr << program << ": " << failure.what() << '\n';
    return 1;
}

}  // namespace example
