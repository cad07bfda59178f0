#include "compositor/inspect/scene_diff.h"

#include <algorithm>

#include "compositor/inspect/images.h"
#include "compositor/plan/candidate.h"
#include "compositor/scene/ancestors.h"
#include "shared/limits.h"

namespace surface::compositor {

SceneDiff::Changes SceneDiff::update(const Scene& scene, const Viewport& viewport, Instant present_time) {
    Changes changes{{viewport.name, viewport.pixel_size, viewport.rotation, viewport.position, present_time}};
    changes.frame.scale = viewport.scale;
    if (viewport.mirror) {
        changes.frame.mirror_of = viewport.mirror->source;
        changes.frame.mirrored_size = viewport.mirror->size;
    }
    std::erase_if(known_, [&](const auto& entry) {
        if (scene.find(entry.first) == nullptr) {
            changes.frame.removed.push_back(entry.first);
            bytes_left_ += entry.second.bytes[0] + entry.second.bytes[1];
            return true;
        }
        return false;
    });
    for (const auto& [id, layer] : scene.layers()) {
        if (id == display_root) {
            continue;
        }
        // A layer also becomes secure through a change to an ancestor.
        Known& known = known_[id];
        const bool is_secure = scene.is_secure(id);
        if (std::exchange(known.is_secure, is_secure) == is_secure && layer.change_serial <= change_serial_) {
            continue;
        }
        if (recording::Layer now = describe(scene, layer, is_secure); now != known.layer) {
            changes.frame.layers.push_back(known.layer = std::move(now));
        }
    }
    change_serial_ = scene.change_serial();
    // flatten_capture() turns secure layers into solid colours, so their pixels are never recorded.
    for (const RenderElement& element : flatten_capture(scene, viewport, whole_of(viewport)).elements) {
        if (std::holds_alternative<Texture>(element.source)) {
            take_picture(scene.at(element.layer), changes);
        }
    }
    for (const Placement& placement :
         takes_unseen_ ? flatten(scene, viewport).placements : std::vector<Placement>()) {
        if (placement.visibility != Visibility::hidden && placement.visibility != Visibility::no_parent &&
            placement.visibility != Visibility::transparent && !scene.is_secure(placement.layer)) {
            take_picture(scene.at(placement.layer), changes);
        }
    }
    return changes;
}

void SceneDiff::take_picture(const Layer& layer, Changes& changes) {
    Known& known = known_.at(layer.id);
    const std::optional<Content>& shown = layer.shown();
    if (!shown || is_unreadable(*shown->buffer, readable_) ||
        std::exchange(known.stored_serial, layer.content_serial) == layer.content_serial) {
        return;
    }
    std::size_t& kept = known.bytes[layer.is_stale ? 1 : 0];
    const std::size_t bytes = bytes_for(recorded_spec(*shown->buffer));
    if (bytes > bytes_left_ + kept) {
        ++changes.left_out;
        return;
    }
    bytes_left_ = bytes_left_ + std::exchange(kept, bytes) - bytes;
    changes.pictures.push_back({layer.id, layer.is_stale, *shown});
}

recording::Layer SceneDiff::describe(const Scene& scene, const Layer& layer, bool is_secure) const {
    const auto describe_content = [this](const std::optional<Content>& content) {
        std::optional<recording::Content> recorded;
        if (content) {
            recorded = {recorded_spec(*content->buffer), content->crop,         content->transform,
                        content->undo_display_rotation,  content->scaling_mode, content->dataspace,
                        content->frame_number,           content->source,       content->opaque_parts};
            recorded->spec.usage =
                is_unreadable(*content->buffer, readable_) ? Usage::protected_content : Usage::none;
        }
        return recorded;
    };
    LayerProperties properties = layer.properties;
    // Positions of Wayland popups can exceed the range that the recording's reader accepts, so clamp them.
    for (double* coordinate : {&properties.position.x, &properties.position.y}) {
        *coordinate = std::clamp<double>(*coordinate, -limits::layer_side, limits::layer_side);
    }
    properties.hidden |= layer.overrides.hides() || layer.overrides.uncaptured;
    // An uncaptured layer that has descendants is also secure.
    const auto is_uncaptured = [&scene](LayerId id) { return scene.at(id).overrides.uncaptured; };
    if (layer.overrides.uncaptured || (is_secure && find_upwards(scene, layer.id, is_uncaptured))) {
        properties.position = {};
    }
    if (is_secure) {
        properties = with_black_colors(std::move(properties));
        properties.secure = layer.is_secure_itself();
    }
    return {layer.id,
            layer.name,
            layer.kind,
            layer.owner.pid,
            layer.owner.uid,
            layer.owner.is_wayland,
            std::move(properties),
            layer.parent,
            layer.anchor,
            layer.source,
            layer.is_stale,
            describe_content(layer.content),
            describe_content(layer.fallback),
            layer.order.raise > 0 ? std::optional(layer.order.base) : std::nullopt,
            layer.order.raise};
}

}  // namespace surface::compositor
