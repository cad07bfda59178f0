// The estimates follow the structure of the CPU renderer: it prepares each element, then visits each row of
// it, and then each pixel. The constants are fitted to the second table of render-bench.

#include "compositor/scene/draw_cost.h"

#include <algorithm>
#include <cmath>

namespace surface::compositor {
namespace {

/// The renderer reads this many large buffers that are turned by 90 degrees in blocks, and others texel by
/// texel.
constexpr int transposed_blocks = 4;

/// The costs of drawing from one source.
struct Rates {
    double setup = 3000;  ///< Also paid by an element that turns out to be hidden.
    double row = 0;       ///< For each run of pixels in a row.
    double pixel = 0;
};

/// How much of an element is drawn.
struct Amount {
    Rect bounds;
    double rows = 0;  ///< A row counts once for each run of pixels in it.
    double pixels = 0;
};

double area_of(Rect rect) {
    return static_cast<double>(rect.width) * rect.height;
}

double area_of(std::span<const Point> polygon) {
    double twice = 0;
    for (Point previous = polygon.back(); const Point& corner : polygon) {
        twice += previous.x * corner.y - corner.x * previous.y;
        previous = corner;
    }
    return std::abs(twice) / 2;
}

Amount amount_of(const RenderElement& element, Rect bounds) {
    Amount amount{bounds, static_cast<double>(bounds.height), area_of(bounds)};
    if (element.visible.rect_count() > 1) {
        amount.rows = 0;
        double pixels = 0;
        for (Rect previous; const Rect rect : element.visible) {
            const Rect part = intersect(rect, bounds);
            const std::int32_t gap = part.x - previous.right();
            const bool continues =
                !part.empty() && !previous.empty() && part.y == previous.y && gap < min_skipped_width;
            amount.rows += continues ? 0 : part.height;
            pixels += area_of(part) + (continues ? gap * part.height : 0);
            previous = part;
        }
        amount.pixels = pixels;
    }
    if (!element.shape.is_rect()) {
        amount.pixels = std::min(amount.pixels, area_of(element.shape.corners()));
    }
    return amount;
}

/// The texels that are decoded before drawing, if a buffer cannot be decoded row by row.
double staged_texels(const Texture& texture, Rect pixels) {
    const Rect crop = texture.crop;
    const RectF box = box_around(texture.to_buffer.corners(pixels));
    constexpr double far = 1024;
    const bool is_near_crop = box.x > crop.x - far && box.x + box.width < crop.right() + far &&
                              box.y > crop.y - far && box.y + box.height < crop.bottom() + far;
    return is_near_crop
               ? std::min<double>(crop.width, box.width + 6) * std::min<double>(crop.height, box.height + 6)
               : area_of(crop);
}

Rates texture_rates(const Texture& texture, Rect pixels, int& blocks_left) {
    const Affine& map = texture.to_buffer;
    const bool is_filtered = !map.keeps_pixels();
    // The texels from one pixel to the next. A filter reads two rows, and whole cache lines of 16 texels.
    const double step = std::abs(map.a) + std::abs(map.b);
    const double row_step = std::abs(map.c) + std::abs(map.d);
    const double rows_read = std::min(row_step, 2.0);
    const double reading = 2 * std::min(step, 16.0) * rows_read;
    const bool follows_rows = map.b == 0 && map.c == 0;

    Rates rates;
    if (follows_rows) {
        rates.row = is_filtered ? 1200 : 150;
        rates.pixel = is_filtered ? 3.5 + reading : 1;
    } else {
        rates.row = is_filtered ? 700 : 250;
        rates.pixel = is_filtered ? 15 + reading : 6;
        const bool has_block =
            !is_filtered && pixels.width >= 128 && pixels.height >= 16 && blocks_left-- > 0;
        // With such a stride, all texels of a column compete for the same few cache sets.
        if (!has_block && texture.buffer->planes().front().stride % 2048 == 0) {
            rates.pixel += (is_filtered ? 30 : 60) * std::min(std::abs(map.b), 1.0);
        }
    }
    if (!is_non_rgba8(texture.buffer->format())) {
        return rates;
    }
    if (follows_rows && (is_filtered || map.a > 0)) {
        const double texels = std::min<double>(texture.crop.width, step * (pixels.width - 1));
        rates.row += 450 * rows_read;
        rates.pixel += 1.3 * texels / pixels.width * rows_read;
    } else {
        rates.setup += 4 * staged_texels(texture, pixels);
    }
    return rates;
}

Rates rates_of(const RenderElement& element, Rect pixels, int& blocks_left) {
    if (const auto* texture = std::get_if<Texture>(&element.source)) {
        Rates rates = texture_rates(*texture, pixels, blocks_left);
        if (element.color_matrix) {
            rates.row += 300;
            rates.pixel += 7;
        }
        return rates;
    }
    if (const auto* backdrop = std::get_if<Backdrop>(&element.source)) {
        return {.row = 500, .pixel = backdrop->cell == 1 ? 1.5 : 2.5};
    }
    return {.row = 100, .pixel = 0.7};
}

/// The rows and pixels of `drawn` that are near the outline of a mask.
Amount edge_of(const Mask& mask, const RectF& box, const Amount& drawn) {
    constexpr double margin = 24;
    const Affine& m = mask.to_local;
    const auto [width, height] = drawn.bounds.size();
    if (!m.keeps_axes()) {
        // The edge is as wide in every direction as it must be in the most reduced one.
        const double u = std::abs(m.a) + std::abs(m.c);
        const double v = std::abs(m.b) + std::abs(m.d);
        return {.rows = drawn.rows, .pixels = 2.0 * (width + height) * (margin + std::max(u / v, v / u))};
    }
    const auto is_whole = [](double x) { return std::abs(x - std::rint(x)) < 1e-9; };
    const double arc_rows = std::min(drawn.rows, 2 * mask.radius / std::abs(m.c + m.d));
    const double arc_columns = 2 * mask.radius / std::abs(m.a + m.b);
    const double slope = std::abs((m.c + m.d) / (m.a + m.b));
    return {.rows = is_whole(box.x) && is_whole(box.width) ? arc_rows : drawn.rows,
            .pixels = arc_rows * std::min(arc_columns, 2 * margin * (1 + slope)) + 2.0 * width};
}

double overlap_of(const RectF& box, Rect rect) {
    const double width = std::min<double>(rect.right(), box.x + box.width) - std::max<double>(rect.x, box.x);
    const double height =
        std::min<double>(rect.bottom(), box.y + box.height) - std::max<double>(rect.y, box.y);
    return width > 0 && height > 0 ? width * height : 0;
}

/// What the masks add to the cost of drawing.
double masking_cost(std::span<const Mask> masks, const Rates& rates, const Amount& drawn) {
    double rows = 0;
    double edge_pixels = 0;
    double shadow_pixels = 0;
    for (const Mask& mask : masks) {
        if (mask.kind == Mask::Kind::falloff) {
            rows = drawn.rows;
            shadow_pixels = drawn.pixels;
            continue;
        }
        const RectF box = box_around(mask.to_local.inverse().value_or(Affine{}).corners(mask.rect));
        const Amount edge = edge_of(mask, box, drawn);
        rows = std::max(rows, edge.rows);
        edge_pixels += std::min(drawn.pixels, edge.pixels);
        if (mask.kind == Mask::Kind::cutout && mask.to_local.keeps_axes()) {
            shadow_pixels = std::min(shadow_pixels, area_of(drawn.bounds) - overlap_of(box, drawn.bounds));
        }
    }
    const auto count = static_cast<double>(masks.size());
    // A masked row has a run at each end.
    return 12'000 * count + 100 * drawn.rows + 2 * rows * (rates.row + 500 * count) + 10 * edge_pixels +
           4 * shadow_pixels;
}

/// Nothing is drawn within `hidden`.
double element_cost(const RenderElement& element, Rect repaint, Rect hidden, int& blocks_left) {
    const Rect bounds = intersect(element.visible.bounds(), repaint);
    if (bounds.empty()) {
        return 0;
    }
    const Rates rates = rates_of(element, bounds, blocks_left);
    // The sweep may visit the element in each row, and then finds where the row crosses a polygon.
    const double sweep = bounds.height * (40 + 60 * static_cast<double>(element.shape.corners().size()));
    if (contains(hidden, bounds)) {
        return rates.setup + sweep;
    }
    const Amount drawn = amount_of(element, bounds);
    return rates.setup + sweep + drawn.rows * rates.row + drawn.pixels * rates.pixel +
           (element.masks.empty() ? 0 : masking_cost(element.masks, rates, drawn));
}

/// The cost of drawing `pixels` of the elements beneath a blur, and of filtering them.
double blur_cost(const Backdrop& backdrop, std::span<const RenderElement> beneath, Rect pixels) {
    const double per_cell = 3 + 7 * backdrop.deviation;
    double cost = 20'000 + area_of(pixels) * (0.8 + per_cell / backdrop.cell / backdrop.cell);
    Rect hidden;
    int blocks_left = transposed_blocks;
    for (std::size_t i = beneath.size(); i-- > 0;) {
        const RenderElement& element = beneath[i];
        cost += 50 + element_cost(element, pixels, hidden, blocks_left);
        if (std::holds_alternative<Backdrop>(element.source) && element.covers() && element.shape.is_rect() &&
            element.masks.empty()) {
            hidden = intersect(element.shape.bounds(), element.visible.bounds());
        }
    }
    return cost;
}

/// The size of the output is not known here, but it includes all elements.
Rect known_output(std::span<const RenderElement> elements, Rect repaint) {
    Rect output = enclose({0, 0, 1, 1}, repaint);
    for (const RenderElement& element : elements) {
        output = enclose(output, element.visible.bounds());
    }
    return output;
}

}  // namespace

std::vector<DrawCost> draw_costs(std::span<const RenderElement> elements, Rect repaint) {
    std::vector<DrawCost> costs(elements.size());
    int blocks_left = transposed_blocks;
    Rect output;
    Rect needed = repaint;  // It grows by what each blur samples, as in plan_blurs().
    for (std::size_t i = elements.size(); i-- > 0;) {
        const RenderElement& element = elements[i];
        double cost = element_cost(element, repaint, {}, blocks_left);
        const auto* backdrop = std::get_if<Backdrop>(&element.source);
        if (const Rect blurred = backdrop != nullptr ? intersect(element.visible.bounds(), needed) : Rect{};
            !blurred.empty()) {
            output = output.empty() ? known_output(elements, repaint) : output;
            const Rect sampled = intersect(backdrop->around(blurred), output);
            cost += blur_cost(*backdrop, elements.first(i), sampled);
            needed = enclose(needed, sampled);
        }
        costs[i] = static_cast<DrawCost>(cost);
    }
    return costs;
}

}  // namespace surface::compositor
