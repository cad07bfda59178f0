#include "compositor/wayland/subsurface.h"

#include <wayland-server-protocol.h>

#include <algorithm>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"

namespace surface::compositor::wayland {
namespace {

int levels_below(const Surface& surface) {
    int levels = 0;
    for (const Surface* child : surface.children()) {
        levels = std::max(levels, 1 + levels_below(*child));
    }
    return levels;
}

void get_subsurface(Object& manager, std::uint32_t id, Surface* surface, Surface* parent) {
    if (!surface->can_be(Subsurface::kind)) {
        return manager.refuse(WL_SUBCOMPOSITOR_ERROR_BAD_SURFACE, "the surface has the role {} already",
                              surface->kind());
    }
    int depth = levels_below(*surface);
    for (const Surface* above = parent; above != nullptr; above = above->parent(), ++depth) {
        if (above == surface) {
            // libwayland names this error `bad_parent` from 1.22 on.
            constexpr std::uint32_t bad_parent = 1;
            return manager.refuse(bad_parent, "the surface would be its own ancestor");
        }
    }
    if (depth > max::nesting) {
        return manager.client().disconnect(
            fmt::format("subsurfaces would nest more than {} deep, which is the limit", max::nesting));
    }
    if (parent->stack().size() > max::children) {
        return manager.client().disconnect(
            fmt::format("a surface would have more than {} subsurfaces, which is the limit", max::children));
    }
    create<Subsurface>(manager.child(id), *surface, *parent);
}

}  // namespace

Subsurface::Subsurface(const NewId& place, Surface& surface, Surface& parent)
    : Object(place, wl_subsurface_interface, requests()), surface_(&surface), parent_(&parent) {
    surface.take_role(kind, this);
    surface.set_label(parent.label());
    surface.set_home(parent.home());
    parent.stack().push_back({as_child_});
    parent.pending().has_restacked = true;
}

Subsurface::~Subsurface() {
    leave_parent();
    if (surface_) {
        surface_->drop_role();
        surface_->flush();
    }
}

void Subsurface::leave_parent() {
    if (const Ref parent = std::exchange(parent_, {})) {
        std::erase_if(parent->stack(), [this](const Stacked& entry) { return entry.child == as_child_; });
    }
}

void Subsurface::set_position(std::int32_t x, std::int32_t y) {
    if (parent_) {
        std::ranges::find(parent_->stack(), as_child_, &Stacked::child)->position = {sane(x), sane(y)};
        parent_->pending().has_restacked = true;
    }
}

template <bool Above>
void Subsurface::place_beside(Surface* sibling) {
    if (!parent_) {
        return;
    }
    if (sibling != parent() && (sibling->parent() != parent() || sibling == surface())) {
        return refuse(WL_SUBSURFACE_ERROR_BAD_SURFACE, "that surface is neither its sibling nor its parent");
    }
    std::vector<Stacked>& stack = parent_->stack();
    const auto own = std::ranges::find(stack, as_child_, &Stacked::child);
    const Stacked entry = std::move(*own);
    stack.erase(own);
    const auto other = std::ranges::find(
        stack, sibling, [this](const Stacked& at) { return at.child ? at.child->surface() : parent(); });
    stack.insert(other + (Above ? 1 : 0), entry);
    parent_->pending().has_restacked = true;
}

void Subsurface::set_desync() {
    is_synchronised_ = false;
    if (surface_ && !surface_->is_synchronised()) {
        surface_->flush();
    }
}

const void* Subsurface::requests() {
    static constexpr struct wl_subsurface_interface table = {destroy_handler,
                                                             handler<&Subsurface::set_position>,
                                                             handler<&Subsurface::place_beside<true>>,
                                                             handler<&Subsurface::place_beside<false>>,
                                                             handler<&Subsurface::set_sync>,
                                                             handler<&Subsurface::set_desync>};
    return &table;
}

Global subcompositor_global() {
    static constexpr struct wl_subcompositor_interface requests = {destroy_handler, handler<get_subsurface>};
    return stateless_global(wl_subcompositor_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
