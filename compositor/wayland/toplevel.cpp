#include "compositor/wayland/toplevel.h"

#include <xdg-decoration-unstable-v1-server.h>
#include <xdg-shell-server.h>

#include <cmath>

#include "compositor/wayland/client.h"
#include "compositor/wayland/popup.h"

namespace surface::compositor::wayland {

Toplevel::Toplevel(const NewId& place, XdgSurface& xdg)
    : Object(place, xdg_toplevel_interface, requests()), xdg_(&xdg) {
    if (version() >= XDG_TOPLEVEL_WM_CAPABILITIES_SINCE_VERSION) {
        std::vector<std::uint32_t> capabilities{XDG_TOPLEVEL_WM_CAPABILITIES_MAXIMIZE,
                                                XDG_TOPLEVEL_WM_CAPABILITIES_FULLSCREEN};
        wl_array array = array_of(capabilities);
        xdg_toplevel_send_wm_capabilities(resource(), &array);
    }
}

Toplevel::~Toplevel() {
    if (xdg_) {
        xdg_->drop_role();
    }
}

bool Toplevel::check() {
    if ((max_.width > 0 && max_.width < minimum_.width) ||
        (max_.height > 0 && max_.height < minimum_.height)) {
        refuse(XDG_TOPLEVEL_ERROR_INVALID_SIZE, "its largest size, {}x{}, is below its smallest, {}x{}",
               max_.width, max_.height, minimum_.width, minimum_.height);
        return false;
    }
    requested_.has_fixed_size = !minimum_.empty() && minimum_ == max_;
    return true;
}

bool Toplevel::begin() {
    requested_.dialog_of = parent_ ? parent_->window_.get() : nullptr;
    window_ = std::make_unique<Window>(context().windows, client().owner(), requested_,
                                       static_cast<Window::App&>(*this));
    update_window();
    on_configure();
    return true;
}

void Toplevel::show(std::uint32_t serial) {
    const Rect geometry = xdg_->geometry();
    // Where the user has put it, a subsurface that sticks out further must not push it aside.
    if (dragged_ && is_mapped_ && !xdg_->has_own_geometry()) {
        dragged_ = {dragged_->x + geometry.x - origin_.x, dragged_->y + geometry.y - origin_.y};
    }
    origin_ = xdg_->origin();
    if (resizing_) {
        dragged_ = {
            (resizing_->edges & XDG_TOPLEVEL_RESIZE_EDGE_LEFT) != 0 ? resizing_->far_corner.x - geometry.width
                                                                    : corner_.x,
            (resizing_->edges & XDG_TOPLEVEL_RESIZE_EDGE_TOP) != 0 ? resizing_->far_corner.y - geometry.height
                                                                   : corner_.y};
    }
    const bool was_mapped = std::exchange(is_mapped_, true);
    const bool has_new_size = std::exchange(requested_.size, geometry.size()) != geometry.size();
    update_window();
    // A frame for the room before would jump, if it were centred in the new.
    if (!was_mapped || has_new_size || serial == xdg_->last_serial() || is_free()) {
        place();
    }
}

void Toplevel::end() {
    window_.reset();
    sent_.reset();
    resizing_.reset();
    is_mapped_ = false;
    wants_maximized_ = false;
    resized_ = minimum_ = max_ = {};
    requested_ = {.app_id = requested_.app_id, .title = requested_.title};
}

void Toplevel::drag_to(Point corner) {
    dragged_ = corner;
    place();
}

void Toplevel::update_window() {
    if (!window_) {
        return;
    }
    requested_.dialog_of = parent_ ? parent_->window_.get() : nullptr;
    window_->set_requested_state(requested_);
    const std::string& label = !requested_.app_id.empty() ? requested_.app_id : requested_.title;
    if (Surface* surface = xdg_->surface(); surface->label() != label) {
        surface->set_label(label);
    }
}

void Toplevel::on_configure() {
    if (!window_ || !window_->configuration()) {
        return;
    }
    xdg_->surface()->set_scale(window_->configuration()->scale);
    configure();
    if (is_free()) {
        place();
    } else if (is_mapped_ && std::exchange(was_focusable_, is_focusable()) != is_focusable()) {
        xdg_->surface()->change(LayerChange().set(&LayerProperties::focusable, was_focusable_));
    }
}

void Toplevel::on_close() {
    xdg_toplevel_send_close(resource());
}

bool Toplevel::is_free() const {
    return window_ && window_->configuration() && window_->configuration()->floating && !wants_maximized_ &&
           !requested_.fullscreen;
}

void Toplevel::answer() {
    sent_.reset();
    configure();
}

void Toplevel::configure() {
    if (!window_ || !window_->configuration()) {
        return;
    }
    const Configure& configuration = *window_->configuration();
    Configuration next{is_free() ? resized_ : configuration.room, configuration.room};
    for (const auto& [state, holds] :
         {std::pair{XDG_TOPLEVEL_STATE_MAXIMIZED, !is_free() && !requested_.fullscreen},
          {XDG_TOPLEVEL_STATE_FULLSCREEN, requested_.fullscreen},
          {XDG_TOPLEVEL_STATE_RESIZING, resizing_.has_value()},
          {XDG_TOPLEVEL_STATE_ACTIVATED, configuration.focused}}) {
        if (holds) {
            next.states.push_back(state);
        }
    }
    if (next == sent_) {
        return;
    }
    // An animation must not fill the socket of an app that is busy.
    if (client().is_congested()) {
        return client().when_caught_up(this, [self = Ref(this)] {
            if (self) {
                self->configure();
            }
        });
    }
    if (version() >= XDG_TOPLEVEL_CONFIGURE_BOUNDS_SINCE_VERSION) {
        xdg_toplevel_send_configure_bounds(resource(), next.bounds.width, next.bounds.height);
    }
    wl_array states = array_of(next.states);
    xdg_toplevel_send_configure(resource(), next.size.width, next.size.height, &states);
    if (decoration_ && !sent_) {
        // Which draws none.
        zxdg_toplevel_decoration_v1_send_configure(decoration_->resource(),
                                                   ZXDG_TOPLEVEL_DECORATION_V1_MODE_SERVER_SIDE);
    }
    xdg_->configure();
    sent_ = std::move(next);
}

void Toplevel::place() {
    if (!is_mapped_) {
        return;
    }
    const Size room = window_->configuration() ? window_->configuration()->room : Size{};
    const Point centred{std::max(room.width - requested_.size.width, 0) / 2,
                        std::max(room.height - requested_.size.height, 0) / 2};
    corner_ = is_free() ? dragged_.value_or(centred) : centred;
    was_focusable_ = is_focusable();
    xdg_->surface()->change(
        LayerChange()
            .set(&LayerProperties::position, {corner_.x - origin_.x, corner_.y - origin_.y})
            .set(&LayerProperties::focusable, was_focusable_),
        window_->layer());
}

bool Toplevel::take_decoration(Object& decoration) {
    if (decoration_) {
        return false;
    }
    decoration_ = &decoration;
    answer();
    return true;
}

}  // namespace surface::compositor::wayland
