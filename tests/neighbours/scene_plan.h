#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <surface/buffer.h>
#include <surface/layer.h>

namespace surface::neighbours {

struct PlannedLayer {
    LayerKind kind = LayerKind::color;
    LayerProperties properties{};  ///< The layer is shown, whatever `hidden` says.

    Size buffer_size{};
    Format format = Format::argb8888;
    bool posts_frames = false;  ///< The layer gets a new frame with each update.

    // Each link is the index of an earlier container of the same session.
    std::optional<std::size_t> parent{};
    std::optional<std::size_t> relative_to{};
    std::optional<std::size_t> mirror_of{};

    bool operator==(const PlannedLayer&) const = default;
};

using PlannedLayers = std::vector<PlannedLayer>;

/// What each update does, besides moving the top-level layers by a pixel.
enum class Change : std::uint8_t {
    move_roots,  ///< Nothing more.
    move_all,    ///< It moves every other layer too.
    replace,     ///< It destroys some layers, and creates them again.
    blink,       ///< It shows or hides the top-level layers, in bursts between pauses.
    reconnect,   ///< It starts again in a new session, once the scene has been presented.
};

struct ScenePlan {
    std::vector<PlannedLayers> sessions;
    Change change = Change::move_roots;

    bool operator==(const ScenePlan&) const = default;
};

/// Returns the index of the new layer.
inline std::size_t add_container(PlannedLayers& layers, const LayerProperties& properties,
                                 std::optional<std::size_t> parent = {}) {
    layers.push_back({.kind = LayerKind::container, .properties = properties, .parent = parent});
    return layers.size() - 1;
}

/// Adds a top-level container with `count` mirrors of the top-level layer `source`, and returns its index.
inline std::size_t add_mirrors(PlannedLayers& layers, std::size_t source, int count) {
    const std::size_t root = add_container(layers, {.z = layers[source].properties.z});
    for (int i = 0; i < count; ++i) {
        layers[add_container(layers, {.position = {i % 32, i / 32}}, root)].mirror_of = source;
    }
    return root;
}

}  // namespace surface::neighbours
