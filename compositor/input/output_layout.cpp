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
    return output->is_connected() &&
           std::ranges::any_of(std::array{"eDP-", "LVDS-", "DSI-", "DPI-", "SPI-"},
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
        if (viewport.mirror) {
            continue;
        }
        const Point wanted{shared.x - viewport.position.x, shared.y - viewport.position.y};
        const Point point = clamped(wanted, viewport.size());
        // The pointer must not get lost on an unplugged display while another display is connected.
        const double penalty = output->is_connected() || outputs_.is_shown(viewport.name) ? 0 : 1e9;
        const double distance = std::hypot(point.x - wanted.x, point.y - wanted.y) + penalty;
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
    const Result<Output*> named = outputs_.resolve(display);
    const Viewport& viewport = named && !display.empty() ? (*named)->viewport()
                               : built_in != all.end()   ? (*built_in)->viewport()
                                                         : outputs_.first().viewport();
    const Size panel = transformed(viewport.pixel_size, viewport.rotation);
    const Affine to_display = *viewport.to_pixels().inverse() * affine_of(inverse(viewport.rotation), panel);
    const Point exact = to_display({fraction.x * panel.width, fraction.y * panel.height});
    const Point inside = clamped(exact, viewport.size());
    return {viewport.shown_name(), inside,
            viewport.mirror && std::max(std::abs(exact.x - inside.x), std::abs(exact.y - inside.y)) > 1};
}

Rect OutputLayout::extent() const {
    Rect box;
    for (const auto& output : outputs_.all()) {
        box = enclose(box, output->viewport().area());
    }
    return box;
}

bool OutputLayout::is_switched_on(const std::string& display) const {
    return outputs_.is_shown(viewport_of(display).name);
}

std::optional<InputTarget> OutputLayout::layer_at(const OutputPoint& location) const {
    if (!is_switched_on(location.display)) {
        return std::nullopt;
    }
    const auto layer = input_layers_.layer_at(viewport_of(location.display), location.point);
    return layer ? std::optional(InputTarget{*layer, scene_.at(*layer).owner.session}) : std::nullopt;
}

std::optional<Point> OutputLayout::in_layer(LayerId layer, const OutputPoint& location) const {
    const auto map = from_shared_space(layer, location.display);
    return map ? std::optional((*map)(in_shared_space(location))) : std::nullopt;
}

std::optional<Affine> OutputLayout::from_shared_space(LayerId layer, const std::string& display) const {
    // A grab can carry the point onto another display than the layer's.
    const Viewport& viewport = viewport_for(layer, display);
    const auto map = is_switched_on(viewport.name) ? to_layer(scene_, viewport, layer) : std::nullopt;
    return map ? std::optional(*map * Affine::translation(-viewport.position.x, -viewport.position.y))
               : std::nullopt;
}

bool OutputLayout::is_shown(LayerId layer) const {
    const Viewport& viewport = viewport_for(layer, {});
    const bool is_unplugged = scene_.find(layer) != nullptr && scene_.named_display(layer) != nullptr &&
                              !outputs_.resolve(viewport.name) && !outputs_.is_shown(viewport.name);
    return !is_unplugged && to_layer(scene_, viewport, layer).has_value();
}

}  // namespace surface::compositor
