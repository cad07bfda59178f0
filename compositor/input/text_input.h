#pragma once

#include <map>
#include <set>

#include "compositor/core/layer_lifecycle.h"
#include "compositor/input/focus.h"
#include "compositor/input/touches.h"

namespace surface::compositor {

/// `sensitive_data` alone does not count, because a browser in private mode sets it for every field.
bool is_password(const TextField& field);

/// Connects the focused layer's text field to the input method, whichever protocol the field came by. While a
/// password is typed, it keeps the on-screen keyboard out of captures.
class TextInput {
public:
    enum class Change : std::uint8_t { new_field, by_input_method, by_app };

    /// The field that the input method edits.
    struct Active {
        InputTarget target;
        TextField field;               ///< Has no surrounding text if it is for a password.
        std::uint64_t activation = 0;  ///< Differs for each new field.
        bool is_changed_by_app = false;
        std::string display{};
        RectF cursor{};  ///< In the display's coordinates.

        bool operator==(const Active&) const = default;
    };

    TextInput(Clock& clock, const Scene& scene, const Outputs& outputs, LayerLifecycle& lifecycle,
              CompositorEvents& events, const OutputLayout& layout, const Receivers& receivers,
              const Focus& focus, const Pointer& pointer, const Touches& touches);

    // The next four functions take effect in update().

    /// The field must have passed check_text().
    void set_field(const InputTarget& owner, TextField field, Change change);
    void clear_field(const InputTarget& owner) { fields_.erase({owner.session, owner.layer}); }
    /// The layer is a part of an on-screen keyboard or of an input method, until it is destroyed.
    void add_keyboard_layer(LayerId layer) { keyboard_layers_.insert(layer); }
    /// Sets the part of the display that on-screen keyboards cover, which may be empty.
    void set_keyboard_area(const std::string& display, Rect area) { keyboard_areas_[display] = area; }

    /// Follows the focus and the scene.
    void update();
    /// Does nothing unless the active field is still that of the target.
    void edit(InputTarget target, const TextEdit& edit);

    [[nodiscard]] const std::optional<Active>& active() const { return active_; }
    Signal<> active_changed;
    /// The number of the session's layers, besides the given one, that have a field.
    [[nodiscard]] std::size_t other_fields_of(const InputTarget& owner) const;
    /// Whether the layer is kept out of captures because of a password.
    [[nodiscard]] bool conceals(LayerId layer) const;

private:
    struct Entry {
        TextField field;
        std::uint64_t activation = 0;
        bool is_changed_by_app = false;
    };

    void on_layer(const Layer& layer, LayerEvent event);
    [[nodiscard]] std::optional<Active> find_active() const;
    [[nodiscard]] Affine to_display(LayerId layer, const Viewport& viewport) const;
    void announce_keyboard_area();
    void conceal_password();

    Clock& clock_;
    const Scene& scene_;
    const Outputs& outputs_;
    LayerLifecycle& lifecycle_;
    const OutputLayout& layout_;
    const Receivers& receivers_;
    const Focus& focus_;
    const Pointer& pointer_;
    const Touches& touches_;
    std::map<std::pair<std::uint64_t, LayerId>, Entry> fields_;  ///< By session and layer.
    std::uint64_t last_activation_ = 0;
    std::optional<Active> active_;
    std::set<LayerId> keyboard_layers_;
    std::map<std::string, Rect> keyboard_areas_;
    std::optional<std::pair<InputTarget, Rect>>
        announced_area_;  ///< Empty unless a layer knows of a keyboard.
    std::set<LayerId> concealed_;
    bool is_for_password_ = false;
    Timer end_of_concealment_;
    SignalConnection layer_changed_;
};

}  // namespace surface::compositor
