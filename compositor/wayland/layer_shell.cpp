#include "compositor/wayland/layer_shell.h"

#include <wlr-layer-shell-unstable-v1-server.h>

#include <algorithm>
#include <array>

#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/popup.h"

namespace surface::compositor::wayland {
namespace {

constexpr std::string_view layer_surface_kind = "panel";

}  // namespace

/// The state that a layer-shell surface has requested, with the protocol's values.
struct LayerSurfaceRule {
    /// One axis: left and right, or top and bottom.
    struct Axis {
        bool anchors_near = false;
        bool anchors_far = false;
        std::int32_t near_margin = 0;
        std::int32_t far_margin = 0;
        std::int32_t length = 0;  ///< 0 fills the space between the margins.

        bool operator==(const Axis&) const = default;
    };

    std::uint32_t layer = 0;
    Axis across{};
    Axis down{};
    std::int32_t zone = 0;
    std::uint32_t keyboard = 0;

    /// The size for the configure event, when the surface is laid out in `bounds`.
    [[nodiscard]] Size size_in(Rect bounds) const;
    /// The top-left corner of a surface of that size in `bounds`.
    [[nodiscard]] Point corner_in(Rect bounds, Size size) const;
    /// Returns `area` without the surface's exclusive zone.
    [[nodiscard]] Rect leaves_of(Rect area) const;

    bool operator==(const LayerSurfaceRule&) const = default;
};

Size LayerSurfaceRule::size_in(Rect bounds) const {
    const auto length = [](const Axis& axis, std::int32_t available) {
        return axis.length > 0 ? axis.length : std::max(available - axis.near_margin - axis.far_margin, 1);
    };
    return {length(across, bounds.width), length(down, bounds.height)};
}

Point LayerSurfaceRule::corner_in(Rect bounds, Size size) const {
    const auto start = [](const Axis& axis, std::int32_t available, std::int32_t drawn) {
        // Between two anchors, centre the committed size. Otherwise position by the requested size.
        const std::int32_t length = axis.anchors_near && axis.anchors_far ? drawn : axis.length;
        const std::int32_t near = axis.anchors_near ? axis.near_margin : 0;
        const std::int32_t far = available - (axis.anchors_far ? axis.far_margin : 0) - length;
        return axis.anchors_near == axis.anchors_far ? (near + far) / 2 : axis.anchors_near ? near : far;
    };
    return {bounds.x + start(across, bounds.width, size.width),
            bounds.y + start(down, bounds.height, size.height)};
}

/// An exclusive zone applies only to a surface that is anchored to one edge, or to one edge and both
/// neighbours.
Rect LayerSurfaceRule::leaves_of(Rect area) const {
    const auto cut = [this](const Axis& axis, const Axis& other, std::int32_t& start, std::int32_t& length) {
        if (zone > 0 && axis.anchors_near != axis.anchors_far && other.anchors_near == other.anchors_far) {
            const std::int32_t taken =
                std::clamp(zone + (axis.anchors_near ? axis.near_margin : axis.far_margin), 0, length);
            start += axis.anchors_near ? taken : 0;
            length -= taken;
        }
    };
    cut(across, down, area.x, area.width);
    cut(down, across, area.y, area.height);
    return area;
}

class LayerSurface final : public Object, Role, PopupParent {
public:
    LayerSurface(const NewId& place, Surface& surface, std::string display, bool has_chosen_display,
                 std::uint32_t layer)
        : Object(place, zwlr_layer_surface_v1_interface, &requests),
          surface_(&surface),
          display_(std::move(display)),
          is_bound_to_display_(has_chosen_display || !client().privilege().displays.empty()),
          pending_{layer} {
        surface.take_role(layer_surface_kind, this);
        surface.set_home({display_});
        if (display_.empty()) {
            close();
        }
    }
    LayerSurface(const LayerSurface&) = delete;
    LayerSurface& operator=(const LayerSurface&) = delete;
    ~LayerSurface() override {
        end();
        if (surface_) {
            surface_->change(LayerChange().set(&LayerProperties::display, std::nullopt));
            surface_->drop_role();
        }
    }

    [[nodiscard]] const std::string& display() const { return display_; }
    [[nodiscard]] const LayerSurfaceRule& rule() const { return rule_; }
    [[nodiscard]] bool is_mapped() const { return !size_.empty(); }

