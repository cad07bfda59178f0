#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>

#include "compositor/base/clock.h"
#include "compositor/base/signal.h"
#include "compositor/input/focus_policy.h"
#include "compositor/input/keyboard.h"
#include "compositor/input/receivers.h"
#include "compositor/input/settings.h"

namespace surface::compositor {

/// Delivers the keys to the layer that FocusPolicy chooses, and tells layers when they gain or lose the
/// focus.
class Focus {
public:
    using Rank = FocusPolicy::Rank;

    Focus(Clock& clock, const Scene& scene, InputLayers& input_layers, const Outputs& outputs,
          const Policy& policy, const Receivers& receivers, const InputSettings& settings,
          std::shared_ptr<Keyboard> keyboard);

    /// Chooses the focus again from the current scene, and sends focus events if it moves.
    void refresh();
    /// Records that a display has latched a frame. The next refresh() checks which layers are visible in it.
    void note_frame() { has_new_frame_ = true; }
    void note_picture(const std::shared_ptr<const PictureContents>& contents) {
        policy_.note_picture(contents);
    }
    /// Gives the focus to the pressed layer, or else to its nearest ancestor that can have the focus.
    void note_press(LayerId layer);
    // See FocusPolicy.
    void grant(LayerId layer);
    Result<> grant_now(LayerId layer, bool has_control);
    void promote(LayerId layer);
    void put_behind(LayerId layer, LayerId other) { policy_.put_behind(layer, other); }
    void set_rank(LayerId layer, Rank rank) { policy_.set_rank(layer, rank); }
    void note_reload() { policy_.note_reload(); }

    [[nodiscard]] std::optional<std::uint32_t> user() const { return policy_.user(); }
    [[nodiscard]] saved::Focus save() const;
    void restore(saved::Focus former) { policy_.restore(std::move(former)); }

    /// Emitted when the focus moves, and when it is granted to a layer.
    Signal<> changed;

    /// With `keys_update_modifiers` off, only set_masks() changes the modifiers.
    void key(const std::shared_ptr<Keyboard>& keyboard, std::uint32_t key, bool pressed, Instant time,
             bool keys_update_modifiers);
    void set_masks(const std::shared_ptr<Keyboard>& keyboard, const ModifierMasks& masks);

    [[nodiscard]] const std::optional<InputTarget>& holder() const { return holder_; }
    /// Whether that layer or a descendant has the focus.
    [[nodiscard]] bool is_within(LayerId layer) const;
    /// The keyboard that was used last.
    [[nodiscard]] const Keyboard& keyboard() const { return *keyboard_; }

private:
    [[nodiscard]] bool holder_can_be_seen() const;
    void use(const std::shared_ptr<Keyboard>& keyboard);
    void announce_keyboard() const;
    void repeat();

    const Scene& scene_;
    FocusPolicy policy_;
    const Receivers& receivers_;
    Clock& clock_;
    const InputSettings& settings_;
    std::shared_ptr<Keyboard> keyboard_;
    DeadKeys dead_keys_;
    bool has_new_frame_ = false;
    std::optional<InputTarget> holder_;
    std::set<std::uint32_t> withheld_keys_;  ///< Pressed while the focused layer was not visible.

    std::uint32_t repeating_key_ = 0;
    Timer repeat_;
    Timer reservation_end_;
};

}  // namespace surface::compositor
