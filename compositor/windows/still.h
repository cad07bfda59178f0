#pragma once

#include <optional>
#include <vector>

#include "compositor/clients/resource_accounting.h"
#include "compositor/scene/scene.h"
#include "compositor/windows/rules.h"

namespace surface::compositor {

/// A picture that can be shown in place of a window: layers as values, in the coordinates of the window's
/// container.
struct Still {
    struct Part {
        LayerKind kind = LayerKind::buffer;
        LayerProperties properties{};
        std::optional<Content> content{};
        std::optional<std::size_t> parent{};  ///< The index of an earlier part.
    };

    std::vector<Part> parts{};
    Charge memory{};  ///< For a buffer that the daemon has allocated.

    /// Shares the buffers of the app's layers in the container, and keeps them from being released. Returns
    /// nothing if there are too many layers.
    static std::optional<Still> of_window(const Scene& scene, LayerId container);
    /// The image fills the container, keeps its aspect ratio, and lies over the colour.
    static Still of_fallback(const SupervisionRule& rule, Size container);

    void add_color(Size size, Color color);
    Part& add_buffer(BufferRef buffer, Rect area);
};

}  // namespace surface::compositor
