#include "compositor/wayland/xdg_surface.h"

#include <xdg-shell-server.h>

#include <ranges>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/pinger.h"
#include "compositor/wayland/popup.h"
#include "compositor/wayland/toplevel.h"

namespace surface::compositor::wayland {
namespace {

class WmBase final : public Object {
public:
    explicit WmBase(const NewId& place) : Object(place, xdg_wm_base_interface, &requests) {}

private:
    void destroy_request() {
        if (surfaces_.all().empty()) {
            destroy();
        } else {
            refuse(XDG_WM_BASE_ERROR_DEFUNCT_SURFACES, "it still has surfaces");
        }
    }

    void create_positioner(std::uint32_t id) { create<Positioner>(child(id)); }

    void pong(std::uint32_t serial) { client().pinger().on_pong(serial); }

    void get_xdg_surface(std::uint32_t id, Surface* surface) {
        if (!surface->can_be(Toplevel::kind) && !surface->can_be(Popup::kind)) {
            refuse(XDG_WM_BASE_ERROR_ROLE, "the surface has a role already");
        } else if (surface->has_any_buffer()) {
            refuse(XDG_WM_BASE_ERROR_INVALID_SURFACE_STATE, "the surface has a buffer already");
        } else {
            surfaces_.add(create<XdgSurface>(child(id), *this, *surface));
        }
    }

    static constexpr struct xdg_wm_base_interface requests = {
        handler<&WmBase::destroy_request>, handler<&WmBase::create_positioner>,
        handler<&WmBase::get_xdg_surface>, handler<&WmBase::pong>};

