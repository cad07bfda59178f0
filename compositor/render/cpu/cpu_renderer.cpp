// The CPU renderer cuts the output into vertical strips, narrow enough that one row at 16 bits per channel
// stays in the L1 cache. A Sweep goes down each strip and lists the visible pieces of elements in each row.
// The kernels blend these bottom to top in the cached row, and a pixel's topmost piece writes it to the
// target. So each visible source pixel is read once, each output pixel is written once, and the target is
// never read. Wide, unscaled layers that cover the same columns skip the cached row, and are blended in
// registers. Formats other than 8888 are decoded row by row too, unless they are rotated or mirrored.

#include "compositor/render/cpu/cpu_renderer.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <map>

#include "compositor/render/cpu/blur.h"
#include "compositor/render/cpu/kernels.h"
#include "compositor/render/element.h"
#include "compositor/scene/draw_cost.h"
#include "shared/allocator.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

using namespace cpu;

/// Whether the element has a low cost per pixel and cannot block. Mapping a dma-buf waits for its fences.
bool is_cheap(const RenderElement& element) {
    const auto* texture = std::get_if<Texture>(&element.source);
    return !element.has_effects() && !std::holds_alternative<Backdrop>(element.source) &&
           (texture == nullptr || (texture->to_buffer.keeps_pixels() && !texture->buffer->is_dma_buf()));
}

/// Memory for buffers that cannot be decoded row by row, and so are decoded before drawing. A block that one
/// frame has used is kept for the next frame.
class Staging {
public:
    /// Returns memory for `words` words, plus `decoding_slack` on both sides. The memory is not initialised.
    Result<std::uint32_t*> take(std::size_t words);
    /// Makes this frame's blocks available again, and frees the unused blocks.
    void end_frame();

private:
    struct Block {
        std::unique_ptr<std::uint32_t[]> words;  // NOLINT(modernize-avoid-c-arrays): a vector would fill it
        std::size_t size = 0;
    };

    std::vector<Block> blocks_;
    std::size_t taken_ = 0;
};

Result<std::uint32_t*> Staging::take(std::size_t words) {
    if (taken_ == blocks_.size()) {
        blocks_.emplace_back();
    }
    Block& block = blocks_[taken_];
    if (block.size != words) {
        block = {};
        block.words.reset(new (std::nothrow) std::uint32_t[words + 2 * decoding_slack]);
        if (!block.words) {
            return fail(ErrorCode::system, "there is no memory to decode {} pixels", words);
        }
        block.size = words;
    }
    ++taken_;
    return block.words.get() + decoding_slack;
}

void Staging::end_frame() {
    blocks_.resize(std::exchange(taken_, 0));
}

class CpuRenderer final : public Renderer {
public:
    explicit CpuRenderer(Kernels kernels) : kernels_(kernels) {}

    [[nodiscard]] Composition kind() const override { return Composition::cpu; }
    [[nodiscard]] std::string description() const override { return fmt::format("CPU ({})", kernels_.name); }

    Result<Fence> draw(const RenderPass& pass) override {
        TRY(begin_pass(pass));
        if (pass.repaint.empty()) {
            return Fence();
        }
        Result<> outcome = blur_backdrops(pass);
        if (outcome) {
            outcome = draw_elements(drawing_of(pass), pass.repaint, *pass.target);
        }
        backdrops_.clear();
        spare_buffers_ = std::exchange(used_buffers_, {});
        TRY(std::move(outcome));
        return Fence();
    }

    void trim() override {
        staging_.end_frame();
        spare_buffers_.clear();
    }

    [[nodiscard]] bool can_draw_inline(const RenderPass& pass) const override {
        constexpr std::int64_t max_pixels = 64 << 10;
        constexpr std::int64_t pixels_for_element = 256;
        constexpr std::int32_t pixels_for_row = 256;
        const Rect bounds = pass.repaint.bounds();
        std::int64_t pixels = pass.repaint.area();
        for (auto element = pass.elements.begin(); element != pass.elements.end() && pixels <= max_pixels;
             ++element) {
            const Rect part = intersect(element->visible.bounds(), bounds);
            if (!part.empty() && !is_cheap(*element)) {
                return false;
            }
            // Each row or column of a texture may cause a page fault.
            const auto [shorter, longer] = std::minmax(part.width, part.height);
            pixels += pixels_for_element + std::int64_t{std::max(shorter, pixels_for_row)} * longer;
        }
        return pixels <= max_pixels && !pass.target->is_dma_buf() && pass.wait_for.empty();
    }

private:
    Result<> draw_elements(Drawing drawing, const Region& repaint, const Buffer& target) {
        const Rect bounds = repaint.bounds();
        const Mapping output = TRY(target.map(Access::read_write));
        Result<> outcome = prepare(drawing, bounds, target.format());
        std::uint8_t* const pixels = output.pixels();
        const std::ptrdiff_t stride = output.stride();
        // Starting on a cache line keeps vectors aligned, in the target and in the scratch rows alike.
        for (std::int32_t left = bounds.x / widest_vector * widest_vector; left < bounds.right();
             left += strip_width) {
            sweep_strip(repaint, left, [&](std::int32_t y) {
                auto* const row = reinterpret_cast<std::uint32_t*>(pixels + y * stride) + left;
                kernels_.draw_row(sweep_.pieces(),
                                  {.left = left, .y = static_cast<std::int16_t>(y), .target = row}, scratch_);
            });
        }
        kernels_.end_rows();
        release_sources();
        return outcome;
    }

