#pragma once

#include "compositor/wayland/object.h"

namespace surface::compositor {
class Input;
}

namespace surface::compositor::wayland {

class Constraint;

/// Activates a surface's lock or confinement of the pointer while the surface has the pointer and its window
/// has the keyboard focus. A confined user's constraints never become active.
class PointerConstraints {
public:
    explicit PointerConstraints(Input& input) : input_(input) {}

    /// Call this after the pointer, the focus or the scene has changed.
    void update(const Context& context);
    [[nodiscard]] bool is_active() const { return static_cast<bool>(active_); }

private:
    Input& input_;
    Ref<Constraint> active_;
};

}  // namespace surface::compositor::wayland
