#include "compositor/wayland/cursor_role.h"

#include <algorithm>
#include <cmath>

#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"

namespace surface::compositor::wayland {

void CursorRole::show(Surface* surface, Point hotspot) {
    clear();
    surface_ = surface;
    hotspot_ = hotspot;
    if (surface != nullptr) {
        surface->take_role(kind, this);
        // GTK 3 chooses the scale of its cursors by the displays that the cursor surface has entered.
        const Context& context = client_.context();
        const std::string& display = context.input.cursor_viewport().name;
        for (const auto& output : context.outputs.all()) {
            context.displays.send_enter_or_leave(surface->layer(), output->viewport().name,
                                                 output->viewport().name == display);
        }
    }
    update();
}

void CursorRole::show(std::optional<Cursor::Image> image) {
    clear();
    client_.context().input.set_cursor_image(client_.owner().session, std::move(image));
    client_.context().note_change();
}

void CursorRole::clear() {
    ++changes_;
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
    const Context& context = client_.context();
    Cursor::Image image;
    if (surface_) {
        image.content = context.scene.at(surface_->layer()).content;
        // Limit the size, because the cursor is above all layers, even those that this user may not cover.
        const std::int32_t largest = client_.privilege().is_confined() ? 64 : 256;
        const Size size = surface_->size();
        const double shrink = std::min(1.0, 1.0 * largest / std::max({size.width, size.height, 1}));
        image.size = {static_cast<std::int32_t>(std::lround(size.width * shrink)),
                      static_cast<std::int32_t>(std::lround(size.height * shrink))};
        image.hotspot = {std::clamp<double>(hotspot_.x * shrink, 0, image.size.width),
                         std::clamp<double>(hotspot_.y * shrink, 0, image.size.height)};
    }
    if (image.content) {
        image.content->damage = image.content->crop;
        image.content->opaque_parts.clear();
    }
    context.input.set_cursor_image(client_.owner().session, std::move(image));
    context.note_change();
}

}  // namespace surface::compositor::wayland
