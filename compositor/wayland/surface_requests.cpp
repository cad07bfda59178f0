// wl_compositor and wl_region, and the requests that fill a surface's pending state.

#include <wayland-server-protocol.h>

#include <array>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {
namespace {

class RegionObject final : public Object {
public:
    explicit RegionObject(const NewId& place) : Object(place, wl_region_interface, &requests) {}

    [[nodiscard]] std::shared_ptr<const Region> copy() const {
        return std::make_shared<const Region>(region_);
    }

private:
    void add(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height) {
        region_ |= sane_rect(x, y, width, height);
        check_size();
    }
    void subtract(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height) {
        region_ -= sane_rect(x, y, width, height);
        check_size();
    }
    void check_size() {
        set_weight(1 + static_cast<int>(region_.rect_count() / 8));
        if (region_.rect_count() > max::region_rects) {
            client().disconnect(
                fmt::format("a region has more than {} rectangles, which is the limit", max::region_rects));
        }
    }

    static constexpr struct wl_region_interface requests = {serve_destroy, handler<&RegionObject::add>,
                                                            handler<&RegionObject::subtract>};

    Region region_;
};

Surface& surface_of(wl_resource* resource) {
    return *Object::of<Surface>(resource);
}

void attach(wl_client* /*client*/, wl_resource* resource, wl_resource* buffer, std::int32_t x,
            std::int32_t y) {
    Surface& surface = surface_of(resource);
    if (surface.version() < WL_SURFACE_OFFSET_SINCE_VERSION) {
        surface.pending().offset = {sane(x), sane(y)};
    } else if (x != 0 || y != 0) {
        return surface.refuse(WL_SURFACE_ERROR_INVALID_OFFSET, "from version 5 on, attach takes no offset");
    }
    surface.pending().buffer = Object::of<ClientBuffer>(buffer);
    if (buffer != nullptr && surface.role() != nullptr) {
        surface.role()->on_attach();
    }
}

void offset(wl_client* /*client*/, wl_resource* resource, std::int32_t x, std::int32_t y) {
    surface_of(resource).pending().offset = {sane(x), sane(y)};
}

template <Region Surface::Pending::* Which>
void damage(wl_client* /*client*/, wl_resource* resource, std::int32_t x, std::int32_t y, std::int32_t width,
            std::int32_t height) {
    add_damage(surface_of(resource).pending().*Which, sane_rect(x, y, width, height));
}

void frame(wl_client* /*client*/, wl_resource* resource, std::uint32_t id) {
    Surface& surface = surface_of(resource);
    surface.pending().callbacks.add(
        create<Object>({surface.client(), 1, id}, wl_callback_interface, nullptr));
}

template <std::shared_ptr<const Region> Commit::Settings::* Which>
void set_region(wl_client* /*client*/, wl_resource* resource, wl_resource* region) {
    surface_of(resource).pending().settings.*Which =
        region != nullptr ? Object::of<RegionObject>(region)->copy() : nullptr;
}

void set_buffer_transform(wl_client* /*client*/, wl_resource* resource, std::int32_t value) {
    // Wayland names what the client has done, counter-clockwise. These undo it.
    using enum Transform;
    constexpr std::array undoing{normal, rotate_90, rotate_180, rotate_270,
                                 flip_h, flip_v_90, flip_v,     flip_h_90};
    if (value < 0 || value >= std::ssize(undoing)) {
        return surface_of(resource).refuse(WL_SURFACE_ERROR_INVALID_TRANSFORM, "there is no transform {}",
                                           value);
    }
    surface_of(resource).pending().settings.viewport.transform = undoing[value];
}

void set_buffer_scale(wl_client* /*client*/, wl_resource* resource, std::int32_t scale) {
    if (scale < 1) {
        return surface_of(resource).refuse(WL_SURFACE_ERROR_INVALID_SCALE, "scale {} is less than 1", scale);
    }
    surface_of(resource).pending().settings.viewport.scale = scale;
}

class SurfaceFactory final : public Object {
public:
    explicit SurfaceFactory(const NewId& place) : Object(place, wl_compositor_interface, &requests) {}

private:
    void create_surface(std::uint32_t id) { create<Surface>(child(id)); }
    void create_region(std::uint32_t id) { create<RegionObject>({client(), 1, id}); }

    static constexpr struct wl_compositor_interface requests = {handler<&SurfaceFactory::create_surface>,
                                                                handler<&SurfaceFactory::create_region>};
};

}  // namespace

const void* surface_requests() {
    static constexpr struct wl_surface_interface requests = {serve_destroy,
                                                             attach,
                                                             damage<&Surface::Pending::surface_damage>,
                                                             frame,
                                                             set_region<&Commit::Settings::opaque>,
                                                             set_region<&Commit::Settings::input>,
                                                             handler<&Surface::commit>,
                                                             set_buffer_transform,
                                                             set_buffer_scale,
                                                             damage<&Surface::Pending::buffer_damage>,
                                                             offset};
    return &requests;
}

Global compositor_global() {
    return {&wl_compositor_interface, 5, bind_as<SurfaceFactory>};
}

}  // namespace surface::compositor::wayland
