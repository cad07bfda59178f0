#include "compositor/render/element.h"

#include <cmath>

#include "shared/yuv.h"

namespace surface::compositor {
namespace {

Rect grown(Rect rect, std::int32_t by, Size limit) {
    return intersect({rect.x - by, rect.y - by, rect.width + 2 * by, rect.height + 2 * by}, rect_of(limit));
}

std::array<float, Backdrop::taps + 1> gaussian(double deviation) {
    const auto height = [deviation](std::int32_t at) {
        return std::exp(-at * at / (2 * deviation * deviation));
    };
    double sum = 0;
    for (std::int32_t at = -Backdrop::taps; at <= Backdrop::taps; ++at) {
        sum += height(at);
    }
    std::array<float, Backdrop::taps + 1> weights{};
    for (std::int32_t at = 0; at <= Backdrop::taps; ++at) {
        weights[at] = static_cast<float>(height(at) / sum);
    }
    return weights;
}

}  // namespace

std::vector<BlurJob> plan_blurs(std::span<const RenderElement> elements, Rect repaint, Size output) {
    std::vector<BlurJob> jobs;
    for (std::size_t i = elements.size(); i-- > 0;) {
        const auto* backdrop = std::get_if<Backdrop>(&elements[i].source);
        const Rect needed = backdrop != nullptr ? intersect(elements[i].visible.bounds(), repaint) : Rect{};
        if (needed.empty()) {
            continue;
        }
        const std::int32_t cell = backdrop->cell;
        BlurJob job{.element = i,
                    .cell = cell,
                    .grid = blocks_of(rect_of(output), {cell, cell}).size(),
                    .weights = gaussian(backdrop->deviation)};
        job.blurred = grown(blocks_of(needed, {cell, cell}), 1, job.grid);
        job.averaged = grown(job.blurred, Backdrop::taps, job.grid);
        const Rect cells = job.averaged;
        job.pixels = intersect({cells.x * cell, cells.y * cell, cells.width * cell, cells.height * cell},
                               rect_of(output));
        repaint = enclose(repaint, job.pixels);
        jobs.insert(jobs.begin(), job);
    }
    return jobs;
}

}  // namespace surface::compositor
