#include "compositor/input/output_layout.h"

#include <algorithm>
#include <cmath>

#include "compositor/scene/hit.h"

namespace surface::compositor {
namespace {

/// Keeps the point inside the right and bottom edges by 1/256, the resolution of wl_fixed_t.
Point clamped(Point point, Size size) {
    constexpr double step = 1.0 / 256;
    return {std::clamp(point.x, 0.0, size.width - step), std::clamp(point.y, 0.0, size.height - step)};
}

bool is_built_in(const std::shared_ptr<Output>& output) {
    const std::string& name = output->viewport().name;
    return std::ranges::any_of(std::array{"eDP-", "LVDS-", "DSI-", "DPI-", "SPI-"},
                               [&name](const char* prefix) { return name.starts_with(prefix); });
}

}  // namespace

const Viewport& OutputLayout::viewport_of(const std::string& display) const {
    const Output* output = outputs_.find(display);
    return (output != nullptr ? *output : *outputs_.all().front()).viewport();
}

const Viewport& OutputLayout::viewport_for(LayerId layer, const std::string& otherwise) const {
    const std::string* named = scene_.find(layer) != nullptr ? scene_.named_display(layer) : nullptr;
    return viewport_of(named != nullptr ? *named : otherwise);
}

OutputPoint OutputLayout::nearest(Point shared, const std::string& preferred) const {
    OutputPoint best;
    double min_distance = INFINITY;
    for (const auto& output : outputs_.all()) {
        const Viewport& viewport = output->viewport();
        const Point wanted{shared.x - viewport.position.x, shared.y - viewport.position.y};
        const Point point = clamped(wanted, viewport.size());
        const double distance = std::hypot(point.x - wanted.x, point.y - wanted.y);
        if (distance < min_distance || (distance == min_distance && viewport.name == preferred)) {
            min_distance = distance;
            best = {viewport.name, point};
        }
    }
    return best;
}

Point OutputLayout::in_shared_space(const OutputPoint& location) const {
    const Point corner = viewport_of(location.display).position;
    return {corner.x + location.point.x, corner.y + location.point.y};
}

OutputPoint OutputLayout::on_panel(const std::string& display, Point fraction) const {
    const auto all = outputs_.all();
    const auto built_in = std::ranges::find_if(all, is_built_in);
    const Viewport& viewport = outputs_.find(display) == nullptr && built_in != all.end()
                                   ? (*built_in)->viewport()
                                   : viewport_of(display);
    const Size panel = transformed(viewport.size(), viewport.rotation);
    const Affine upright = affine_of(inverse(viewport.rotation), panel);
    return {viewport.name,
            clamped(upright({fraction.x * panel.width, fraction.y * panel.height}), viewport.size())};
}

Rect OutputLayout::extent() const {
    Rect box;
    for (const auto& output : outputs_.all()) {
        box = enclose(box, output->viewport().area());
    }
    return box;
}

bool OutputLayout::is_switched_on(const std::string& display) const {
    const Output* output = outputs_.find(viewport_of(display).name);
    return output != nullptr && output->is_switched_on();
}

std::optional<InputTarget> OutputLayout::layer_at(const OutputPoint& location) const {
    if (!is_switched_on(location.display)) {
        return std::nullopt;
    }
    const auto layer = input_layers_.layer_at(viewport_of(location.display), location.point);
    return layer ? std::optional(InputTarget{*layer, scene_.at(*layer).owner.session}) : std::nullopt;
}

std::optional<Point> OutputLayout::in_layer(LayerId layer, const OutputPoint& location) const {
    // A grab can carry the point onto another display than the layer's.
    const Viewport& viewport = viewport_for(layer, location.display);
    const Point shared = in_shared_space(location);
    const auto map = is_switched_on(viewport.name) ? to_layer(scene_, viewport, layer) : std::nullopt;
    return map ? std::optional((*map)({shared.x - viewport.position.x, shared.y - viewport.position.y}))
               : std::nullopt;
}

bool OutputLayout::is_shown(LayerId layer) const {
    return to_layer(scene_, viewport_for(layer, {}), layer).has_value();
}

}  // namespace surface::compositor
