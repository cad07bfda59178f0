#include "compositor/native/foreign_layers.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

constexpr auto set_by_wayland_app =
    std::to_array<std::string_view>({"position", "z", "size", "hidden", "opaque", "display", "background",
                                     "input_region", "focusable", "parent"});

Result<> check_key(const Layer& layer, std::string_view key) {
    if (is_daemon_layer(layer)) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} is the daemon's own, and cannot be changed; `cursor` under [input] hides it",
                    in_quotes(layer.name));
    }
    const bool is_wayland_surface = layer.owner.is_wayland && layer.kind != LayerKind::container;
    if (is_wayland_surface && std::ranges::count(set_by_wayland_app, key) > 0) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} is a Wayland surface, whose app decides its {}; change its window instead",
                    in_quotes(layer.name), key);
    }
    return {};
}

}  // namespace

Result<> check_can_change(const Layer& layer, const LayerChange& change) {
    if (!layer.owner.is_wayland && !is_daemon_layer(layer)) {
        return {};
    }
    Result<> outcome;
    for_each_property([&](std::size_t index, const auto& property) {
        if (outcome && change.given.test(index)) {
            outcome = check_key(layer, property.name);
        }
    });
    TRY(outcome);
    if (change.values.hold) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} cannot have a hold: it is a Wayland app's, and ends with the app",
                    in_quotes(layer.name));
    }
    if (change.values.input_region || change.values.focusable) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} cannot have {}: it is a Wayland window, and only its app's surfaces take input",
                    in_quotes(layer.name), change.values.focusable ? "focusable" : "an input_region");
    }
    return {};
}

Result<> check_can_link(const Layer& layer, Relation relation) {
    return check_key(layer, relation_keys[static_cast<std::size_t>(relation)]);
}

}  // namespace surface::compositor
