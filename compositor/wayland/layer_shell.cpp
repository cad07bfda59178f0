#include <wlr-layer-shell-unstable-v1-server.h>

#include <array>

#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/layer_surfaces.h"
#include "compositor/wayland/popup.h"

namespace surface::compositor::wayland {
namespace {

constexpr std::string_view layer_surface_kind = "panel";
/// The z of layer-shell's background, bottom, top and overlay layers.
constexpr std::array<std::int32_t, 4> z_of_layer{-2'000'000, -1'000'000, 1'000'000, 2'000'000};

class LayerSurface final : public Object, Role, LayerSurfaceLayout, PopupParent {
public:
    LayerSurface(const NewId& place, Surface& surface, std::string display, std::uint32_t layer)
        : Object(place, zwlr_layer_surface_v1_interface, &requests),
          surface_(&surface),
          display_(std::move(display)),
          pending_{layer} {
        surface.take_role(layer_surface_kind, this);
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

private:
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
        if (layer >= z_of_layer.size()) {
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

    void lay_out(Rect bounds) override {
        if (const Size size = rule_.size_in(bounds); std::exchange(configured_size_, size) != size) {
            zwlr_layer_surface_v1_send_configure(resource(), ++last_serial_, size.width, size.height);
        }
        if (!is_mapped() || !surface_) {
            return;
        }
        const auto& range = client().privilege().z_range;
        const std::int32_t z = z_of_layer[rule_.layer];
        const bool keeps_focus =
            rule_.keyboard == ZWLR_LAYER_SURFACE_V1_KEYBOARD_INTERACTIVITY_EXCLUSIVE && z > 0;
        context().input.focus().set_rank(surface_->layer(),
                                         keeps_focus ? Focus::Rank::overlay : Focus::Rank::usual);
        using P = LayerProperties;
        surface_->change(
            LayerChange()
                .set(&P::position, dragged_.value_or(rule_.corner_in(bounds, size_)))
                .set(&P::z, range ? std::clamp(z, range->first, range->second) : z)
                .set(&P::display, display_)
                .set(&P::focusable, rule_.keyboard != ZWLR_LAYER_SURFACE_V1_KEYBOARD_INTERACTIVITY_NONE),
            display_root);
    }

    void close() override {
        is_closed_ = true;
        zwlr_layer_surface_v1_send_closed(resource());
        end();
    }

    void end() {
        dismiss_popups();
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
    [[nodiscard]] const std::string& display() const override { return display_; }
    [[nodiscard]] const LayerSurfaceRule& rule() const override { return rule_; }
    [[nodiscard]] bool is_mapped() const override { return !size_.empty(); }

    static constexpr struct zwlr_layer_surface_v1_interface requests = {
        handler<&LayerSurface::set_size>,      handler<&LayerSurface::set_anchor>,
        handler<&LayerSurface::set_zone>,      handler<&LayerSurface::set_margin>,
        handler<&LayerSurface::set_keyboard>,  handler<&LayerSurface::get_popup>,
        handler<&LayerSurface::ack_configure>, destroy_handler,
        handler<&LayerSurface::set_layer>};

    Ref<Surface> surface_;
    std::string display_;
    LayerSurfaceRule pending_;
    LayerSurfaceRule rule_;
    Size configured_size_;
    Size size_;
    std::optional<Point> dragged_;
    std::uint32_t last_serial_ = 0;
    bool has_begun_ = false;
    bool is_closed_ = false;
};

class LayerShell final : public Object {
public:
    explicit LayerShell(const NewId& place) : Object(place, zwlr_layer_shell_v1_interface, &requests) {}

private:
    void get_layer_surface(std::uint32_t id, Surface* surface, OutputObject* output, std::uint32_t layer,
                           const char* purpose) {
        if (!surface->can_be(layer_surface_kind)) {
            refuse(ZWLR_LAYER_SHELL_V1_ERROR_ROLE, "the surface has a role already");
        } else if (surface->has_any_buffer()) {
            refuse(ZWLR_LAYER_SHELL_V1_ERROR_ALREADY_CONSTRUCTED, "the surface has a buffer already");
        } else if (layer >= z_of_layer.size()) {
            refuse(ZWLR_LAYER_SHELL_V1_ERROR_INVALID_LAYER, "there is no layer {}", layer);
        } else {
            const std::string preferred = output != nullptr ? output->name() : "";
            const std::string display = client().privilege().choose_display(context().outputs, preferred);
            surface->set_label(purpose);
            create<LayerSurface>(child(id), *surface,
                                 output == nullptr || display == preferred ? display : "", layer);
        }
    }

    static constexpr struct zwlr_layer_shell_v1_interface requests = {handler<&LayerShell::get_layer_surface>,
                                                                      destroy_handler};
};

}  // namespace

Global layer_shell_global() {
    return {&zwlr_layer_shell_v1_interface, 4, bind_as<LayerShell>, Permission::shell};
}

}  // namespace surface::compositor::wayland
