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
                    .weights = gaussian(backdrop->deviation)};
        job.blurred = grown(blocks_of(needed, {cell, cell}), 1, job.grid);
        job.averaged = grown(job.blurred, Backdrop::taps, job.grid);
        const Rect cells = job.averaged;
        job.pixels = intersect({cells.x * cell, cells.y * cell, cells.width * cell, cells.height * cell},
                               rect_of(output));
        sampled = enclose(sampled, job.pixels);
        jobs.insert(jobs.begin(), job);
    }
    return jobs;
}

}  // namespace surface::compositor