    /// The part of the display that the surface covers, when it is laid out in `bounds`.
    [[nodiscard]] Rect area_in(Rect bounds) const {
        const Point corner = rule_.corner_in(bounds, size_);
        return {static_cast<std::int32_t>(corner.x), static_cast<std::int32_t>(corner.y), size_.width,
                size_.height};
    }

    void lay_out(Rect bounds, const Viewport& viewport) {
        if (const Size size = rule_.size_in(bounds); std::exchange(configured_size_, size) != size) {
            zwlr_layer_surface_v1_send_configure(resource(), ++last_serial_, size.width, size.height);
        }
        if (!is_mapped() || !surface_) {
            return;
        }
        if (client().is_keyboard()) {
            context().input.text_input().add_keyboard_layer(surface_->layer());
        }
        const std::int32_t z = z_of_shell_layer[rule_.layer];
        const bool keeps_focus =
            rule_.keyboard == ZWLR_LAYER_SURFACE_V1_KEYBOARD_INTERACTIVITY_EXCLUSIVE && z > 0;
        context().input.focus().set_rank(surface_->layer(),
                                         keeps_focus ? Focus::Rank::overlay : Focus::Rank::usual);
        using P = LayerProperties;
        const bool is_shared = !is_bound_to_display_ && context().outputs.shares_position(viewport);
        const Point origin = is_shared ? viewport.position : Point{};
        const Point corner = dragged_.value_or(rule_.corner_in(bounds, size_));
        const LayerChange change =
            LayerChange()
                .set(&P::position, {origin.x + corner.x, origin.y + corner.y})
                .set(&P::z, allowed(z))
                .set(&P::display, is_shared ? std::nullopt : std::optional(display_))
                .set(&P::focusable, rule_.keyboard != ZWLR_LAYER_SURFACE_V1_KEYBOARD_INTERACTIVITY_NONE);
        // This runs for every layer surface when one of them changes, and most stay where they are.
        const Layer& layer = context().scene.at(surface_->layer());
        P after = layer.properties;
        change.apply_to(after);
        if (after != layer.properties || layer.parent != display_root) {
            surface_->change(change, display_root);
        }
    }

    /// Call this when the display is removed. The surface removes itself from LayerSurfaces.
    void close() {
        is_closed_ = true;
        zwlr_layer_surface_v1_send_closed(resource());
        end();
    }

private:
    [[nodiscard]] std::int32_t allowed(std::int32_t z) const { return client().privilege().allowed_z(z); }

    /// The menus of a bar that lies beneath the windows must still be seen.
    std::optional<LayerId> anchor_for_popups() override {
        const std::int32_t z = allowed(
            z_of_shell_layer[std::max<std::uint32_t>(rule_.layer, ZWLR_LAYER_SHELL_V1_LAYER_TOP)] + 1);
        if (popup_anchor_ && context().scene.at(*popup_anchor_).properties.z != z) {
            drop_popup_anchor();
        }
        if (!popup_anchor_) {
            using P = LayerProperties;
            popup_anchor_ = context().lifecycle.create(
                {.name = surface_->label() + "/menus", .kind = LayerKind::container}, client().owner(),
                LayerChange().set(&P::z, z).set(&P::hidden, false));
        }
        return popup_anchor_;
    }

    void drop_popup_anchor() {
        if (const auto anchor = std::exchange(popup_anchor_, std::nullopt)) {
            context().lifecycle.destroy(*anchor);
        }
    }

    void set_size(std::uint32_t width, std::uint32_t height) {
        pending_.across.length = sane(width);
        pending_.down.length = sane(height);
    }

    void set_anchor(std::uint32_t edges) {
        if (edges >= 2 * ZWLR_LAYER_SURFACE_V1_ANCHOR_RIGHT) {
            return refuse(ZWLR_LAYER_SURFACE_V1_ERROR_INVALID_ANCHOR, "{:#x} is no mask of edges", edges);
        }
        pending_.down.anchors_near = (edges & ZWLR_LAYER_SURFACE_V1_ANCHOR_TOP) != 0;
        pending_.down.anchors_far = (edges & ZWLR_LAYER_SURFACE_V1_ANCHOR_BOTTOM) != 0;
        pending_.across.anchors_near = (edges & ZWLR_LAYER_SURFACE_V1_ANCHOR_LEFT) != 0;
        pending_.across.anchors_far = (edges & ZWLR_LAYER_SURFACE_V1_ANCHOR_RIGHT) != 0;
    }

