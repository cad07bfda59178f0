#pragma once

#include <memory>

#include <surface/input.h>

#include "compositor/input/keymap.h"

struct xkb_compose_state;

namespace surface::compositor {

/// Makes "ê" of a dead circumflex and an e, and likewise with the Compose key.
class DeadKeys {
public:
    /// It reads X11's table of sequences if the keymap has such keys. Without that file, they type nothing.
    explicit DeadKeys(const Keymap& keymap);

    /// The press, with the text that it types after those before it.
    [[nodiscard]] KeyEvent update(KeyEvent press);
    void forget();

private:
    std::unique_ptr<xkb_compose_state, void (*)(xkb_compose_state*)> state_;
};

}  // namespace surface::compositor
