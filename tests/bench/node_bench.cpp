// What a change to one node of 1,000 costs, against a redraw of them all.

#include <fmt/core.h>

#include <iostream>

#include <surface/consumer.h>
#include <surface/ui.h>

#include "tests/bench/usage.h"

namespace surface::bench {
namespace {

constexpr int columns = 40;
constexpr int rows = 25;
constexpr Size cell{48, 43};
constexpr int rounds = 60;

/// A rounded tile with a number on it.
void record_tile(ui::RenderNode& node, const ui::Text& label) {
    ui::RecordingCanvas canvas;
    canvas.draw_round_rect({2, 2, cell.width - 4.0, cell.height - 4.0}, 8, {{0x1d, 0x23, 0x48}});
    canvas.draw_text(label, {8, 12}, {{0xf4, 0xf6, 0xff}});
    node.set_display_list(canvas.finish().value()).value();
}

class Board {
public:
    explicit Board(ui::Backend backend)
        : renderer_(ui::Renderer::create(reader_.surface(), {backend}).value()) {
        for (int i = 0; i < columns * rows; ++i) {
            const Point corner{i % columns * cell.width, i / columns * cell.height};
            tiles.emplace_back().set_frame({corner.x, corner.y, 1.0 * cell.width, 1.0 * cell.height}).value();
            record_tile(tiles.back(), ui::Text::shape(std::to_string(i)).value());
        }
    }

    /// This damages the whole picture, and leaves the tiles' lists and all caches as they are.
    void record_root() {
        ui::RecordingCanvas canvas;
        canvas.clear({0x10, 0x14, 0x2e});
        for (const ui::RenderNode& tile : tiles) {
            canvas.draw_node(tile);
        }
        root_.set_display_list(canvas.finish().value()).value();
    }

    /// From the start of the sync until the pixels can be read, in ms.
    double draw() {
        const Instant start = std::chrono::steady_clock::now();
        renderer_.draw(root_).value();
        renderer_.finish().value();
        // Release the previous frame only now, as a display would.
        shown_ = reader_.next(std::chrono::seconds(10)).value();
        return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
    }

    [[nodiscard]] ui::FrameRecord last_record() const { return renderer_.stats().recent.back(); }

    std::vector<ui::RenderNode> tiles;

private:
    ImageReader reader_ = ImageReader::create({.size = {1920, 1080}}).value();
    ui::Renderer renderer_;
    ui::RenderNode root_;
    std::optional<MappedFrame> shown_;
};

void compare(std::string_view name, ui::Backend backend) {
    Board board(backend);
    const auto row = [&](std::string_view change, double full, const auto& make_change) {
        std::vector<double> times;
        for (int round = 0; round < rounds; ++round) {
            make_change(round, board.tiles[round * 37 % board.tiles.size()]);
            times.push_back(board.draw());
        }
        const double time = median(times);
        const ui::FrameRecord last = board.last_record();
        fmt::print("{:<10}{:<24}{:>8.2f}{:>8.3f}{:>8}{:>10}\n", name, change, time,
                   full > 0 ? time / full : 1, last.shapes, last.gl_draws);
        return time;
    };
    const double full =
        row("all redrawn", 0, [&](int /*round*/, ui::RenderNode& /*tile*/) { board.record_root(); });
    row("one has a new text", full, [](int round, ui::RenderNode& tile) {
        record_tile(tile, ui::Text::shape(std::to_string(round)).value());
    });
    row("one moves", full,
        [](int /*round*/, ui::RenderNode& tile) { tile.set(ui::Property::translation_x, 3).value(); });
}

}  // namespace
}  // namespace surface::bench

int main() try {
    using namespace surface;
    fmt::print("1,000 nodes on 1920x1080, each a rounded tile with a text; medians of {} frames.\n\n",
               bench::rounds);
    fmt::print("{:<34}{:>8}{:>8}{:>8}{:>10}\n", "", "ms", "ratio", "shapes", "GL draws");
    bench::compare("software", ui::Backend::software);
    bench::compare("GLES", ui::Backend::gles);
} catch (const std::exception& error) {
    std::cerr << "node-bench: " << error.what() << '\n';
    return 1;
}
