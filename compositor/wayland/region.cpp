#include "compositor/wayland/region.h"

#include <wayland-server-protocol.h>

#include "compositor/wayland/client.h"
#include "compositor/wayland/commit.h"

namespace surface::compositor::wayland {

RegionObject::RegionObject(const NewId& place) : Object(place, wl_region_interface, requests()) {}

void RegionObject::add(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height) {
    region_ |= sane_rect(x, y, width, height);
    check_size();
}

void RegionObject::subtract(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height) {
    region_ -= sane_rect(x, y, width, height);
    check_size();
}

void RegionObject::check_size() {
    set_weight(1 + static_cast<int>(region_.rect_count() / 8));
    if (region_.rect_count() > max::region_rects) {
        client().disconnect(
            fmt::format("a region has more than {} rectangles, which is the limit", max::region_rects));
    }
}

const void* RegionObject::requests() {
    static constexpr struct wl_region_interface table = {destroy_handler, handler<&RegionObject::add>,
                                                         handler<&RegionObject::subtract>};
    return &table;
}

}  // namespace surface::compositor::wayland
