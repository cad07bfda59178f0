#pragma once

#include <memory>

#include <surface/input.h>

#include "compositor/input/keymap.h"

struct xkb_compose_state;

namespace surface::compositor {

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
