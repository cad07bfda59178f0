#include "tests/scene/stage.h"

#include "compositor/scene/damage.h"
#include "shared/allocator.h"

namespace surface::test {
namespace {

template <class Entry>
Entry entry_for(LayerId layer, const std::vector<Entry>& entries) {
    return entries.at(std::ranges::find(entries, layer, &Entry::layer) - entries.begin());
}

}  // namespace

using namespace compositor;

LayerId Stage::add(LayerKind kind, LayerProperties properties, LayerId parent) {
    const LayerId layer = scene.create({.name = "L" + std::to_string(scene.size() + 1), .kind = kind}, {});
    LayerChange change{.values = std::move(properties)};
    change.values.hidden = false;
    for_each_property([&](std::size_t index, const auto& property) {
        change.given[index] = change.values.*property.member != LayerProperties{}.*property.member;
    });
    scene.apply({.changes = {{layer, change}}, .links = {{layer, parent}}}).value();
    return layer;
}

LayerId Stage::add_box(Rect area, LayerId parent, std::int32_t z) {
    return add(LayerKind::color, {.position = {area.x, area.y}, .z = z, .size = area.size()}, parent);
}

Result<> Stage::reparent(LayerId layer, std::optional<LayerId> parent) {
    return scene.apply({.links = {{layer, parent}}});
}

std::vector<LayerId> Stage::drawn() const {
    std::vector<LayerId> layers;
    std::ranges::transform(snapshot().elements, std::back_inserter(layers), &RenderElement::layer);
    return layers;
}

RenderElement Stage::element(LayerId layer) const {
    return entry_for(layer, snapshot().elements);
}

Placement Stage::placement(LayerId layer) const {
    return entry_for(layer, snapshot().placements);
}

Region Stage::take_damage() {
    const Snapshot before = std::exchange(shown_, snapshot());
    return damage_between(before, shown_);
}

Content new_content(Size size, ScalingMode mode, Format format) {
    return {.buffer = MemfdAllocator().allocate({size, format}, 0).value(),
            .crop = rect_of(size),
            .scaling_mode = mode,
            .damage = rect_of(size)};
}

}  // namespace surface::test
