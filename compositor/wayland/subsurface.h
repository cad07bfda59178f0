#pragma once

#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// A wl_subsurface. Its stacking order and position belong to the parent's state, and apply with its commit.
class Subsurface final : public Object, public Role {
public:
    static constexpr std::string_view kind = "subsurface";

    Subsurface(const NewId& place, Surface& surface, Surface& parent);
    Subsurface(const Subsurface&) = delete;
    Subsurface& operator=(const Subsurface&) = delete;
    ~Subsurface() override;

    [[nodiscard]] Surface* surface() const { return surface_.get(); }
    [[nodiscard]] Surface* parent() const { return parent_.get(); }
    /// The subsurface's own mode. Surface::is_synchronised() also considers the ancestors.
    [[nodiscard]] bool is_synchronised() const { return is_synchronised_; }

private:
    static const void* requests();
    bool prepare(Commit& /*commit*/, bool /*has_buffer*/) override { return true; }
    void on_surface_destroyed() override { leave_parent(); }
    void leave_parent();
    void set_position(std::int32_t x, std::int32_t y);
    template <bool Above>
    void place_beside(Surface* sibling);
    void set_sync() { is_synchronised_ = true; }
    void set_desync();

    Ref<Surface> surface_;
    Ref<Surface> parent_;
    Ref<Subsurface> as_child_{this};
    bool is_synchronised_ = true;
};

}  // namespace surface::compositor::wayland