    /// Turns each Backdrop into a texture. The target is never read, so the elements beneath a blur are drawn
    /// separately.
    Result<> blur_backdrops(const RenderPass& pass) {
        const std::span<const RenderElement> elements = pass.elements;
        for (const BlurJob& job : plan_blurs(pass)) {
            const BufferRef cells = TRY(take_buffer(job.grid));
            const Mapping output = TRY(cells->map(Access::read_write));
            // The draw that shows an element reports it if it cannot be drawn.
            std::ignore = prepare({elements.first(job.element)}, job.pixels, cells->format());
            for (const BlurTile& tile : tiles_of(job, output)) {
                sweep_strip(tile.job.pixels, tile.left, [&](std::int32_t y) {
                    kernels_.draw_row(sweep_.pieces(),
                                      {.left = tile.left,
                                       .y = static_cast<std::int16_t>(y),
                                       .is_read_soon = true,
                                       .target = blur_scratch_.pixels.data()},
                                      scratch_);
                    kernels_.blur_row(tile, y, blur_scratch_);
                });
            }
            release_sources();
            RenderElement& element = backdrops_[&elements[job.element]] = elements[job.element];
            element.source = Texture{.buffer = cells,
                                     .crop = rect_of(job.grid),
                                     .to_buffer = Affine::scale(1.0 / job.cell, 1.0 / job.cell)};
        }
        return {};
    }

    Result<BufferRef> take_buffer(Size size) {
        if (const auto spare = std::ranges::find(spare_buffers_, size, &Buffer::size);
            spare != spare_buffers_.end()) {
            used_buffers_.push_back(*spare);
            spare_buffers_.erase(spare);
        } else {
            used_buffers_.push_back(TRY(MemfdAllocator().allocate({size, Format::xrgb8888}, 0)));
        }
        return used_buffers_.back();
    }

    Result<> prepare(Drawing drawing, Rect bounds, Format target) {
        Result<> outcome;
        paints_.clear();
        // The background.
        paints_.push_back({.bounds = bounds, .opaque = !drawing.is_picture});
        // Paints point into this vector, so it must not reallocate.
        non_rgba8_sources_.clear();
        non_rgba8_sources_.reserve(drawing.elements.size());
        effects_.clear();
        for (const RenderElement& given : drawing.elements) {
            if (intersect(given.visible.bounds(), bounds).empty()) {
                continue;
            }
            const RenderElement& element =
                std::holds_alternative<Backdrop>(given.source) ? backdrops_.at(&given) : given;
            if (std::holds_alternative<Color>(element.source)) {
                add_paint(element, color_paint(element, target), target);
            } else if (std::holds_alternative<Hole>(element.source)) {
                paints_.push_back(hole_paint(element));
            } else if (auto added = add_texture(element, bounds, target); !added && outcome) {
                outcome = not_drawn_error(element, added.error());
            }
        }
        return outcome;
    }

    /// Splits the element so that only the pixels that need effects, such as corners, take the slow path.
    void add_paint(const RenderElement& element, const Paint& paint, Format target) {
        if (!element.has_effects()) {
            paints_.push_back(paint);
            return;
        }
        const auto [inner, border] = split_by_masks(element, paint.bounds);
        Paint with_effects{.outline = paint.outline,
                           .sampling = Sampling::with_effects,
                           .blend = Blend::over,
                           .effects = &effects_.emplace_back(effects_of(element, paint, target))};
        add_parts(with_effects, border);
        if (element.covers()) {
            with_effects.blend = Blend::replace;
            with_effects.opaque = true;
        }
        add_parts(element.color_matrix ? with_effects : paint, inner);
    }

    void add_parts(const Paint& paint, const Region& region) {
        for (const Rect rect : region) {
            paints_.emplace_back(paint).bounds = rect;
        }
    }

    Result<> add_texture(const RenderElement& element, Rect bounds, Format target) {
        const auto& texture = std::get<Texture>(element.source);
        const Rect crop = texture.crop;
        Mapping mapping = TRY(texture.buffer->map(Access::read));
        Paint paint = texture_paint(element, target);
        Texels& texels = paint.texels;
        if (!is_non_rgba8(texture.buffer->format())) {
            texels.stride = mapping.stride() / 4;
            texels.first =
                reinterpret_cast<const std::uint32_t*>(mapping.pixels()) + crop.y * texels.stride + crop.x;
        } else if (reads_row_by_row(paint)) {
            texels.non_rgba8 = &non_rgba8_sources_.emplace_back(texture, mapping);
        } else {
            texels.stride = crop.width + decoding_slack;
            std::uint32_t* const staged = TRY(staging_.take(std::size_t{1} * texels.stride * crop.height));
            kernels_.decode_area({texture, mapping}, texels_under(texture, intersect(paint.bounds, bounds)),
                                 staged, texels.stride, scratch_);
            texels.first = staged;
        }
        add_paint(element, paint, target);
        sources_.push_back(std::move(mapping));
        return {};
    }

    void release_sources() {
        sources_.clear();
        staging_.end_frame();
    }

    /// Calls `draw_row(y)` for each row to repaint, while sweep_ has that row's pieces.
    template <class DrawRow>
    void sweep_strip(const Region& repaint, std::int32_t left, DrawRow draw_row) {
        scratch_.start_strip();
        sweep_.start(paints_, repaint, left);
        while (const auto rows = sweep_.next()) {
            for (std::int32_t y = rows->begin; y < rows->end; ++y) {
                draw_row(y);
            }
        }
    }

    Scratch scratch_;
    BlurScratch blur_scratch_;
    Kernels kernels_;
    std::vector<Paint> paints_;
    std::vector<Mapping> sources_;
    std::vector<NonRgba8Source> non_rgba8_sources_;
    std::deque<Effects> effects_;
    std::map<const RenderElement*, RenderElement> backdrops_;
    /// The cells of blurs: those that this frame uses, and those left from the previous frame.
    std::vector<BufferRef> used_buffers_;
    std::vector<BufferRef> spare_buffers_;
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
