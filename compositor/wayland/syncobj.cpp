// linux-drm-syncobj: explicit synchronisation through points on DRM timelines.

#include "compositor/wayland/syncobj.h"

#include <fcntl.h>
#include <linux-drm-syncobj-v1-server.h>
#include <sys/eventfd.h>
#include <xf86drm.h>

#include <cerrno>
#include <cstdlib>

#include "compositor/base/log.h"
#include "compositor/wayland/buffer.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// The daemon's handle to a client's timeline.
class SyncTimeline {
public:
    SyncTimeline(std::shared_ptr<const Fd> device, std::uint32_t handle)
        : device_(std::move(device)), handle_(handle) {}
    SyncTimeline(const SyncTimeline&) = delete;
    SyncTimeline& operator=(const SyncTimeline&) = delete;
    ~SyncTimeline() { ::drmSyncobjDestroy(device(), handle_); }

    [[nodiscard]] int device() const { return device_->get(); }
    [[nodiscard]] std::uint32_t handle() const { return handle_; }

private:
    std::shared_ptr<const Fd> device_;
    std::uint32_t handle_;
};

namespace {

/// Syncobjs belong to no device, so any node that supports timelines and eventfds will do.
Fd open_if_it_has_timelines(const char* node) {
    Fd device(::open(node, O_RDWR | O_CLOEXEC));
    std::uint64_t has_timelines = 0;
    // With a handle that cannot exist, only Linux 6.6 and later answer ENOENT.
    const bool works = device && ::drmGetCap(device.get(), DRM_CAP_SYNCOBJ_TIMELINE, &has_timelines) == 0 &&
                       has_timelines != 0 && ::drmSyncobjEventfd(device.get(), 0, 0, -1, 0) != 0 &&
                       errno == ENOENT;
    return works ? std::move(device) : Fd();
}

/// The display controller of a board often has no render node, and the GPU beside it has.
Fd open_sync_device() {
    constexpr int max_devices = 16;
    std::array<drmDevicePtr, max_devices> devices{};
    const int count = std::clamp(::drmGetDevices2(0, devices.data(), max_devices), 0, max_devices);
    Fd found;
    for (int i = 0; i < count && !found; ++i) {
        if ((devices[i]->available_nodes & (1 << DRM_NODE_RENDER)) != 0) {
            found = open_if_it_has_timelines(devices[i]->nodes[DRM_NODE_RENDER]);
        }
    }
    ::drmFreeDevices(devices.data(), count);
    return found;
}

class TimelineObject final : public Object {
public:
    TimelineObject(const NewId& place, std::shared_ptr<const SyncTimeline> timeline)
        : Object(place, wp_linux_drm_syncobj_timeline_v1_interface, &requests),
          timeline_(std::move(timeline)) {}

    [[nodiscard]] const std::shared_ptr<const SyncTimeline>& timeline() const { return timeline_; }

private:
    static constexpr struct wp_linux_drm_syncobj_timeline_v1_interface requests = {destroy_handler};

    std::shared_ptr<const SyncTimeline> timeline_;
};

class SyncobjSurface final : public Object {
public:
    SyncobjSurface(const NewId& place, Surface& surface)
        : Object(place, wp_linux_drm_syncobj_surface_v1_interface, &requests), surface_(&surface) {}
    SyncobjSurface(const SyncobjSurface&) = delete;
    SyncobjSurface& operator=(const SyncobjSurface&) = delete;

    ~SyncobjSurface() override {
        if (surface_) {
            surface_->pending().acquire_point.reset();
            surface_->pending().release_point.reset();
        }
    }

private:
    template <std::optional<SyncPoint> Surface::Pending::* Which>
    void set_point(TimelineObject* timeline, std::uint32_t high, std::uint32_t low) {
        if (!surface_) {
            return refuse(WP_LINUX_DRM_SYNCOBJ_SURFACE_V1_ERROR_NO_SURFACE, "its surface has been destroyed");
        }
        surface_->pending().*Which = {timeline->timeline(), (std::uint64_t{high} << 32U) | low};
    }

    static constexpr struct wp_linux_drm_syncobj_surface_v1_interface requests = {
        destroy_handler, handler<&SyncobjSurface::set_point<&Surface::Pending::acquire_point>>,
        handler<&SyncobjSurface::set_point<&Surface::Pending::release_point>>};

