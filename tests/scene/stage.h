#pragma once

#include <string>

#include "compositor/scene/flatten.h"

namespace surface::test {

/// A scene on a 100x80 display, with helpers that change the scene and inspect its snapshot.
class Stage {
public:
    /// Creates a layer and shows it.
    LayerId add(LayerKind kind, LayerProperties properties = {}, LayerId parent = compositor::display_root);
    /// Adds an opaque colour layer that covers `area`, in its parent's coordinates.
    LayerId add_box(Rect area, LayerId parent = compositor::display_root, std::int32_t z = 0);

    template <class T>
    void set(LayerId layer, T LayerProperties::* property, const std::type_identity_t<T>& value) {
        scene.apply({.changes = {{layer, LayerChange().set(property, value)}}}).value();
    }
    Result<> reparent(LayerId layer, std::optional<LayerId> parent);

    [[nodiscard]] compositor::Snapshot snapshot() const { return flatten(scene, viewport); }
    /// The layers that are drawn, bottom to top.
    [[nodiscard]] std::vector<LayerId> drawn() const;
    /// These four functions throw if the snapshot has no such entry for the layer.
    [[nodiscard]] compositor::RenderElement element(LayerId layer) const;
    [[nodiscard]] compositor::Placement placement(LayerId layer) const;
    [[nodiscard]] compositor::Visibility visibility(LayerId layer) const {
        return placement(layer).visibility;
    }
    [[nodiscard]] Rect bounds(LayerId layer) const { return placement(layer).bounds; }

    /// Returns the display's damage since the previous call.
    Region take_damage();

    compositor::Scene scene;
    compositor::Viewport viewport{{100, 80}};

private:
    compositor::Snapshot shown_;
};

/// Allocates a buffer, and returns it as content whose crop and damage cover the whole buffer.
compositor::Content new_content(Size size, ScalingMode mode = ScalingMode::scale_to_window,
                                Format format = Format::argb8888);

}  // namespace surface::test
