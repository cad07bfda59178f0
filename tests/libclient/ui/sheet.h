#pragma once

// A renderer without a daemon, and the pictures that it makes. Colours are premultiplied 0xAARRGGBB.

#include <functional>

#include <surface/consumer.h>
#include <surface/ui.h>

namespace surface::test {

struct Pixels {
    [[nodiscard]] std::uint32_t at(int x, int y) const {
        return all.at(static_cast<std::size_t>(y) * size.width + x);
    }
    /// The bounding box of the pixels that are not transparent, or of those that have this colour.
    [[nodiscard]] Rect inked(std::optional<std::uint32_t> color = {}) const;
    /// The sum of all pixels' alphas. An opaque pixel counts as 1.
    [[nodiscard]] double coverage() const;

    Size size;
    std::vector<std::uint32_t> all;
};

Pixels pixels_in(const ui::Image& image);

/// The largest difference in any channel.
int distance(std::uint32_t a, std::uint32_t b);

struct Difference {
    int largest = 0;
    double mean = 0;  ///< The mean difference per pixel.
    Point where;      ///< The position of the largest difference.
};
Difference difference(const Pixels& a, const Pixels& b);

using Drawing = std::function<void(ui::RecordingCanvas&)>;

void record(ui::RenderNode& node, const Drawing& drawing);
ui::RenderNode node_with(const RectF& frame, const Drawing& drawing);
/// Filled with the colour.
ui::RenderNode tile(const RectF& frame, Color color);
/// Returns a node that draws only the given children.
ui::RenderNode parent_of(const std::vector<ui::RenderNode>& children, const RectF& frame = {});

class Sheet {
public:
    explicit Sheet(ui::Backend backend, Size size = {64, 64});

    /// Draws the frame for that time since the sheet was made.
    const Pixels& show(const ui::RenderNode& root, Duration time = {});
    const Pixels& show(const Drawing& drawing) { return show(node_with({}, drawing)); }

    [[nodiscard]] ui::FrameRecord last_record() const { return renderer.stats().recent.back(); }

    ImageReader reader;
    ui::Renderer renderer;
    /// The last frame is held as a display would hold it, so that the buffers alternate.
    std::optional<MappedFrame> frame;

private:
    Instant start_ = std::chrono::steady_clock::now();
    std::uint64_t ticks_ = 0;
    Pixels pixels_;
};

}  // namespace surface::test
