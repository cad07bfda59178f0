#include "compositor/render/element.h"

#include <cmath>

#include "shared/yuv.h"

namespace surface::compositor {
namespace {

Rect grown(Rect rect, std::int32_t by, Size limit) {
    return intersect({rect.x - by, rect.y - by, rect.width + 2 * by, rect.height + 2 * by}, rect_of(limit));
}

/// Leaving out the remaining taps changes no pixel by more than a tenth of a level.
std::int32_t useful_taps(double deviation) {
    return std::clamp(static_cast<std::int32_t>(3.9 * deviation), 1, Backdrop::taps);
}

std::array<float, Backdrop::taps + 1> gaussian(double deviation) {
    const std::int32_t taps = useful_taps(deviation);
    const auto height = [deviation](std::int32_t at) {
        return std::exp(-at * at / (2 * deviation * deviation));
    };
    double sum = 0;
    for (std::int32_t at = -taps; at <= taps; ++at) {
        sum += height(at);
    }
    std::array<float, Backdrop::taps + 1> weights{};
    for (std::int32_t at = 0; at <= taps; ++at) {
        weights[at] = static_cast<float>(height(at) / sum);
    }
    return weights;
}

/// Like Mask::interior(), but also follows turned edges and large arcs, with a rectangle for each band of
/// rows.
Region interior_in_bands(const Mask& mask, Rect within) {
    constexpr std::int32_t band = 32;
    const Affine& m = mask.to_local;
    if (m.keeps_axes() && mask.radius < 2 * band * std::abs(m.c + m.d)) {
        return mask.interior(within);
    }
    const MaskEdge edge(mask);
    std::vector<Rect> bands;
    for (std::int32_t y = within.y / band * band; y < within.bottom(); y += band) {
        const Span top = edge.inner(y);
        const Span bottom = edge.inner(y + band - 1);
        bands.push_back(intersect(within, rect_between(std::max(top.begin, bottom.begin), y,
                                                       std::min(top.end, bottom.end), y + band)));
    }
    return Region(bands) | mask.interior(within);
}

}  // namespace

MaskedParts split_by_masks(const RenderElement& element, Rect area) {
    MaskedParts parts{area, area};
    for (const Mask& mask : element.masks) {
        parts.plain &= mask.kind == Mask::Kind::clip ? interior_in_bands(mask, area) : Region();
        if (mask.kind == Mask::Kind::cutout) {
            parts.masked -= interior_in_bands(mask, area);
        }
    }
    parts.masked -= parts.plain;
    return parts;
}

void BlurJob::cover(Rect cells, Rect output) {
    blurred = cells;
    averaged = grown(blurred, taps, grid);
    pixels = intersect({averaged.x * cell, averaged.y * cell, averaged.width * cell, averaged.height * cell},
                       output);
}

std::vector<BlurJob> plan_blurs(const RenderPass& pass) {
    const std::span<const RenderElement> elements = pass.elements;
    const Size output = pass.target->size();
    const Rect repaint = pass.repaint.bounds();
    Rect sampled;  // By the blurs above.
    std::vector<BlurJob> jobs;
    for (std::size_t i = elements.size(); i-- > 0;) {
        const auto* backdrop = std::get_if<Backdrop>(&elements[i].source);
        if (backdrop == nullptr) {
            continue;
        }
        const bool is_drawn = i >= pass.first_in_picture.value_or(0);
        const Rect needed =
            intersect(elements[i].visible.bounds(), is_drawn ? enclose(repaint, sampled) : sampled);
        if (needed.empty()) {
            continue;
        }
        const std::int32_t cell = backdrop->cell;
        BlurJob job{.element = i,
                    .cell = cell,
                    .grid = blocks_of(rect_of(output), {cell, cell}).size(),
                    .taps = useful_taps(backdrop->deviation),
                    .weights = gaussian(backdrop->deviation)};
        job.cover(grown(blocks_of(needed, {cell, cell}), 1, job.grid), rect_of(output));
        sampled = enclose(sampled, job.pixels);
        jobs.insert(jobs.begin(), job);
    }
    return jobs;
}

}  // namespace surface::compositor
