#pragma once

#include <memory>
#include <set>

#include <surface/input.h>

#include "compositor/base/modifier_masks.h"
#include "compositor/input/keymap.h"

struct xkb_state;

namespace surface::compositor {

/// XKB's masks, as wl_keyboard.modifiers has them.

/// The keys that are down under one keymap, and what they mean. Several devices may share it.
class Keyboard {
public:
    explicit Keyboard(KeymapRef keymap);

    /// False if nothing changes, as another device holds that key too.
    bool count(std::uint32_t key, bool pressed);
    /// What the key means now. Call it before update().
    [[nodiscard]] KeyEvent describe(std::uint32_t key, KeyEvent::Action action, Instant time) const;
    /// Has the key take its effect on the modifiers.
    void update(std::uint32_t key, bool pressed);
    void set_masks(const ModifierMasks& masks);

    [[nodiscard]] const KeymapRef& keymap() const { return keymap_; }
    [[nodiscard]] ModifierMasks masks() const;
    [[nodiscard]] std::set<std::uint32_t> keys_down() const { return {down_.begin(), down_.end()}; }
    [[nodiscard]] bool repeats(std::uint32_t key) const;

private:
    KeymapRef keymap_;
    std::unique_ptr<xkb_state, void (*)(xkb_state*)> state_;
    std::multiset<std::uint32_t> down_;
};

}  // namespace surface::compositor
