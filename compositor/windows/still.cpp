#include "compositor/windows/still.h"

#include <algorithm>

#include "shared/geometry.h"

namespace surface::compositor {
namespace {

/// A still belongs to the daemon, so no client's budget limits the work of drawing it.
constexpr std::size_t max_still_parts = 32;

bool add_children(const Scene& scene, const Layer& parent, std::optional<std::size_t> index, Still& still) {
    for (const LayerId id : parent.children) {
        const Layer& child = scene.at(id);
        if (child.properties.hidden || child.owner.session != parent.owner.session) {
            continue;
        }
        if (still.parts.size() == max_still_parts) {
            return false;
        }
        Still::Part& part =
            still.parts.emplace_back(Still::Part{child.kind, child.properties, child.content, index});
        part.properties.secure = child.is_secure_itself();
        part.properties.input_region.reset();
        part.properties.focusable = false;
        part.properties.max_age.reset();
        if (part.content) {
            part.content->entry = 0;
            part.content->damage = part.content->crop;
        }
        if (!add_children(scene, child, still.parts.size() - 1, still)) {
            return false;
        }
    }
    return true;
}

}  // namespace

std::optional<Still> Still::of_window(const Scene& scene, LayerId container) {
    Still still;
    return add_children(scene, scene.at(container), std::nullopt, still) ? std::optional(std::move(still))
                                                                         : std::nullopt;
}

Still Still::of_fallback(const SupervisionRule& rule, Size container) {
    Still still;
    if (rule.fallback_color) {
        still.add_color(container, *rule.fallback_color);
    }
    if (rule.fallback_image) {
        still.add_buffer(rule.fallback_image, rect_of(container)).content->scaling_mode =
            ScalingMode::scale_crop;
    }
    return still;
}

void Still::add_color(Size size, Color color) {
    parts.push_back({LayerKind::color, {.size = size, .color = color, .hidden = false}});
}

Still::Part& Still::add_buffer(BufferRef buffer, Rect area) {
    const Rect whole = rect_of(buffer->size());
    return parts.emplace_back(
        Part{.properties = {.position = {area.x, area.y}, .size = area.size(), .hidden = false},
             .content = Content{.buffer = std::move(buffer), .crop = whole, .damage = whole}});
}

}  // namespace surface::compositor
