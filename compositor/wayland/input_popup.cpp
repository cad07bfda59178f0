#include "compositor/wayland/input_popup.h"

#include <input-method-unstable-v2-server.h>

#include <cmath>

#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/layer_shell.h"

namespace surface::compositor::wayland {
namespace {

constexpr struct zwp_input_popup_surface_v2_interface input_popup_requests = {destroy_handler};

Point corner_beside(Rect cursor, Size size, Rect bounds) {
    const bool fits_below = cursor.bottom() + size.height <= bounds.bottom();
    const std::int32_t y = fits_below ? cursor.bottom() : cursor.y - size.height;
    return {std::max(std::min(cursor.x, bounds.right() - size.width), bounds.x),
            std::max(std::min(y, bounds.bottom() - size.height), bounds.y)};
}

}  // namespace

InputPopup::InputPopup(const NewId& place, Surface& surface, Object* input_method)
    : Object(place, zwp_input_popup_surface_v2_interface, &input_popup_requests),
      surface_(&surface),
      input_method_(input_method) {
    surface.take_role(kind, this);
    context().input.text_input().add_keyboard_layer(surface.layer());
}

InputPopup::~InputPopup() {
    if (surface_) {
        surface_->drop_role();
    }
}

bool InputPopup::prepare(Commit& commit, bool /*has_buffer*/) {
    commit.finish = [self = Ref(this)] {
        if (self) {
            self->place();
        }
    };
    return true;
}

void InputPopup::place() {
    if (!surface_) {
        return;
    }
    const std::optional<TextInput::Active>& active = context().input.text_input().active();
    const Privilege& privilege = client().privilege();
    const Output* output = active && input_method_ ? context().outputs.find(active->display) : nullptr;
    if (output == nullptr ||
        privilege.choose_display(context().outputs, active->display) != active->display) {
        surface_->unlink();
        return;
    }
    const auto whole = [](double value) { return sane(std::llround(value)); };
    const RectF& exact = active->cursor;
    const Rect cursor{whole(exact.x), whole(exact.y), whole(exact.width), whole(exact.height)};
    const Point corner = corner_beside(cursor, surface_->size(),
                                       context().windows.areas_of(output->viewport()).beside_keyboard);
    using P = LayerProperties;
    surface_->set_home({active->display});
    surface_->change(LayerChange()
                         .set(&P::position, corner)
                         .set(&P::z, privilege.allowed_z(z_of_shell_layer.back() + 1))
                         .set(&P::display, active->display),
                     display_root);
    const Rect relative{cursor.x - whole(corner.x), cursor.y - whole(corner.y), cursor.width, cursor.height};
    if (std::exchange(sent_cursor_, relative) != relative) {
        zwp_input_popup_surface_v2_send_text_input_rectangle(resource(), relative.x, relative.y,
                                                             relative.width, relative.height);
    }
}

}  // namespace surface::compositor::wayland