    Refs<XdgSurface> surfaces_;
};

}  // namespace

void PopupParent::add_popup(Popup& popup) {
    popups_.add(popup);
}

std::vector<Popup*> PopupParent::popups() const {
    return popups_.all();
}

void PopupParent::dismiss_popups() {
    const std::vector<Popup*> popups = std::exchange(popups_, {}).all();
    for (Popup* popup : popups | std::views::reverse) {
        popup->dismiss();
    }
}

XdgSurface::XdgSurface(const NewId& place, Object& base, Surface& surface)
    : Object(place, xdg_surface_interface, requests()), base_(&base), surface_(&surface) {
    surface.take_role(surface.kind(), this);
}

XdgSurface::~XdgSurface() {
    end();
    if (surface_) {
        surface_->drop_role();
    }
}

bool XdgSurface::take_kind(std::string_view kind) {
    if (role_ != nullptr) {
        refuse(XDG_SURFACE_ERROR_ALREADY_CONSTRUCTED, "it has a toplevel or a popup already");
        return false;
    }
    if (surface_ && !surface_->kind().empty() && surface_->kind() != kind) {
        refuse_on_base(XDG_WM_BASE_ERROR_ROLE,
                       fmt::format("the surface has had the role {}", surface_->kind()));
        return false;
    }
    if (surface_) {
        surface_->take_role(kind, this);
    }
    has_had_role_ = true;
    return true;
}

void XdgSurface::get_toplevel(std::uint32_t id) {
    if (take_kind(Toplevel::kind)) {
        role_ = &create<Toplevel>(child(id), *this);
    }
}

void XdgSurface::get_popup(std::uint32_t id, XdgSurface* parent, Positioner* positioner) {
    if (!positioner->rule().is_complete()) {
        refuse_on_base(XDG_WM_BASE_ERROR_INVALID_POSITIONER,
                       "the positioner lacks a size or an anchor rectangle");
    } else if (parent != nullptr && parent->role_ == nullptr) {
        refuse_on_base(XDG_WM_BASE_ERROR_INVALID_POPUP_PARENT,
                       "the parent is neither a toplevel nor a popup");
    } else if (take_kind(Popup::kind)) {
        auto& popup = create<Popup>(child(id), *this, positioner->rule());
        role_ = &popup;
        if (parent != nullptr) {
            popup.attach_to(*parent);
        }
    }
}

void XdgSurface::set_window_geometry(std::int32_t x, std::int32_t y, std::int32_t width,
                                     std::int32_t height) {
    if (!has_had_role_) {
        refuse(XDG_SURFACE_ERROR_NOT_CONSTRUCTED, "it is neither a toplevel nor a popup yet");
    } else if (width > 0 && height > 0) {
        wanted_geometry_ = sane_rect(x, y, width, height);
    }
}

std::uint32_t XdgSurface::configure() {
    xdg_surface_send_configure(resource(), ++last_serial_);
    return last_serial_;
}

void XdgSurface::ack_configure(std::uint32_t serial) {
    if (!has_had_role_) {
        refuse(XDG_SURFACE_ERROR_NOT_CONSTRUCTED, "it is neither a toplevel nor a popup yet");
    } else if (serial == 0 || serial < acknowledged_ || serial > last_serial_) {
        refuse(XDG_SURFACE_ERROR_INVALID_SERIAL, "no configure with serial {} awaits an answer", serial);
    } else {
        acknowledged_ = serial;
        if (role_ != nullptr) {
            role_->on_acknowledged(serial);
        }
    }
}

/// Configures a client that attaches a buffer without the initial empty commit, as the WLCS tests do.
void XdgSurface::on_attach() {
    if (!has_had_role_) {
        refuse(XDG_SURFACE_ERROR_UNCONFIGURED_BUFFER, "it has a buffer before it is a toplevel or a popup");
    } else if (role_ != nullptr && !std::exchange(has_begun_, true)) {
        role_->note_commit();
        role_->begin();
    }
}

bool XdgSurface::prepare(Commit& commit, bool has_buffer) {
    if (role_ == nullptr) {
        if (!has_had_role_) {
            refuse(XDG_SURFACE_ERROR_NOT_CONSTRUCTED, "it is neither a toplevel nor a popup yet");
        }
        return has_had_role_;
    }
    if (std::exchange(has_buffer_, has_buffer) && !has_buffer) {
        end();
        return true;
    }
    role_->note_commit();
    if (!std::exchange(has_begun_, true) && !role_->begin()) {
        return false;
    }
    commit.finish = [self = Ref(this), generation = generation_, wanted = wanted_geometry_,
                     serial = acknowledged_] {
        if (self && self->generation_ == generation && self->surface_->is_mapped()) {
            const Rect extent = self->surface_->extent();
            const Rect own = intersect(wanted.value_or(Rect{}), extent);
            self->has_own_geometry_ = !own.empty();
            self->geometry_ = own.empty() ? extent : own;
            self->role_->show(serial);
            self->update_popups();
        }
    };
    return true;
}

bool XdgSurface::is_beneath_panels() const {
    const Popup* own = role_ != nullptr ? role_->popup() : nullptr;
    return own == nullptr || own->is_beneath_panels();
}

void XdgSurface::update_popups() {
    if (const std::pair now{origin(), lets_popups_focus()}; std::exchange(for_popups_, now) != now) {
        std::ranges::for_each(popups(), &Popup::update_from_parent);
    }
}

void XdgSurface::end() {
    ++generation_;
    dismiss_popups();
    if (role_ != nullptr) {
        role_->end();
    }
    if (surface_) {
        surface_->unlink();
    }
    has_begun_ = false;
    has_buffer_ = false;
    geometry_ = {};
    for_popups_.reset();
}

void XdgSurface::drop_role() {
    end();
    role_ = nullptr;
}

void XdgSurface::drag_to(Point corner) {
    if (role_ != nullptr) {
        role_->drag_to(corner);
    }
}

void XdgSurface::refuse_on_base(std::uint32_t code, const std::string& message) const {
    (base_ ? *base_ : *static_cast<const Object*>(this)).refuse(code, "{}", message);
}

const void* XdgSurface::requests() {
    static constexpr struct xdg_surface_interface table = {
        destroy_handler, handler<&XdgSurface::get_toplevel>, handler<&XdgSurface::get_popup>,
        handler<&XdgSurface::set_window_geometry>, handler<&XdgSurface::ack_configure>};
    return &table;
}

Global xdg_shell_global() {
    return {&xdg_wm_base_interface, newest_up_to(6, xdg_wm_base_interface), bind_as<WmBase>};
}

}  // namespace surface::compositor::wayland