    Ref<Surface> surface_;
};

class SyncobjManager final : public Object {
public:
    SyncobjManager(const NewId& place, std::shared_ptr<const Fd> device)
        : Object(place, wp_linux_drm_syncobj_manager_v1_interface, &requests), device_(std::move(device)) {}

private:
    void get_surface(std::uint32_t id, Surface* surface) {
        if (surface->extensions().syncobj || surface->extensions().synchronization) {
            return refuse(WP_LINUX_DRM_SYNCOBJ_MANAGER_V1_ERROR_SURFACE_EXISTS,
                          "the surface has a synchronization already");
        }
        surface->extensions().syncobj = &create<SyncobjSurface>(child(id), *surface);
    }

    void import_timeline(std::uint32_t id, ClientFd fd) {
        std::uint32_t handle = 0;
        if (::drmSyncobjFDToHandle(device_->get(), fd.get(), &handle) != 0) {
            return refuse(WP_LINUX_DRM_SYNCOBJ_MANAGER_V1_ERROR_INVALID_TIMELINE,
                          "the file descriptor is no DRM syncobj");
        }
        create<TimelineObject>(child(id), std::make_shared<const SyncTimeline>(device_, handle));
    }

    static constexpr struct wp_linux_drm_syncobj_manager_v1_interface requests = {
        destroy_handler, handler<&SyncobjManager::get_surface>, handler<&SyncobjManager::import_timeline>};

    std::shared_ptr<const Fd> device_;
};

}  // namespace

Result<Fence> SyncPoint::to_fence() const {
    Fd event(::eventfd(0, EFD_CLOEXEC));
    if (!event || ::drmSyncobjEventfd(timeline->device(), timeline->handle(), value, event.get(), 0) != 0) {
        return fail_errno("cannot wait for an acquire point");
    }
    return Fence::import(std::move(event));
}

void SyncPoint::signal_after(const Fence& fence) const {
    const int device = timeline->device();
    const std::uint32_t handle = timeline->handle();
    // A sync_file reaches a timeline only by way of a binary syncobj.
    if (std::uint32_t binary = 0; fence && ::drmSyncobjCreate(device, 0, &binary) == 0) {
        const bool is_attached = ::drmSyncobjImportSyncFile(device, binary, fence.fd()) == 0 &&
                                 ::drmSyncobjTransfer(device, handle, value, binary, 0, 0) == 0;
        ::drmSyncobjDestroy(device, binary);
        if (is_attached) {
            return;
        }
    }
    // If the fence could not be attached, a release that comes early is better than none.
    std::uint64_t point = value;
    ::drmSyncobjTimelineSignal(device, &handle, &point, 1);
}

bool check_sync_points(const Object& extension, const ClientBuffer* buffer,
                       const std::optional<SyncPoint>& acquire, const std::optional<SyncPoint>& release) {
    const auto refuse = [&extension](std::uint32_t code, std::string_view reason) {
        extension.refuse(code, "{}", reason);
        return false;
    };
    if (buffer == nullptr) {
        if (acquire || release) {
            return refuse(WP_LINUX_DRM_SYNCOBJ_SURFACE_V1_ERROR_NO_BUFFER,
                          "the commit has a timeline point, but no buffer");
        }
        return true;
    }
    if (const BufferContents& contents = buffer->contents(); !contents.buffer || contents.pool) {
        return refuse(WP_LINUX_DRM_SYNCOBJ_SURFACE_V1_ERROR_UNSUPPORTED_BUFFER,
                      "timeline points need a linux-dmabuf buffer");
    }
    if (!acquire) {
        return refuse(WP_LINUX_DRM_SYNCOBJ_SURFACE_V1_ERROR_NO_ACQUIRE_POINT,
                      "the commit has a buffer, but no acquire point");
    }
    if (!release) {
        return refuse(WP_LINUX_DRM_SYNCOBJ_SURFACE_V1_ERROR_NO_RELEASE_POINT,
                      "the commit has a buffer, but no release point");
    }
    if (acquire->timeline == release->timeline && acquire->value >= release->value) {
        return refuse(WP_LINUX_DRM_SYNCOBJ_SURFACE_V1_ERROR_CONFLICTING_POINTS,
                      "the release point must come after the acquire point");
    }
    return true;
}

Global syncobj_global(const std::string& drm_node) {
    const auto device = std::make_shared<const Fd>(drm_node.empty() ? Fd() : open_sync_device());
    if (!*device) {
        return {};
    }
    return {&wp_linux_drm_syncobj_manager_v1_interface, 1,
            [device](const NewId& place) { create<SyncobjManager>(place, device); }};
}

}  // namespace surface::compositor::wayland
