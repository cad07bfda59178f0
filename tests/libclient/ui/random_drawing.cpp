#include "tests/libclient/ui/random_drawing.h"

namespace surface::test {

using namespace ui;

// Braces fix the order in which random numbers are generated; a call's arguments would not.

double RandomDrawing::between(double minimum, double maximum) {
    return std::lerp(minimum, maximum, below(1 << 16) / 65535.0);
}

int RandomDrawing::below(int limit) {
    return static_cast<int>(random_() % limit);
}

Point RandomDrawing::point() {
    return {between(-8, size.width), between(-8, size.height)};
}

RectF RandomDrawing::rect() {
    const RectF any{between(-8, 70), between(-8, 70), between(2, 60), between(2, 60)};
    const RectF whole{std::round(any.x), std::round(any.y), std::round(any.width), std::round(any.height)};
    return below(2) == 0 ? any : whole;
}

Color RandomDrawing::color() {
    const auto byte = [this] { return static_cast<std::uint8_t>(below(256)); };
    return {byte(), byte(), byte(), below(2) == 0 ? std::uint8_t{255} : byte()};
}

BlendMode RandomDrawing::blend() {
    return below(4) > 0 ? BlendMode::over
                        : static_cast<BlendMode>(below(static_cast<int>(BlendMode::screen) + 1));
}

Paint RandomDrawing::paint() {
    Paint paint{.color = color(), .alpha = below(3) > 0 ? 1 : between(0, 1), .blend = blend()};
    if (below(4) == 0) {
        const Point from = point();
        paint.gradient = Gradient{from,
                                  {from.x + between(16, 60), from.y + between(-40, 40)},
                                  {{0, color()}, {between(0.3, 0.7), color()}, {1, color()}},
                                  below(2) == 0};
    }
    if (below(3) == 0) {
        paint.stroke = between(1, 8);
        paint.cap = static_cast<LineCap>(below(3));
        paint.join = static_cast<LineJoin>(below(3));
    }
    return paint;
}

Path RandomDrawing::path() {
    Path path;
    path.even_odd = below(2) == 0;
    path.move_to(point());
    for (int i = 2 + below(3); i > 0; --i) {
        const std::array points{point(), point(), point()};
        switch (below(4)) {
        case 0: path.quad_to(points[0], points[1]); break;
        case 1: path.cubic_to(points[0], points[1], points[2]); break;
        case 2: path.arc(points[0], 20, 3 * points[1].x, 3 * points[1].y); break;
        default: path.line_to(points[0]);
        }
    }
    return below(2) == 0 ? path.close() : path;
}

Image RandomDrawing::image() {
    const Size own{1 + below(40), 1 + below(40)};
    std::vector<std::uint32_t> pixels(static_cast<std::size_t>(own.width) * own.height);
    for (std::uint32_t& pixel : pixels) {
        const auto [r, g, b, a] = color();
        pixel = std::uint32_t{a} << 24U | r * a / 255U << 16U | g * a / 255U << 8U | b * a / 255U;
    }
    return Image::create(own, pixels).value();
}

void RandomDrawing::draw_shape(Canvas& canvas) {
    const Paint with = paint();
    const RectF box = rect();
    const Point corner{box.x, box.y};
    switch (below(7)) {
    case 0: canvas.draw_rect(box, with); break;
    case 1: canvas.draw_round_rect(box, between(1, 20), with); break;
    case 2: canvas.draw_circle(corner, between(2, 30), with); break;
    case 3: canvas.draw_line(corner, point(), with); break;
    case 4: canvas.draw_path(path(), with); break;
    case 5: canvas.draw_image(image(), box, with); break;
    default:
        canvas.draw_text(Text::shape("Wg fi 42", {.size = 10.0 + below(20), .family = "Inter"}).value(),
                         corner, with);
    }
}

void RandomDrawing::change_state(Canvas& canvas) {
    const RectF box = rect();
    switch (below(6)) {
    case 0: canvas.translate(box.x / 4, box.y / 4); break;
    case 1: canvas.rotate(between(-30, 30)); break;
    case 2: canvas.scale(0.5 + box.width / 50, 0.5 + (below(2) == 0 ? box.width : box.height) / 50); break;
    case 3: canvas.clip_rect({box.x / 2, box.y / 2, box.width + 30, box.height + 30}, 9 * below(2)); break;
    case 4: canvas.clip_path(path()); break;
    default: canvas.transform({1, box.x / 200, box.y / 200, 1});
    }
}

void RandomDrawing::draw(Canvas& canvas, int calls) {
    int saved = 0;
    for (int i = 0; i < calls; ++i) {
        const int choice = below(10);
        if (choice == 0) {
            const double alpha = between(0.3, 1);
            canvas.save_layer(alpha, blend());
            ++saved;
        } else if (choice <= 2) {
            canvas.save();
            change_state(canvas);
            ++saved;
        } else if (choice <= 4 && saved > 0) {
            canvas.restore();
            --saved;
        } else {
            draw_shape(canvas);
        }
    }
    for (; saved > 0; --saved) {
        canvas.restore();
    }
}

void RandomDrawing::record_node(std::vector<RenderNode>& nodes, std::size_t index) {
    record(nodes[index], [&](RecordingCanvas& canvas) {
        canvas.save();
        canvas.scale(index == 0 ? 1 : 0.5, index == 0 ? 1 : 0.5);
        draw(canvas, 1 + below(3));
        canvas.restore();
        for (std::size_t child = index + 1; child < nodes.size(); ++child) {
            if (parents_[child] == index) {
                canvas.draw_node(nodes[child]);
                if (below(3) == 0) {
                    canvas.draw_rect(rect(), {color()});
                }
            }
        }
    });
}

std::vector<RenderNode> RandomDrawing::tree(int nodes) {
    std::vector<RenderNode> all(nodes);
    parents_ = {0};
    for (int i = 1; i < nodes; ++i) {
        parents_.push_back(below(2) == 0 ? 0 : below(i));
        all[i].set_frame({between(0, 40), between(0, 40), 40, 40}).value();
    }
    for (std::size_t i = 0; i < all.size(); ++i) {
        record_node(all, i);
    }
    return all;
}

void RandomDrawing::change(std::vector<RenderNode>& nodes) {
    using enum Property;
    const std::size_t index = 1 + below(static_cast<int>(nodes.size()) - 1);
    RenderNode& node = nodes[index];
    const bool first = below(2) == 0;
    switch (below(11)) {
    case 0: node.set(first ? translation_x : translation_y, between(-20, 20)).value(); break;
    case 1: node.set(translation_z, below(3)).value(); break;
    case 2: node.set(first ? scale_x : scale_y, between(0.5, 2)).value(); break;
    case 3: node.set(rotation, between(-180, 180)).value(); break;
    case 4: node.set(first ? rotation_x : rotation_y, 25 * (below(3) - 1)).value(); break;
    case 5: node.set(alpha, below(4) / 3.0).value(); break;
    case 6: node.set(corner_radius, between(0, 12)).value(); break;
    case 7: node.set_clip(first); break;
    case 8: node.set_layer_type(static_cast<LayerType>(below(3))).value(); break;
    case 9: node.set_frame(rect()).value(); break;
    default: record_node(nodes, index);
    }
}

}  // namespace surface::test
