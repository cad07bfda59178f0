// The small protocols that each add an object to a surface.

#include <content-type-v1-server.h>
#include <fractional-scale-v1-server.h>
#include <linux-explicit-synchronization-unstable-v1-server.h>
#include <viewporter-server.h>

#include <cmath>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {
namespace {

class SurfaceViewport final : public Object {
public:
    SurfaceViewport(const NewId& place, Surface& surface)
        : Object(place, wp_viewport_interface, &requests), surface_(&surface) {}
    SurfaceViewport(const SurfaceViewport&) = delete;
    SurfaceViewport& operator=(const SurfaceViewport&) = delete;
    ~SurfaceViewport() override {
        if (surface_) {
            viewport().source.reset();
            viewport().destination.reset();
        }
    }

private:
    void set_source(wl_fixed_t x, wl_fixed_t y, wl_fixed_t width, wl_fixed_t height) {
        const RectF rect{wl_fixed_to_double(x), wl_fixed_to_double(y), wl_fixed_to_double(width),
                         wl_fixed_to_double(height)};
        const bool unsets = rect == RectF{-1, -1, -1, -1};
        if (check(unsets || (x >= 0 && y >= 0 && width > 0 && height > 0))) {
            viewport().source = unsets ? std::nullopt : std::optional(rect);
        }
    }

    void set_destination(std::int32_t width, std::int32_t height) {
        const Size size{width, height};
        if (check(size == Size{-1, -1} || !size.empty())) {
            viewport().destination = size.empty() ? std::nullopt : std::optional(size);
        }
    }

    [[nodiscard]] bool check(bool is_valid) const {
        if (!surface_) {
            refuse(WP_VIEWPORT_ERROR_NO_SURFACE, "its surface has been destroyed");
        } else if (!is_valid) {
            refuse(WP_VIEWPORT_ERROR_BAD_VALUE, "a position is negative, or a size is not positive");
        }
        return surface_ && is_valid;
    }
    [[nodiscard]] BufferViewport& viewport() const { return surface_->pending().settings.viewport; }

    static constexpr struct wp_viewport_interface requests = {
        destroy_handler, handler<&SurfaceViewport::set_source>, handler<&SurfaceViewport::set_destination>};

    Ref<Surface> surface_;
};

void get_viewport(Object& manager, std::uint32_t id, Surface* surface) {
    if (surface->extensions().viewport) {
        return manager.refuse(WP_VIEWPORTER_ERROR_VIEWPORT_EXISTS, "the surface has a viewport already");
    }
    surface->extensions().viewport = &create<SurfaceViewport>(manager.child(id), *surface);
}

void get_fractional_scale(Object& manager, std::uint32_t id, Surface* surface) {
    static constexpr struct wp_fractional_scale_v1_interface scale_requests = {destroy_handler};
    if (surface->extensions().fractional_scale) {
        return manager.refuse(WP_FRACTIONAL_SCALE_MANAGER_V1_ERROR_FRACTIONAL_SCALE_EXISTS,
                              "the surface has a fractional scale already");
    }
    surface->extensions().fractional_scale =
        &create<Object>(manager.child(id), wp_fractional_scale_v1_interface, &scale_requests);
    announce_scale(*surface);
}

/// A zwp_linux_surface_synchronization_v1. It accepts fences for any kind of buffer, not only dma-bufs.
class Synchronization final : public Object {
public:
    Synchronization(const NewId& place, Surface& surface)
        : Object(place, zwp_linux_surface_synchronization_v1_interface, &requests), surface_(&surface) {}
    Synchronization(const Synchronization&) = delete;
    Synchronization& operator=(const Synchronization&) = delete;
    ~Synchronization() override {
        if (surface_) {
            surface_->pending().fence = {};
        }
    }

private:
    void set_acquire_fence(ClientFd fd) {
        auto fence = Fence::import(fd.take_if_safe());
        auto charge = client().allocator().take_fds(1);
        if (!surface_) {
            refuse(ZWP_LINUX_SURFACE_SYNCHRONIZATION_V1_ERROR_NO_SURFACE, "its surface has been destroyed");
        } else if (!fence || !*fence) {
            refuse(ZWP_LINUX_SURFACE_SYNCHRONIZATION_V1_ERROR_INVALID_FENCE,
                   "a fence must be a sync_file or an eventfd");
        } else if (surface_->pending().fence) {
            refuse(ZWP_LINUX_SURFACE_SYNCHRONIZATION_V1_ERROR_DUPLICATE_FENCE,
                   "the commit has a fence already");
        } else if (!charge) {
            client().disconnect(charge.error().message);
        } else {
            surface_->pending().fence = std::move(*fence);
            surface_->pending().fence_charge = std::move(*charge);
        }
    }

