#pragma once

#include <vector>

#include "compositor/scene/resolved_state.h"

namespace surface::compositor {

/// Turns one layer at a time into its items: shadow, blur, background and content, as far as it has them.
class ElementBuilder {
public:
    /// `turn` takes a display of `size` to the output. `rotation` is what a frame may ask to have undone.
    ElementBuilder(std::vector<RenderElement>& items, Size size, Transform turn, Transform rotation);

    /// `state` is the layer's own, and `parent` the one that it came from. `copy` is 0 outside mirrors, and
    /// else tells this copy from all others. With `black`, nothing is left of it but its shape.
    Placement add(const Layer& layer, const ResolvedState& state, const ResolvedState& parent,
                  std::uint64_t copy, bool black);

private:
    void add_effects(const Layer& layer, const ResolvedState& state, const ResolvedState& parent,
                     std::uint64_t copy, bool black);
    void add_shadow(RenderElement item, const Layer& layer, const RectF& outline, const ResolvedState& state,
                    const ResolvedState& parent);
    /// `shape` and the masks are in display coordinates. False if it is off the display.
    bool push(RenderElement item, const Shape& shape, const std::vector<Mask>& corners);

    std::vector<RenderElement>& items_;
    Size size_;
    Affine to_output_;
    Affine from_output_;
    Transform rotation_;
    int blurs_left_ = 8;
};

/// Spreads the bits, so that what is mixed differently does not collide.
constexpr std::uint64_t mix(std::uint64_t so_far, std::uint64_t more) {
    std::uint64_t bits = (so_far + 0x9e3779b97f4a7c15U) * 0xbf58476d1ce4e5b9U + more;
    bits = (bits ^ (bits >> 31U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 29U);
}

}  // namespace surface::compositor
