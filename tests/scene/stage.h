#pragma once

#include <string>

#include "compositor/scene/flatten.h"

namespace surface::test {

/// A scene on a 100x80 display, with short ways to change it and to ask what became of a layer.
class Stage {
public:
    /// Layers start shown.
    LayerId add(LayerKind kind, LayerProperties properties = {}, LayerId parent = compositor::display_root);
    /// An opaque colour layer over `area` of its parent.
    LayerId add_box(Rect area, LayerId parent = compositor::display_root, std::int32_t z = 0);

    template <class T>
    void set(LayerId layer, T LayerProperties::* property, const std::type_identity_t<T>& value) {
        scene.apply({.changes = {{layer, LayerChange().set(property, value)}}}).value();
    }
    Result<> reparent(LayerId layer, std::optional<LayerId> parent);

    [[nodiscard]] compositor::Snapshot snapshot() const { return flatten(scene, viewport); }
    /// The layers that are drawn, bottom to top.
    [[nodiscard]] std::vector<LayerId> drawn() const;
    /// These throw if there is none.
    [[nodiscard]] compositor::RenderElement element(LayerId layer) const;
    [[nodiscard]] compositor::Placement placement(LayerId layer) const;
    [[nodiscard]] compositor::Visibility visibility(LayerId layer) const {
        return placement(layer).visibility;
    }
    [[nodiscard]] Rect bounds(LayerId layer) const { return placement(layer).bounds; }

    /// What has changed on the display since the last call.
    Region take_damage();

    compositor::Scene scene;
    compositor::Viewport viewport{{100, 80}};

private:
    compositor::Snapshot shown_;
};

/// All of a new buffer, damaged everywhere.
compositor::Content new_content(Size size, ScalingMode mode = ScalingMode::scale_to_window,
                                Format format = Format::argb8888);

}  // namespace surface::test
