#pragma once

#include <memory>
#include <set>

#include <surface/input.h>

#include "compositor/base/modifier_masks.h"
#include "compositor/input/keymap.h"

struct xkb_compose_state;
struct xkb_state;

namespace surface::compositor {

/// All that a Wayland client needs to interpret a key.
struct KeyboardState {
    KeymapRef keymap;
    ModifierMasks masks;
};

/// The keys that are down under one keymap, and what they mean. Several devices may share it.
class Keyboard {
public:
    explicit Keyboard(KeymapRef keymap);

    /// Counts a press or a release. Returns false if another device holds the key too, so nothing changes.
    bool count(std::uint32_t key, bool pressed);
    /// Builds the event for a key under the current modifiers. Call this before update().
    [[nodiscard]] KeyEvent describe(std::uint32_t key, KeyEvent::Action action, Instant time) const;
    /// Applies the key to the modifier state.
    void update(std::uint32_t key, bool pressed);
    /// Adds modifiers to those of the keys that are down, and replaces the locks and the layout.
    void set_masks(const ModifierMasks& masks);

    /// Drops what update() has done, for a device that reports its modifiers from now on.
    void forget_keys();

    [[nodiscard]] const KeymapRef& keymap() const { return keymap_; }
    [[nodiscard]] ModifierMasks masks() const;
    [[nodiscard]] KeyboardState state() const { return {keymap_, masks()}; }
    [[nodiscard]] std::set<std::uint32_t> keys_down() const { return {down_.begin(), down_.end()}; }
    [[nodiscard]] bool repeats(std::uint32_t key) const;

private:
    using State = std::unique_ptr<xkb_state, void (*)(xkb_state*)>;

    void combine();

    KeymapRef keymap_;
    // libxkbcommon forbids updating one state both by keys and by masks.
    State of_keys_;
    State state_;  ///< The combination of `of_keys_` and `added_`.
    /// From set_masks(). `locked` has the locks that differ from those of the keys, and `group` the
    /// difference.
    ModifierMasks added_;
    std::multiset<std::uint32_t> down_;
};

/// Handles dead keys and Compose sequences: a dead circumflex followed by "e" gives "ê".
class DeadKeys {
public:
    /// Loads X11's Compose table if the keymap needs it. Without that table, dead keys type nothing.
    explicit DeadKeys(const Keymap& keymap);

    /// Feeds a key press to the current sequence, and returns the press with the composed text.
    [[nodiscard]] KeyEvent update(KeyEvent press);
    void forget();

private:
    std::unique_ptr<xkb_compose_state, void (*)(xkb_compose_state*)> state_;
};

}  // namespace surface::compositor
