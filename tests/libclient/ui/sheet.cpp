#include "tests/libclient/ui/sheet.h"

#include <cstring>

#include "shared/geometry.h"

namespace surface::test {

Rect Pixels::inked(std::optional<std::uint32_t> color) const {
    Rect box;
    for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
            box = (color ? at(x, y) == *color : at(x, y) != 0) ? enclose(box, {x, y, 1, 1}) : box;
        }
    }
    return box;
}

double Pixels::coverage() const {
    double sum = 0;
    for (const std::uint32_t pixel : all) {
        sum += (pixel >> 24U) / 255.0;
    }
    return sum;
}

Pixels pixels_in(const ui::Image& image) {
    return {image.size(), {image.pixels().begin(), image.pixels().end()}};
}

int distance(std::uint32_t a, std::uint32_t b) {
    int largest = 0;
    for (const unsigned shift : {0U, 8U, 16U, 24U}) {
        largest = std::max(
            largest, std::abs(static_cast<int>(a >> shift & 0xffU) - static_cast<int>(b >> shift & 0xffU)));
    }
    return largest;
}

Difference difference(const Pixels& a, const Pixels& b) {
    Difference found;
    for (int y = 0; y < a.size.height; ++y) {
        for (int x = 0; x < a.size.width; ++x) {
            const int here = distance(a.at(x, y), b.at(x, y));
            found.mean += here / static_cast<double>(a.all.size());
            if (here > found.largest) {
                found.largest = here;
                found.where = {x, y};
            }
        }
    }
    return found;
}

void record(ui::RenderNode& node, const Drawing& drawing) {
    ui::RecordingCanvas canvas;
    drawing(canvas);
    node.set_display_list(canvas.finish().value()).value();
}

ui::RenderNode node_with(const RectF& frame, const Drawing& drawing) {
    ui::RenderNode node;
    node.set_frame(frame).value();
    record(node, drawing);
    return node;
}

ui::RenderNode tile(const RectF& frame, Color color) {
    return node_with(frame,
                     [&](auto& canvas) { canvas.draw_rect({0, 0, frame.width, frame.height}, {color}); });
}

ui::RenderNode parent_of(const std::vector<ui::RenderNode>& children, const RectF& frame) {
    return node_with(frame, [&](auto& canvas) {
        for (const ui::RenderNode& child : children) {
            canvas.draw_node(child);
        }
    });
}

Sheet::Sheet(ui::Backend backend, Size size)
    : reader(ImageReader::create({.size = size}).value()),
      renderer(ui::Renderer::create(reader.surface(), {.backend = backend}).value()),
      pixels_{size, std::vector<std::uint32_t>(static_cast<std::size_t>(size.width) * size.height)} {}

const Pixels& Sheet::show(const ui::RenderNode& root, Duration time) {
    renderer.draw(root, FrameTick{++ticks_, Instant::max(), start_ + time}).value();
    renderer.finish().value();
    if (auto next = reader.latest()) {
        frame = std::move(*next);
        const Size size = pixels_.size = frame->buffer()->size();
        pixels_.all.resize(static_cast<std::size_t>(size.width) * size.height);
        for (std::ptrdiff_t y = 0; y < size.height; ++y) {
            std::memcpy(&pixels_.all[y * size.width], frame->pixels() + y * frame->stride(),
                        std::size_t{4} * size.width);
        }
    }
    return pixels_;
}

}  // namespace surface::test
