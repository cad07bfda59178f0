#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>

#include "compositor/base/clock.h"
#include "compositor/base/signal.h"
#include "compositor/input/blocked_keys.h"
#include "compositor/input/focus_policy.h"
#include "compositor/input/keyboard.h"
#include "compositor/input/receivers.h"
#include "compositor/input/settings.h"

namespace surface::compositor {

/// An input method that gets the keys in place of the focused layer. It passes on the keys that it does not
/// use, through a virtual keyboard of its own, which the grab does not affect.
class KeyboardGrab {
public:
    virtual ~KeyboardGrab() = default;

    [[nodiscard]] virtual std::uint64_t session() const = 0;
    virtual void on_keyboard(const KeyboardState& state) = 0;
    virtual void on_key(std::uint32_t key, bool pressed, Instant time) = 0;
};

/// Delivers the keys to the layer that FocusPolicy chooses, and tells layers when they gain or lose the
/// focus.
class Focus {
public:
    using Rank = FocusPolicy::Rank;

    /// The device that a key comes from.
    struct Source {
        const std::shared_ptr<Keyboard>& keyboard;
        std::uint64_t session = 0;
        bool keys_update_modifiers = true;  ///< If false, only set_masks() changes the modifiers.
    };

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

    void key(const Source& source, std::uint32_t key, bool pressed, Instant time);
    void set_masks(const Source& source, const ModifierMasks& masks);
    /// Null ends the grab.
    void set_grab(KeyboardGrab* grab) { grab_ = grab; }
    /// Call this before a grab ends whose client stays. The grab gets the releases of the keys that it has
    /// got.
    void release_grabbed_keys(Instant time);
    /// Keeps the chords from the layer and its descendants. Clear them before the layer is destroyed.
    void set_blocked_chords(LayerId layer, const std::vector<BlockedChord>& chords);

    [[nodiscard]] const std::optional<InputTarget>& holder() const { return holder_; }
    /// Whether that layer or a descendant has the focus.
    [[nodiscard]] bool is_within(LayerId layer) const;
    /// The keyboard that was used last.
    [[nodiscard]] const Keyboard& keyboard() const { return *keyboard_; }

private:
    [[nodiscard]] bool holder_can_be_seen() const;
    [[nodiscard]] bool is_grabbed(const Source& source) const {
        return grab_ != nullptr && grab_->session() != source.session;
    }
    void send_to_grab(const Source& source, std::uint32_t key, bool pressed, Instant time);
    void send_to_holder(const Source& source, std::uint32_t key, bool pressed, Instant time);
    [[nodiscard]] std::span<const BlockedChord> blocked_chords() const;
    void release_blocked_keys();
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

    std::map<LayerId, std::vector<BlockedChord>> blocked_chords_;
    std::set<std::uint32_t> blocked_keys_;  ///< Down, but up for the focused layer.
    KeyboardGrab* grab_ = nullptr;
    std::set<std::uint32_t> grabbed_keys_;

    std::uint32_t repeating_key_ = 0;
    Timer repeat_;
    Timer reservation_end_;
};

}  // namespace surface::compositor
