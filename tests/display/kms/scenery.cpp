#include "tests/display/kms/scenery.h"

#include <algorithm>

#include "shared/format.h"
#include "shared/names.h"
#include "tests/render/sampler.h"

namespace surface::test {

void paint_tiles(const Buffer& buffer, int seed, std::uint8_t alpha) {
    const bool has_alpha = info_of(buffer.format()).has_alpha();
    encode(buffer, rect_of(buffer.size()), [=](std::int32_t x, std::int32_t y) {
        const int column = x / 4;
        const int row = y / 4;
        const int opacity = has_alpha && (column + row) % 2 == 1 ? alpha : 255;
        const auto level = [opacity](int value) {
            return static_cast<std::uint8_t>(value % 256 * opacity / 255);
        };
        return Color{level(40 * column + 70 * seed), level(56 * row + 30 * seed),
                     level(24 * (column + row) + 110 * seed), static_cast<std::uint8_t>(opacity)};
    });
}

void post_tiles(const SurfaceControl& layer, const Picture& picture, int seed, Fence acquire_fence) {
    const Size size = picture.buffer_size.empty() ? picture.area.size() : picture.buffer_size;
    DequeuedBuffer frame =
        layer.surface().dequeue({size, picture.format, picture.usage | Usage::cpu_write}).value();
    frame.release_fence().wait().value();
    paint_tiles(*frame.buffer(), seed, picture.alpha);
    frame.queue(std::move(acquire_fence), {.scaling_mode = ScalingMode::scale_to_window}).value();
}

SurfaceControl show_picture(Session& session, const Picture& picture) {
    SurfaceControl layer = session.create_layer({.name = picture.name, .size = picture.area.size()}).value();
    post_tiles(layer, picture, picture.name.front() + picture.name.back());
    Transaction{}.set_position(layer, {picture.area.x, picture.area.y}).show(layer).apply().value();
    return layer;
}

LayerInfo layer_named(Session& session, const std::string& name) {
    const std::vector<LayerInfo> layers = session.layers().value();
    return layers.at(std::ranges::find(layers, name, &LayerInfo::name) - layers.begin());
}

std::string way_of(Session& session, const std::string& name) {
    const LayerInfo layer = layer_named(session, name);
    return std::string(layer.no_plane ? name_of(*layer.no_plane) : name_of(layer.composition));
}

bool composes(Session& session) {
    return std::ranges::any_of(session.displays().value().front().planes,
                               [](const PlaneInfo& plane) { return plane.in_use && !plane.layer; });
}

}  // namespace surface::test