    void set_zone(std::int32_t zone) { pending_.zone = sane(zone); }

    void set_margin(std::int32_t top, std::int32_t right, std::int32_t bottom, std::int32_t left) {
        pending_.down.near_margin = sane(top);
        pending_.down.far_margin = sane(bottom);
        pending_.across.near_margin = sane(left);
        pending_.across.far_margin = sane(right);
    }

    void set_keyboard(std::uint32_t mode) {
        if (version() >= 4 && mode > ZWLR_LAYER_SURFACE_V1_KEYBOARD_INTERACTIVITY_ON_DEMAND) {
            return refuse(ZWLR_LAYER_SURFACE_V1_ERROR_INVALID_KEYBOARD_INTERACTIVITY,
                          "there is no keyboard interactivity {}", mode);
        }
        pending_.keyboard = version() >= 4 ? mode : std::min(mode, 1U);
    }

    void get_popup(Popup* popup) { popup->attach_to(*this); }

    void ack_configure(std::uint32_t serial) {
        if (serial == 0 || serial > last_serial_) {
            refuse(ZWLR_LAYER_SURFACE_V1_ERROR_INVALID_SURFACE_STATE, "there was no configure with serial {}",
                   serial);
        }
    }

    void set_layer(std::uint32_t layer) {
        if (layer >= z_of_shell_layer.size()) {
            return refuse(ZWLR_LAYER_SHELL_V1_ERROR_INVALID_LAYER, "there is no layer {}", layer);
        }
        pending_.layer = layer;
    }

    bool prepare(Commit& commit, bool /*has_buffer*/) override {
        for (const LayerSurfaceRule::Axis& axis : {pending_.across, pending_.down}) {
            if (axis.length == 0 && !(axis.anchors_near && axis.anchors_far)) {
                refuse(ZWLR_LAYER_SURFACE_V1_ERROR_INVALID_SIZE,
                       "a side of 0 needs anchors at both of its ends");
                return false;
            }
        }
        commit.finish = [self = Ref(this), rule = pending_] {
            if (self && !self->is_closed_) {
                self->apply(rule);
            }
        };
        return true;
    }

    void apply(const LayerSurfaceRule& rule) {
        if (is_mapped() && !surface_->is_mapped()) {
            return end();
        }
        const bool is_new = !std::exchange(has_begun_, true);
        const bool has_changed = std::exchange(rule_, rule) != rule;
        const bool has_new_size = std::exchange(size_, surface_->size()) != surface_->size();
        if (is_new) {
            context().layer_surfaces.add(*this);
        }
        if (is_new || has_changed || has_new_size) {
            context().layer_surfaces.arrange();
        }
    }

    void end() {
        dismiss_popups();
        drop_popup_anchor();
        has_begun_ = false;
        size_ = configured_size_ = {};
        if (surface_) {
            surface_->unlink();
        }
        context().layer_surfaces.remove(*this);
    }

    void drag_to(Point corner) override {
        dragged_ = corner;
        context().layer_surfaces.arrange();
    }

    void on_surface_destroyed() override { end(); }
    [[nodiscard]] Surface* surface() const override { return surface_.get(); }

    static constexpr struct zwlr_layer_surface_v1_interface requests = {
        handler<&LayerSurface::set_size>,      handler<&LayerSurface::set_anchor>,
        handler<&LayerSurface::set_zone>,      handler<&LayerSurface::set_margin>,
        handler<&LayerSurface::set_keyboard>,  handler<&LayerSurface::get_popup>,
        handler<&LayerSurface::ack_configure>, destroy_handler,
        handler<&LayerSurface::set_layer>};

