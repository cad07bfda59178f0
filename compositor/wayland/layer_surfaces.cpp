#include "compositor/wayland/layer_surfaces.h"

#include <algorithm>

namespace surface::compositor::wayland {

Size LayerSurfaceRule::size_in(Rect bounds) const {
    const auto length = [](const Axis& axis, std::int32_t room) {
        return axis.length > 0 ? axis.length : std::max(room - axis.near_margin - axis.far_margin, 1);
    };
    return {length(across, bounds.width), length(down, bounds.height)};
}

Point LayerSurfaceRule::corner_in(Rect bounds, Size size) const {
    const auto start = [](const Axis& axis, std::int32_t room, std::int32_t drawn) {
        // Between two anchors, centre the committed size. Otherwise position by the requested size.
        const std::int32_t length = axis.anchors_near && axis.anchors_far ? drawn : axis.length;
        const std::int32_t near = axis.anchors_near ? axis.near_margin : 0;
        const std::int32_t far = room - (axis.anchors_far ? axis.far_margin : 0) - length;
        return axis.anchors_near == axis.anchors_far ? (near + far) / 2 : axis.anchors_near ? near : far;
    };
    return {bounds.x + start(across, bounds.width, size.width),
            bounds.y + start(down, bounds.height, size.height)};
}

/// An exclusive zone applies only to a surface that is anchored to one edge, or to one edge and both
/// neighbours.
Rect LayerSurfaceRule::leaves_of(Rect area) const {
    const auto cut = [this](const Axis& axis, const Axis& other, std::int32_t& start, std::int32_t& length) {
        if (zone > 0 && axis.anchors_near != axis.anchors_far && other.anchors_near == other.anchors_far) {
            const std::int32_t taken =
                std::clamp(zone + (axis.anchors_near ? axis.near_margin : axis.far_margin), 0, length);
            start += axis.anchors_near ? taken : 0;
            length -= taken;
        }
    };
    cut(across, down, area.x, area.width);
    cut(down, across, area.y, area.height);
    return area;
}

void LayerSurfaces::remove(LayerSurfaceLayout& layer_surface) {
    if (std::erase(layer_surfaces_, &layer_surface) > 0) {
        arrange();
    }
}

void LayerSurfaces::arrange() {
    const auto has_no_display = [this](const LayerSurfaceLayout* layer_surface) {
        return outputs_.find(layer_surface->display()) == nullptr;
    };
    if (const auto lost = std::ranges::find_if(layer_surfaces_, has_no_display);
        lost != layer_surfaces_.end()) {
        return (*lost)->close();
    }
    // Surfaces with an exclusive zone are placed first. Of those, a higher layer gets nearer the edge.
    std::vector<LayerSurfaceLayout*> order = layer_surfaces_;
    std::ranges::stable_sort(order, std::greater{}, [](const LayerSurfaceLayout* layer_surface) {
        return std::pair{layer_surface->rule().leaves_of({0, 0, 2, 2}).size() != Size{2, 2},
                         layer_surface->rule().layer};
    });
    for (const auto& output : outputs_.all()) {
        const Rect whole = rect_of(output->viewport().size);
        Rect left = whole;
        for (LayerSurfaceLayout* layer_surface : order) {
            if (layer_surface->display() == output->viewport().name) {
                layer_surface->lay_out(layer_surface->rule().zone < 0 ? whole : left);
                left = layer_surface->is_mapped() ? layer_surface->rule().leaves_of(left) : left;
            }
        }
        windows_.set_usable_area(output->viewport().name, left);
    }
}

}  // namespace surface::compositor::wayland
