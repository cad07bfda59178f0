#pragma once

#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// Gives the cursor a client's picture. The surface's own layer stays off the screen.
class CursorRole final : public Role {
public:
    static constexpr std::string_view kind = "cursor";

    explicit CursorRole(const Context& context) : context_(context) {}

    /// Null hides the cursor.
    void show(Surface* surface, Point hotspot);
    /// The pointer has left.
    void clear();

private:
    bool prepare(Commit& commit, bool has_buffer) override;
    void on_surface_destroyed() override { update(); }
    [[nodiscard]] bool is_seen() const override { return true; }
    void update() const;

    const Context& context_;
    Ref<Surface> surface_;
    Point hotspot_;
};

}  // namespace surface::compositor::wayland