    Ref<Surface> surface_;
    std::string display_;
    bool is_bound_to_display_;
    std::optional<LayerId> popup_anchor_;
    LayerSurfaceRule pending_;
    LayerSurfaceRule rule_;
    Size configured_size_;
    Size size_;
    std::optional<Point> dragged_;
    std::uint32_t last_serial_ = 0;
    bool has_begun_ = false;
    bool is_closed_ = false;
};

namespace {

void get_layer_surface(Object& manager, std::uint32_t id, Surface* surface, OutputObject* output,
                       std::uint32_t layer, const char* purpose) {
    if (!surface->can_be(layer_surface_kind)) {
        manager.refuse(ZWLR_LAYER_SHELL_V1_ERROR_ROLE, "the surface has a role already");
    } else if (surface->has_any_buffer()) {
        manager.refuse(ZWLR_LAYER_SHELL_V1_ERROR_ALREADY_CONSTRUCTED, "the surface has a buffer already");
    } else if (layer >= z_of_shell_layer.size()) {
        manager.refuse(ZWLR_LAYER_SHELL_V1_ERROR_INVALID_LAYER, "there is no layer {}", layer);
    } else {
        const std::string preferred = output != nullptr ? output->name() : "";
        const std::string display =
            manager.client().privilege().choose_display(manager.context().outputs, preferred);
        surface->set_label(purpose);
        create<LayerSurface>(manager.child(id), *surface,
                             output == nullptr || display == preferred ? display : "", output != nullptr,
                             layer);
    }
}

/// Returns `area` with those edges of `after` that differ from the edges of `before`.
Rect with_moved_edges(Rect area, Rect before, Rect after) {
    return rect_between(after.x != before.x ? after.x : area.x, after.y != before.y ? after.y : area.y,
                        after.right() != before.right() ? after.right() : area.right(),
                        after.bottom() != before.bottom() ? after.bottom() : area.bottom());
}

}  // namespace

void LayerSurfaces::add(LayerSurface& layer_surface) {
    const auto uid_of = [](const LayerSurface* other) { return other->client().owner().uid; };
    if (std::ranges::count(layer_surfaces_, uid_of(&layer_surface), uid_of) >= max::layer_surfaces) {
        return layer_surface.client().disconnect(
            fmt::format("its user has more than {} layer surfaces, which is the limit", max::layer_surfaces));
    }
    layer_surfaces_.push_back(&layer_surface);
}

void LayerSurfaces::remove(LayerSurface& layer_surface) {
    if (std::erase(layer_surfaces_, &layer_surface) > 0) {
        arrange();
    }
}

void LayerSurfaces::arrange() {
    const auto has_no_display = [this](const LayerSurface* layer_surface) {
        return outputs_.find(layer_surface->display()) == nullptr;
    };
    if (const auto lost = std::ranges::find_if(layer_surfaces_, has_no_display);
        lost != layer_surfaces_.end()) {
        return (*lost)->close();
    }
    // Surfaces with an exclusive zone are placed first. Of those, a higher layer gets nearer the edge.
    std::vector<LayerSurface*> order = layer_surfaces_;
    std::ranges::stable_sort(order, std::greater{}, [](const LayerSurface* layer_surface) {
        return std::pair{layer_surface->rule().leaves_of({0, 0, 2, 2}).size() != Size{2, 2},
                         layer_surface->rule().layer};
    });
    for (const auto& output : outputs_.all()) {
        arrange_on(output->viewport(), order);
    }
}

void LayerSurfaces::arrange_on(const Viewport& viewport, std::span<LayerSurface* const> order) {
    const Rect whole = rect_of(viewport.size());
    DisplayAreas areas{whole, whole};
    Rect keyboards;
    for (LayerSurface* layer_surface : order) {
        if (layer_surface->display() != viewport.name) {
            continue;
        }
        const Rect before = areas.usable;
        const Rect bounds = layer_surface->rule().zone < 0 ? whole : before;
        layer_surface->lay_out(bounds, viewport);
        if (!layer_surface->is_mapped()) {
            continue;
        }
        areas.usable = layer_surface->rule().leaves_of(before);
        if (layer_surface->client().is_keyboard()) {
            keyboards = enclose(keyboards, layer_surface->area_in(bounds));
            areas.beside_keyboard = with_moved_edges(areas.beside_keyboard, before, areas.usable);
        }
    }
    windows_.set_areas(viewport.name, areas);
    text_input_.set_keyboard_area(viewport.name, keyboards);
}

Global layer_shell_global() {
    static constexpr struct zwlr_layer_shell_v1_interface requests = {handler<get_layer_surface>,
                                                                      destroy_handler};
    return stateless_global(zwlr_layer_shell_v1_interface, 4, &requests, Permission::shell);
}

}  // namespace surface::compositor::wayland
