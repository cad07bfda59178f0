#pragma once

#include <random>

#include "tests/libclient/ui/sheet.h"

namespace surface::test {

/// Makes random display lists and trees for a sheet of `size`. The same seed gives the same results.
class RandomDrawing {
public:
    static constexpr Size size{96, 96};

    explicit RandomDrawing(std::uint32_t seed) : random_(seed) {}

    /// Shapes, with transforms, clips and groups among them.
    void draw(ui::Canvas& canvas, int calls);

    /// The first node is the root. Each other node has an earlier node as its parent.
    std::vector<ui::RenderNode> tree(int nodes);
    /// Changes a property or the list of one of the last tree's nodes.
    void change(std::vector<ui::RenderNode>& nodes);

private:
    double between(double minimum, double maximum);
    int below(int limit);
    Point point();
    RectF rect();
    Color color();
    ui::BlendMode blend();
    ui::Paint paint();
    ui::Path path();
    ui::Image image();
    void draw_shape(ui::Canvas& canvas);
    void change_state(ui::Canvas& canvas);
    void record_node(std::vector<ui::RenderNode>& nodes, std::size_t index);

    std::mt19937 random_;
    std::vector<std::size_t> parents_;
};

}  // namespace surface::test
