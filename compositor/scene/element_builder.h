#pragma once

#include <map>
#include <vector>

#include "compositor/scene/resolved_state.h"
#include "compositor/scene/viewport.h"

namespace surface::compositor {

/// Turns each layer into up to four render elements: shadow, blur, background and content.
class ElementBuilder {
public:
    /// `turn` maps a picture of `size` to the output.
    ElementBuilder(std::vector<RenderElement>& elements, Size size, Transform turn, const Viewport& viewport);

    /// Leaves the picture black outside `area`.
    void clip_to(const RectF& area) { area_ = Shape(area).clipped(rect_of(size_), {}).bounds(); }

    /// `state` is the layer's resolved state, and `parent` is the state that the layer inherited. `copy`
    /// identifies the mirrored copy, and is 0 outside mirrors. If `black` is set, the layer's shape is filled
    /// with black.
    Placement add(const Layer& layer, const ResolvedState& state, const ResolvedState& parent,
                  std::uint64_t copy, bool black);

    /// Adds an element of an earlier frame, and changes it as far as its parent has changed since then.
    /// `from_output` leads from that frame's output to the parent's coordinates.
    void add_again(RenderElement element, const Affine& from_output, const ResolvedState& parent_before,
                   const ResolvedState& parent);

    /// The elements that are added from now on get this account.
    void set_account(Account account) { account_ = account; }
    [[nodiscard]] const Affine& from_output() const { return from_output_; }

private:
    void add_effects(const Layer& layer, const ResolvedState& state, const ResolvedState& parent,
                     std::uint64_t copy, bool black);
    void add_shadow(RenderElement element, const Layer& layer, const RectF& outline,
                    const ResolvedState& state, const ResolvedState& parent);
    void add_opaque_parts(const Layer& layer, const ResolvedState& state, const Affine& to_display,
                          std::uint64_t copy);
    /// `shape` and `corners` are in display coordinates. Returns false if the shape is off the display.
    bool push(RenderElement element, const Shape& shape, const std::vector<Mask>& corners);

    std::vector<RenderElement>& elements_;
    Size size_;
    Rect area_ = rect_of(size_);
    Affine to_output_;
    Affine from_output_;
    Transform rotation_;  ///< The rotation that Content::undo_display_rotation undoes.
    bool is_scaled_;
    Account account_{};
    std::map<std::uint32_t, int> blurs_;  ///< How many blurs each user has.
};

/// Combines two values into one hash.
constexpr std::uint64_t mix(std::uint64_t so_far, std::uint64_t more) {
    std::uint64_t bits = (so_far + 0x9e3779b97f4a7c15U) * 0xbf58476d1ce4e5b9U + more;
    bits = (bits ^ (bits >> 31U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 29U);
}

}  // namespace surface::compositor
