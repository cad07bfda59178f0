#pragma once

#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// The role of a cursor surface. Cursor shows the surface's buffer; the surface's own layer is never shown.
class CursorRole final : public Role {
public:
    static constexpr std::string_view kind = "cursor";

    explicit CursorRole(const Context& context) : context_(context) {}

    /// A null `surface` hides the cursor.
    void show(Surface* surface, Point hotspot);
    /// Detaches the cursor surface. Call this when the pointer leaves the client's surface.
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
