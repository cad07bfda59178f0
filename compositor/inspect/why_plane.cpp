// Turns the planner's reasons into the findings of `surfacectl why`.

#include <algorithm>

#include "compositor/inspect/why.h"
#include "compositor/plan/candidate.h"
#include "compositor/scene/occlusion.h"
#include "shared/format.h"
#include "shared/names.h"

namespace surface::compositor {
namespace {

struct Words {
    std::string cause;
    std::string advice;
    std::vector<LayerId> culprits{};
};

class PlaneExplainer {
public:
    PlaneExplainer(const Scene& scene, const Output& output, std::size_t index)
        : scene_(scene), plan_(output.plan()), elements_(output.snapshot().elements), index_(index) {}

    [[nodiscard]] Words words_for(NoPlane reason) const {
        const auto* texture = std::get_if<Texture>(&element().source);
        if (texture == nullptr) {
            return {"a colour has no buffer for a plane to show",
                    "Nothing, unless it keeps others from theirs."};
        }
        const Buffer& buffer = *texture->buffer;
        const std::string_view format = info_of(buffer.format()).name;
        switch (reason) {
        case NoPlane::geometry:
            return {"it is slanted, or its edges cut through pixels of its buffer",
                    "Use whole positions, and keep a scaled layer on the screen."};
        case NoPlane::memory:
            return {fmt::format("the display cannot read its buffer, which is {}",
                                buffer.is_dma_buf() ? "another device's dma-buf" : "in shared memory"),
                    "Let its queue allocate; a Wayland app must use dma-bufs."};
        case NoPlane::format:
            return {fmt::format("no plane takes {}", format),
                    "Use a format that `surfacectl displays` lists."};
        case NoPlane::modifier:
            return {fmt::format("no plane takes {} with the modifier {:#x}", format, buffer.modifier()),
                    "Use a linear buffer, or let its queue allocate."};
        case NoPlane::color_space:
            return {fmt::format("no plane converts {} YUV in the {} range",
                                name_of(texture->dataspace.standard), name_of(texture->dataspace.range)),
                    "Use the limited range, and BT.601 or BT.709."};
        case NoPlane::transform:
            return {"no plane turns or flips that way", "Draw it turned, by the transform hint."};
        case NoPlane::alpha: return {"no plane blends that way", "Make it opaque, with alpha 1."};
        case NoPlane::size:
            return {fmt::format("a buffer of {}x{} is too large for the planes that take {}",
                                buffer.size().width, buffer.size().height, format),
                    "Use a smaller buffer."};
        case NoPlane::scaling:
            return {
                fmt::format("the device would take it only unscaled, and it is scaled from {}x{} to {}x{}",
                            texture->crop.width, texture->crop.height, element().shape.bounds().width,
                            element().shape.bounds().height),
                "Draw it at the size at which it is shown, or scale fewer layers."};
        case NoPlane::stacking: return for_stacking();
        case NoPlane::no_plane_left: return for_no_plane_left();
        case NoPlane::effect: return for_effect();
        case NoPlane::refused:
            return {"the device refused the layout, as one does when it is out of bandwidth",
                    "Show fewer or smaller layers. The kernel's log has the reason, with drm.debug=0x14.",
                    on_planes()};
        case NoPlane::out_of_time: return {"the search for planes has not come to it yet", "Ask again."};
        case NoPlane::no_planes:
        case NoPlane::color: break;
        }
        return {"the display has no planes for layers", "Use the KMS backend, without `planes = false`."};
    }

private:
    [[nodiscard]] const RenderElement& element() const { return elements_[index_]; }

    /// Lists the other layers that have an element whose index `matches`, from the top down.
    [[nodiscard]] std::vector<LayerId> layers_where(const std::function<bool(std::size_t)>& matches) const {
        constexpr std::size_t max_layers = 16;
        std::vector<LayerId> layers;
        for (std::size_t i = elements_.size(); i-- > 0 && layers.size() < max_layers;) {
            if (i != index_ && matches(i) && std::ranges::count(layers, elements_[i].layer) == 0) {
                layers.push_back(elements_[i].layer);
            }
        }
        return layers;
    }

    [[nodiscard]] bool meets(Rect area) const { return !intersect(area, element().shape.bounds()).empty(); }

