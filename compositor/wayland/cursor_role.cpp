#include "compositor/wayland/cursor_role.h"

#include <cmath>

#include "compositor/input/input.h"
#include "compositor/wayland/context.h"

namespace surface::compositor::wayland {

void CursorRole::show(Surface* surface, Point hotspot) {
    clear();
    surface_ = surface;
    hotspot_ = hotspot;
    if (surface != nullptr) {
        surface->take_role(kind, this);
    }
    update();
}

void CursorRole::clear() {
    if (const Ref surface = std::exchange(surface_, {})) {
        surface->take_role(kind, nullptr);
    }
}

bool CursorRole::prepare(Commit& commit, bool /*has_buffer*/) {
    commit.finish = [this, surface = surface_, offset = commit.offset] {
        if (surface == surface_) {
            hotspot_ = {sane(std::llround(hotspot_.x - offset.x)), sane(std::llround(hotspot_.y - offset.y))};
            update();
        }
    };
    return true;
}

void CursorRole::update() const {
    Cursor::Image image{.hotspot = hotspot_};
    if (surface_) {
        image.content = context_.compositor.scene().at(surface_->layer()).content;
        image.size = surface_->size();
    }
    if (image.content) {
        image.content->damage = image.content->crop;
    }
    context_.input.set_cursor_image(std::move(image));
}

}  // namespace surface::compositor::wayland