    void get_release(std::uint32_t id) {
        if (!surface_) {
            refuse(ZWP_LINUX_SURFACE_SYNCHRONIZATION_V1_ERROR_NO_SURFACE, "its surface has been destroyed");
        } else if (surface_->pending().release) {
            refuse(ZWP_LINUX_SURFACE_SYNCHRONIZATION_V1_ERROR_DUPLICATE_RELEASE,
                   "the commit has a release already");
        } else {
            surface_->pending().release =
                &create<Object>({client(), 1, id}, zwp_linux_buffer_release_v1_interface, nullptr);
        }
    }

    static constexpr struct zwp_linux_surface_synchronization_v1_interface requests = {
        destroy_handler, handler<&Synchronization::set_acquire_fence>,
        handler<&Synchronization::get_release>};

    Ref<Surface> surface_;
};

void get_synchronization(Object& manager, std::uint32_t id, Surface* surface) {
    if (surface->extensions().synchronization || surface->extensions().syncobj) {
        return manager.refuse(ZWP_LINUX_EXPLICIT_SYNCHRONIZATION_V1_ERROR_SYNCHRONIZATION_EXISTS,
                              "the surface has a synchronization already");
    }
    surface->extensions().synchronization = &create<Synchronization>(manager.child(id), *surface);
}

/// A wp_content_type_v1. Films and games are the first to get planes.
class ContentType final : public Object {
public:
    ContentType(const NewId& place, Surface& surface)
        : Object(place, wp_content_type_v1_interface, &requests), surface_(&surface) {}
    ContentType(const ContentType&) = delete;
    ContentType& operator=(const ContentType&) = delete;
    ~ContentType() override { set_type(WP_CONTENT_TYPE_V1_TYPE_NONE); }

private:
    void set_type(std::uint32_t type) {
        if (surface_) {
            surface_->pending().settings.is_video =
                type == WP_CONTENT_TYPE_V1_TYPE_VIDEO || type == WP_CONTENT_TYPE_V1_TYPE_GAME;
        }
    }

    static constexpr struct wp_content_type_v1_interface requests = {destroy_handler,
                                                                     handler<&ContentType::set_type>};

    Ref<Surface> surface_;
};

void get_content_type(Object& manager, std::uint32_t id, Surface* surface) {
    if (surface->extensions().content_type) {
        return manager.refuse(WP_CONTENT_TYPE_MANAGER_V1_ERROR_ALREADY_CONSTRUCTED,
                              "the surface has a content type already");
    }
    surface->extensions().content_type = &create<ContentType>(manager.child(id), *surface);
}

}  // namespace

void announce_scale(Surface& surface) {
    if (const Object* scale = surface.extensions().fractional_scale.get()) {
        wp_fractional_scale_v1_send_preferred_scale(
            scale->resource(), static_cast<std::uint32_t>(std::lround(120 * surface.preferred_scale())));
    }
}

Global viewporter_global() {
    static constexpr struct wp_viewporter_interface requests = {destroy_handler, handler<get_viewport>};
    return stateless_global(wp_viewporter_interface, 1, &requests);
}

Global fractional_scale_global() {
    static constexpr struct wp_fractional_scale_manager_v1_interface requests = {
        destroy_handler, handler<get_fractional_scale>};
    return stateless_global(wp_fractional_scale_manager_v1_interface, 1, &requests);
}

Global explicit_sync_global() {
    static constexpr struct zwp_linux_explicit_synchronization_v1_interface requests = {
        destroy_handler, handler<get_synchronization>};
    return stateless_global(zwp_linux_explicit_synchronization_v1_interface, 2, &requests);
}

Global content_type_global() {
    static constexpr struct wp_content_type_manager_v1_interface requests = {destroy_handler,
                                                                             handler<get_content_type>};
    return stateless_global(wp_content_type_manager_v1_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
