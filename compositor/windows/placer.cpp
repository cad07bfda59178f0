#include "compositor/windows/placer.h"

#include <algorithm>
#include <cmath>

#include "compositor/display/settings.h"
#include "shared/limits.h"
#include "shared/text.h"

namespace surface::compositor {

SceneTransaction move_between(LayerId layer, const Place& from, const Place& to) {
    LayerChange change{.values = to.properties};
    for_each_property([&](std::size_t index, const auto& property) {
        change.given.set(index, from.properties.*property.member != to.properties.*property.member);
    });
    SceneTransaction transaction{.changes = {{layer, std::move(change)}}};
    if (from.parent != to.parent) {
        transaction.links.push_back({layer, to.parent});
    }
    return transaction;
}

DisplayAreas Placer::areas_of(const Viewport& viewport) const {
    const Rect whole = rect_of(viewport.size());
    const auto found = areas_.find(viewport.name);
    const auto within_display = [&](Rect DisplayAreas::* which) {
        const Rect left = found != areas_.end() ? intersect(found->second.*which, whole) : Rect{};
        return left.empty() ? whole : left;
    };
    return {within_display(&DisplayAreas::usable), within_display(&DisplayAreas::beside_keyboard)};
}

/// A window in a rectangle shrinks for the keyboard only while it is typed into, so that a video beside it
/// keeps its size. A window that is never typed into does not shrink at all. It could otherwise uncover a
/// text field, which would get the focus and keep the keyboard up.
Rect Placer::area_on(const Viewport& viewport, const WindowRule& rule, const PlaceRequest& request) const {
    const DisplayAreas areas = areas_of(viewport);
    if (!rule.rect) {
        Rect area = request.is_fullscreen ? areas.beside_keyboard : areas.usable;
        if (rule.idle.idle_only || rule.focus == FocusRule::never) {
            const Rect whole = rect_of(viewport.size());
            const Rect& left = areas.beside_keyboard;
            return intersect(whole, rect_between(area.x - left.x, area.y - left.y,
                                                 area.right() + whole.right() - left.right(),
                                                 area.bottom() + whole.bottom() - left.bottom()));
        }
        if (request.keyboard_pan) {
            area.y -= *request.keyboard_pan;
            area.height += viewport.size().height - areas.beside_keyboard.bottom();
        }
        return area;
    }
    const Rect beside = intersect(*rule.rect, areas.beside_keyboard);
    const bool shrinks =
        request.has_focus && areas.beside_keyboard != rect_of(viewport.size()) && !beside.empty();
    return shrinks ? beside : *rule.rect;
}

Place Placer::place(const WindowRule& rule, const PlaceRequest& request) {
    const Privilege& privilege = policy_.of(request.uid);
    Place place{display_root, {.z = rule.z.value_or(privilege.allowed_z(0)), .hidden = request.is_hidden}};
    place.properties.critical = request.is_critical;
    if (rule.display) {
        const Output* ruled = outputs_.find(*rule.display);
        place.display = ruled != nullptr ? ruled->viewport().shown_name() : *rule.display;
    } else {
        place.display =
            privilege.choose_display(outputs_, request.preferred_display, request.current_display);
    }
    place.properties.display = place.display.empty() ? std::nullopt : std::optional(place.display);
    const Output* named = outputs_.find(place.display);
    const Viewport& viewport = (named != nullptr ? *named : *outputs_.all().front()).viewport();
    Rect area = area_on(viewport, rule, request);
    if (rule.parent) {
        const auto [parent, size] = parents_.find_for(request.layer, request.uid, *rule.parent);
        if (!parent) {
            log_once_(
                "a [[window]] names the parent {}; while there is no such layer, its windows are off the "
                "screen",
                in_quotes(*rule.parent));
        }
        place.parent = parent;
        area = rule.rect.value_or(rect_of(size.value_or(viewport.size())));
    }

    // The app must be able to draw for exactly the product of the two scales.
    const double scale = rule.scale == 1 ? 1 : rounded_scale(rule.scale * viewport.scale) / viewport.scale;
    const auto scaled = [scale](std::int32_t side) {
        return static_cast<std::int32_t>(
            std::min<double>(std::ceil(side / scale - 1e-9), limits::layer_side));
    };
    place.properties.position = {area.x, area.y};
    place.properties.matrix = Matrix::scale(scale, scale);
    place.properties.size = {scaled(area.width), scaled(area.height)};
    if (rule.rect || rule.parent) {
        place.properties.crop = RectF{0, 0, area.width / scale, area.height / scale};
    }

    const bool is_bound_to_display =
        rule.display || rule.parent || !privilege.displays.empty() || request.stays_on_display;
    if (!is_bound_to_display && outputs_.shares_position(viewport)) {
        place.properties.display.reset();
        place.properties.position = {viewport.position.x + area.x, viewport.position.y + area.y};
        place.properties.crop = place.properties.crop.value_or(RectF{
            -area.x / scale, -area.y / scale, viewport.size().width / scale, viewport.size().height / scale});
    }
    return place;
}

}  // namespace surface::compositor
