// The CPU renderer cuts the output into strips so narrow that a row of one, at 16 bits a channel, stays in
// the L1 cache. A Sweep goes down each strip and lists the pieces of items that show in a row. The kernels
// blend these bottom to top in the cached row, and a pixel's topmost piece writes it to the target. So each
// visible source pixel is read once, each output pixel is written once, and the target is never read.
// Wide, unscaled layers that lie exactly on each other skip even that row, and are blended in registers.
// Other formats than 8888 are decoded into the cached row too, unless they are turned or mirrored.

#include "compositor/render/cpu/cpu_renderer.h"

#include <fmt/format.h>

#include <algorithm>

#include "compositor/render/cpu/kernels.h"
#include "compositor/render/cpu/staging.h"
#include "compositor/render/item.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

using namespace cpu;

class CpuRenderer final : public Renderer {
public:
    explicit CpuRenderer(Kernels kernels) : kernels_(kernels) {}

    [[nodiscard]] Composition kind() const override { return Composition::cpu; }
    [[nodiscard]] std::string description() const override { return fmt::format("CPU ({})", kernels_.name); }

    Result<> draw(std::span<const Item> items, const Region& repaint, const Buffer& target) override {
        if (repaint.empty()) {
            return {};
        }
        const Rect bounds = repaint.bounds();
        INVARIANT(contains(rect_of(target.size()), bounds));
        const Mapping output = TRY(target.map(Access::read_write));
        Result<> outcome = prepare(items, bounds, target.format());
        // Starting on a cache line keeps vectors aligned, in the target and in the scratch rows alike.
        for (std::int32_t left = bounds.x / widest_vector * widest_vector; left < bounds.right();
             left += strip_width) {
            draw_strip(repaint, left, output);
        }
        sources_.clear();
        staging_.end_frame();
        return outcome;
    }

    void trim() override { staging_.end_frame(); }

private:
    Result<> prepare(std::span<const Item> items, Rect bounds, Format target) {
        Result<> outcome;
        paints_.clear();
        paints_.push_back(background_paint(bounds));
        // Paints point to these.
        coded_.clear();
        coded_.reserve(items.size());
        for (const Item& item : items) {
            if (intersect(item.visible.bounds(), bounds).empty()) {
                continue;
            }
            if (std::holds_alternative<Color>(item.source)) {
                paints_.push_back(color_paint(item, target));
            } else if (std::holds_alternative<Hole>(item.source)) {
                paints_.push_back(hole_paint(item));
            } else if (auto added = add_texture(item, bounds, target); !added && outcome) {
                outcome = left_out(item, added.error());
            }
        }
        return outcome;
    }

    Result<> add_texture(const Item& item, Rect bounds, Format target) {
        const auto& texture = std::get<Texture>(item.source);
        const Rect crop = texture.crop;
        Mapping mapping = TRY(texture.buffer->map(Access::read));
        Paint paint = texture_paint(item, target);
        Texels& texels = paint.texels;
        if (!is_coded(texture.buffer->format())) {
            texels.stride = mapping.stride() / 4;
            texels.first =
                reinterpret_cast<const std::uint32_t*>(mapping.pixels()) + crop.y * texels.stride + crop.x;
        } else if (reads_row_by_row(paint)) {
            texels.coded = &coded_.emplace_back(texture, mapping);
        } else {
            texels.stride = crop.width + decoding_slack;
            std::uint32_t* const staged = TRY(staging_.take(std::size_t{1} * texels.stride * crop.height));
            kernels_.decode_area({texture, mapping}, texels_under(texture, intersect(paint.bounds, bounds)),
                                 staged, texels.stride, scratch_);
            texels.first = staged;
        }
        paints_.push_back(paint);
        sources_.push_back(std::move(mapping));
        return {};
    }

    void draw_strip(const Region& repaint, std::int32_t left, const Mapping& output) {
        std::uint8_t* const pixels = output.pixels();
        const std::ptrdiff_t stride = output.stride();
        scratch_.start_strip();
        sweep_.start(paints_, repaint, left);
        while (const auto rows = sweep_.next()) {
            for (std::int32_t y = rows->begin; y < rows->end; ++y) {
                auto* const target = reinterpret_cast<std::uint32_t*>(pixels + y * stride) + left;
                kernels_.draw_row(sweep_.pieces(), {.left = left, .y = y, .target = target}, scratch_);
            }
        }
    }

    Scratch scratch_;
    Kernels kernels_;
    std::vector<Paint> paints_;
    std::vector<Mapping> sources_;
    std::vector<Coded> coded_;
    Staging staging_;
    Sweep sweep_;
};

}  // namespace

std::vector<std::string_view> simd_targets() {
    std::vector<std::string_view> names;
    for (const Kernels& kernels : available_kernels()) {
        names.push_back(kernels.name);
    }
    return names;
}

Result<std::unique_ptr<Renderer>> create_cpu_renderer(std::string_view simd_target) {
    const auto available = available_kernels();
    const auto found = std::ranges::find(available, simd_target, &Kernels::name);
    if (found == available.end()) {
        return fail(ErrorCode::unsupported, "this machine has no SIMD target \"{}\"; use one of {}",
                    simd_target, fmt::join(simd_targets(), ", "));
    }
    return std::make_unique<CpuRenderer>(*found);
}

}  // namespace surface::compositor