    [[nodiscard]] std::vector<LayerId> on_planes() const {
        return layers_where([this](std::size_t i) {
            return std::ranges::count(plan_.layout, &elements_[i], &PlaneAssignment::element) > 0;
        });
    }

    [[nodiscard]] Words for_stacking() const {
        const auto over = layers_where([this](std::size_t i) {
            return i > index_ && plan_.reasons[i] && meets(elements_[i].shape.bounds());
        });
        if (!over.empty()) {
            return {fmt::format("its plane could not lie beneath {}, which is composed", named(scene_, over)),
                    "Make it opaque, or move what lies over it.", over};
        }
        const auto others =
            layers_where([this](std::size_t i) { return meets(elements_[i].shape.bounds()); });
        return {fmt::format("the planes cannot lie in its order with {}",
                            others.empty() ? "the composition" : named(scene_, others)),
                "Keep them from overlapping.", others};
    }

    [[nodiscard]] Words for_no_plane_left() const {
        const auto winners = on_planes();
        return {fmt::format("the planes that would take it went to {}",
                            winners.empty() ? "the composition" : named(scene_, winners)),
                "Show fewer layers, or draw several into one buffer.", winners};
    }

    [[nodiscard]] Words for_effect() const {
        if (element().color_matrix) {
            const Layer* source = scene_.find(element().layer);
            while (source != nullptr && !source->properties.color_matrix) {
                source = source->parent ? scene_.find(*source->parent) : nullptr;
            }
            if (source != nullptr && source->id != element().layer) {
                return {fmt::format("the colour matrix of {} applies to it", named(scene_, source->id)),
                        "Clear color_matrix there.",
                        {source->id}};
            }
            return {"it has a colour matrix", "Clear color_matrix.", {element().layer}};
        }
        if (const auto rounder = rounded_ancestor(scene_, element().layer);
            rounder && !element().masks.empty()) {
            return {fmt::format("the rounded corners of {} cut it", named(scene_, *rounder)),
                    "Set corner_radius to 0 there, or draw the corners into the buffer.",
                    {*rounder}};
        }
        const auto blurs = layers_where([this](std::size_t i) {
            const auto* backdrop = std::get_if<Backdrop>(&elements_[i].source);
            return i > index_ && backdrop != nullptr &&
                   meets(backdrop->around(elements_[i].visible.bounds()));
        });
        if (blurs.empty()) {
            return {"it had rounded corners in the last frame", "Ask again."};
        }
        return {fmt::format("it lies beneath the blur of {}", named(scene_, blurs)), "Set blur to 0 there.",
                blurs};
    }

    const Scene& scene_;
    const Plan& plan_;
    const std::vector<RenderElement>& elements_;
    std::size_t index_;
};

}  // namespace

void explain_plane(const Scene& scene, const Output& output, Composition renderer, Explanation& explanation) {
    const Plan& plan = output.plan();
    const std::vector<RenderElement>& elements = output.snapshot().elements;
    const auto element = std::ranges::find_if(elements, [&](const RenderElement& other) {
        return other.layer == explanation.target && other.variant == 0;
    });
    const auto index = static_cast<std::size_t>(element - elements.begin());
    if (index >= plan.reasons.size()) {
        return;
    }
    const std::optional<NoPlane> reason = plan.reasons[index];
    if (const auto use = std::ranges::find(plan.layout, &*element, &PlaneAssignment::element);
        use != plan.layout.end()) {
        explanation.summary += fmt::format(", on plane {}", use->plane->id);
    }
    if (!reason) {
        return;
    }
    const bool is_black = is_unreadable(*element, output.readable_formats());
    explanation.summary += is_black                        ? ", but black"
                           : renderer == Composition::gles ? ", composed with GLES"
                                                           : ", composed by the CPU";
    if (reason == NoPlane::no_planes && !is_black) {
        return;
    }
    Words words = PlaneExplainer(scene, output, index).words_for(*reason);
    explanation.findings.push_back(
        {Finding::Topic::plane, name_of(*reason), explanation.target, std::move(words.culprits),
         fmt::format("{} is not on a plane{}: {}.", named(scene, explanation.target),
                     is_black ? ", and only a plane can show its buffer" : "", words.cause),
         std::move(words.advice)});
}

}  // namespace surface::compositor
