#pragma once

#include <optional>

#include "compositor/input/cursor.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// The role of a cursor surface. Cursor shows the surface's buffer; the surface's own layer is never shown.
class CursorRole final : public Role {
public:
    static constexpr std::string_view kind = "cursor";

    explicit CursorRole(Client& client) : client_(client) {}

    [[nodiscard]] bool can_take(const Surface* surface) const {
        return surface == nullptr || surface->role() == this || surface->can_be(kind);
    }
    /// A null `surface` hides the cursor.
    void show(Surface* surface, Point hotspot);
    /// Shows an image of the daemon's own, or the default arrow.
    void show(std::optional<Cursor::Image> image);
    /// Detaches the cursor surface. Call this when the cursor leaves the client's surface.
    void clear();

    /// Increases whenever the cursor is set or cleared.
    [[nodiscard]] std::uint64_t changes() const { return changes_; }

private:
    bool prepare(Commit& commit, bool has_buffer) override;
    void on_surface_destroyed() override { update(); }
    [[nodiscard]] bool is_seen() const override { return true; }
    void update() const;

    Client& client_;
    Ref<Surface> surface_;
    Point hotspot_;
    std::uint64_t changes_ = 0;
};

}  // namespace surface::compositor::wayland
