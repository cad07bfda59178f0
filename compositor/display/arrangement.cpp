#include "compositor/display/arrangement.h"

#include <algorithm>

namespace surface::compositor {
namespace {

bool wants_to_mirror(const DisplayToPlace& display) {
    return display.rule.mirror && *display.rule.mirror != display.connector->name;
}

std::optional<std::size_t> find_source(const DisplayToPlace& display,
                                       std::span<const DisplayToPlace> displays) {
    const auto source = std::ranges::find_if(displays, [&display](const DisplayToPlace& other) {
        return other.connector->name == display.rule.mirror && !wants_to_mirror(other);
    });
    return wants_to_mirror(display) && source != displays.end() ? std::optional(source - displays.begin())
                                                                : std::nullopt;
}

Point first_free_place(Size size, std::vector<Rect> taken) {
    std::int32_t x = 0;
    std::ranges::sort(taken, {}, &Rect::x);
    for (const Rect other : taken) {
        if (other.x < x + size.width && other.y < size.height && other.bottom() > 0) {
            x = std::max(x, other.right());
        }
    }
    return {x, 0};
}

void make_mirror(Viewport& viewport, const Viewport& source) {
    viewport.position = source.position;
    viewport.mirror = {source.name, source.size()};
    viewport.scale = source.scale * std::min(1.0 * viewport.pixel_size.width / source.pixel_size.width,
                                             1.0 * viewport.pixel_size.height / source.pixel_size.height);
}

}  // namespace

std::vector<Viewport> arrange(std::span<const DisplayToPlace> displays) {
    std::vector<Viewport> viewports;
    std::vector<Rect> taken;
    for (const DisplayToPlace& display : displays) {
        const auto& [connector, mode_size, rule] = display;
        const Transform rotation = rule.rotation.value_or(connector->mounting);
        viewports.push_back({transformed(mode_size, rotation), rotation, rule.position.value_or(Point{}),
                             connector->name, rule.scale});
        if (rule.position && !find_source(display, displays)) {
            taken.push_back(viewports.back().area());
        }
    }
    for (std::size_t i = 0; i < displays.size(); ++i) {
        if (!displays[i].rule.position && !find_source(displays[i], displays)) {
            viewports[i].position = first_free_place(viewports[i].size(), taken);
            taken.push_back(viewports[i].area());
        }
    }
    for (std::size_t i = 0; i < displays.size(); ++i) {
        if (const auto source = find_source(displays[i], displays)) {
            make_mirror(viewports[i], viewports[*source]);
        }
    }
    return viewports;
}

}  // namespace surface::compositor
