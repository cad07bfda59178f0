#include "compositor/display/kms/card.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <set>
#include <tuple>

#include "compositor/display/kms/libdrm.h"
#include "shared/fail.h"
#include "shared/text.h"
#include "shared/wait.h"

namespace surface::compositor::kms {

Result<std::unique_ptr<Card>> Card::create(std::shared_ptr<Seat> seat, SeatDevice device, std::string path,
                                           EventLoop& loop, Worker::Threading threading) {
    std::unique_ptr<Card> card(new Card(loop, threading));
    card->seat_ = std::move(seat);
    card->device_ = std::move(device);
    card->path_ = std::move(path);
    TRY(card->read_resources());
    card->take_over();
    card->probe_now();
    auto on_readable = [self = card.get()](bool hung_up) {
        if (hung_up) {
            self->events_ = {};
        } else {
            self->read_events();
        }
    };
    card->events_ = TRY(loop.watch(card->fd(), on_readable));
    return card;
}

Card::Card(EventLoop& loop, Worker::Threading threading)
    : loop_(loop),
      report_failures_(loop, [this] { connectors_changed.emit(); }),
      worker_("kms", loop, threading) {}

Result<> Card::read_resources() {
    const Owned<drmVersion> version(::drmGetVersion(fd()), ::drmFreeVersion);
    if (!version) {
        return fail(ErrorCode::unsupported, "it is not a DRM device");
    }
    driver_ = printable(version->name);
    const bool is_atomic = ::drmSetClientCap(fd(), DRM_CLIENT_CAP_ATOMIC, 1) == 0;
    const Owned<drmModeRes> resources(::drmModeGetResources(fd()), ::drmModeFreeResources);
    if (!resources || resources->count_crtcs == 0) {
        return fail(ErrorCode::unsupported, "its driver, {}, drives no displays", driver_);
    }
    if (!is_atomic) {
        return fail(ErrorCode::unsupported, "its driver, {}, has no atomic modesetting", driver_);
    }
    for (const std::uint32_t id : std::span(resources->crtcs, resources->count_crtcs)) {
        const Properties properties(fd(), id, DRM_MODE_OBJECT_CRTC);
        crtcs_.push_back({id,
                          crtcs_.size(),
                          properties["ACTIVE"],
                          properties["MODE_ID"],
                          properties["OUT_FENCE_PTR"],
                          {properties["DEGAMMA_LUT"], properties["CTM"], properties["GAMMA_LUT"]}});
    }
    planes_ = KmsPlane::read_all(fd());
    quirks_ = quirks_of(driver_, std::ranges::any_of(planes_, &KmsPlane::has_zpos));
    for (std::uint32_t index = 0; KmsPlane & plane : planes_) {
        plane.apply(quirks_, index++);
        Size& max_size = plane.caps.max_size;
        max_size = {
            static_cast<std::int32_t>(std::min<std::int64_t>(max_size.width, resources->max_width)),
            static_cast<std::int32_t>(std::min<std::int64_t>(max_size.height, resources->max_height))};
    }
    return {};
}

std::string Card::description() const {
    return fmt::format("{} ({}), {}", printable(path_), driver_, seat_->description());
}

bool Card::is_present() const {
    return Owned<drmVersion>(::drmGetVersion(fd()), ::drmFreeVersion) != nullptr;
}

void Card::probe() {
    // A probe that is running may have missed the change, so another probe follows it.
    wants_probe_ = std::exchange(is_probing_, true);
    if (wants_probe_) {
        return;
    }
    const auto found = std::make_shared<std::vector<KmsConnector>>();
    auto on_probed = [this, found] {
        is_probing_ = false;
        set_connectors(std::move(*found));
        connectors_changed.emit();
        if (wants_probe_) {
            probe();
        }
    };
    worker_.run([found, fd = fd()] { *found = probe_connectors(fd); }, std::move(on_probed));
}

void Card::set_connectors(std::vector<KmsConnector> connectors) {
    for (KmsConnector& connector : connectors) {
        const auto before = std::ranges::find(connectors_, connector.id, &KmsConnector::id);
        connector.link_failures = before != connectors_.end() ? before->link_failures : 0;
        connector.link_failures += connector.link_status.value == DRM_MODE_LINK_STATUS_BAD ? 1 : 0;
    }
    connectors_ = std::move(connectors);
}

void Card::note_failure(std::uint32_t connector_id) {
    for (KmsConnector& connector : connectors_) {
        connector.link_failures += connector.id == connector_id ? 1 : 0;
    }
    report_failures_.request();
}

void Card::remove_framebuffer(std::uint32_t id) {
    worker_.run([id, fd = fd()] { ::drmModeRmFB(fd, id); });
}

void Card::after_removals(MoveOnlyFunction<void()> then) {
    worker_.run([] {}, std::move(then));
}

void Card::free_stale_objects() {
    if (const Owned<drmModeRes> resources(::drmModeGetResources(fd()), ::drmModeFreeResources); resources) {
        stale_framebuffers_.assign(resources->fbs, resources->fbs + resources->count_fbs);
    }
    // GEM handles and blobs cannot be listed, so try each id. The kernel allocates the lowest free ids, and
    // rejects ids that this fd does not own. Objects on screen have their own references.
    constexpr std::uint32_t widest_gap = 256;
    for (std::uint32_t handle = 1, last = widest_gap; handle <= last; ++handle) {
        last = ::drmCloseBufferHandle(fd(), handle) == 0 ? handle + widest_gap : last;
    }
    std::uint32_t highest = stale_framebuffers_.empty() ? 0 : std::ranges::max(stale_framebuffers_);
    for (const KmsPlane& plane : planes_) {
        highest = std::max(highest, plane.id);
    }
    for (std::uint32_t blob = 1; blob <= highest + widest_gap; ++blob) {
        highest = ::drmModeDestroyPropertyBlob(fd(), blob) == 0 ? std::max(highest, blob) : highest;
    }
    free_stale_framebuffers();
}

/// Frees the previous daemon's framebuffers that are no longer on screen.
void Card::free_stale_framebuffers() {
    if (stale_framebuffers_.empty()) {
        return;
    }
    std::set<std::uint32_t> shown;
    for (const KmsPlane& plane : planes_) {
        if (const Owned<drmModePlane> state(::drmModeGetPlane(fd(), plane.id), ::drmModeFreePlane); state) {
            shown.insert(state->fb_id);
        }
    }
    std::erase_if(stale_framebuffers_, [&](std::uint32_t id) {
        if (!shown.contains(id)) {
            remove_framebuffer(id);
        }
        return !shown.contains(id);
    });
}

void Card::take_over() {
    crtcs_of_planes_.clear();
    for (const KmsPlane& plane : planes_) {
        const Owned<drmModePlane> state(::drmModeGetPlane(fd(), plane.id), ::drmModeFreePlane);
        if (state && state->crtc_id != 0) {
            crtcs_of_planes_[plane.id] = state->crtc_id;
        }
    }
}

/// Does not use drmHandleEvent(), because its callbacks get no context other than the commit's user data.
void Card::read_events() {
    std::array<std::byte, 1024> bytes{};
    const ssize_t length = poll_until(fd(), POLLIN, Instant{}) ? ::read(fd(), bytes.data(), bytes.size()) : 0;
    drm_event_vblank event{};
    for (ssize_t at = 0; at + static_cast<ssize_t>(sizeof event) <= length; at += event.base.length) {
        std::memcpy(&event, &bytes[at], sizeof event);
        if (event.base.type != DRM_EVENT_FLIP_COMPLETE) {
            continue;
        }
        const Instant time(std::chrono::seconds(event.tv_sec) + std::chrono::microseconds(event.tv_usec));
        flipped.emit({event.crtc_id, static_cast<std::uint32_t>(event.user_data), time, event.sequence});
    }
    free_stale_framebuffers();
}

Result<const Crtc*> Card::take_crtc(const KmsConnector& connector) {
    const Crtc* best = nullptr;
    const auto score = [&](const Crtc& crtc) {
        const auto drives = [&crtc](const KmsConnector& other) {
            return other.is_connected() && other.crtc.value == crtc.id;
        };
        const auto could_use = [&crtc](const KmsConnector& other) {
            return ((other.possible_crtcs >> crtc.index) & 1U) != 0;
        };
        return std::tuple{drives(connector), std::ranges::none_of(connectors_, drives),
                          -std::ranges::count_if(connectors_, could_use)};
    };
    for (const Crtc& crtc : crtcs_) {
        const bool is_usable = ((connector.possible_crtcs >> crtc.index) & 1U) != 0 &&
                               !taken_crtcs_.contains(crtc.id) && primary_for(crtc) != nullptr;
        best = is_usable && (best == nullptr || score(crtc) > score(*best)) ? &crtc : best;
    }
    if (best == nullptr) {
        return fail(ErrorCode::limit, "the device has no CRTC left for it");
    }
    crtcs_of_planes_[primary_for(*best)->id] = best->id;
    taken_crtcs_.insert(best->id);
    return best;
}

void Card::release_crtc(const Crtc& crtc) {
    taken_crtcs_.erase(crtc.id);
}

void Card::route(Request& request, std::uint32_t connector_id, const Crtc& crtc, bool on) const {
    for (const KmsConnector& connector : connectors_) {
        if (connector.id == connector_id && on) {
            request.set(connector.id, connector.crtc, crtc.id);
            request.set(connector.id, connector.link_status, DRM_MODE_LINK_STATUS_GOOD);
        } else if (connector.crtc.value == crtc.id) {
            request.set(connector.id, connector.crtc, 0);
        }
    }
}

void Card::note_routed(std::uint32_t connector_id, const Crtc& crtc, bool on) {
    for (KmsConnector& connector : connectors_) {
        if (connector.id == connector_id && on) {
            connector.crtc.value = crtc.id;
        } else if (connector.crtc.value == crtc.id) {
            connector.crtc.value = 0;
        }
    }
}

/// Returns the primary plane that the CRTC has claimed, or else the first free one.
const KmsPlane* Card::primary_for(const Crtc& crtc) const {
    const KmsPlane* free = nullptr;
    for (const KmsPlane& plane : planes_) {
        if (plane.caps.kind != PlaneKind::primary || !plane.fits_crtc(crtc.index)) {
            continue;
        }
        if (is_claimed(plane, crtc)) {
            return &plane;
        }
        free = free == nullptr && !crtcs_of_planes_.contains(plane.id) ? &plane : free;
    }
    return free;
}

std::vector<const Plane*> Card::planes_for(const Crtc& crtc) const {
    std::vector<const Plane*> planes{primary_for(crtc)};
    std::size_t next_shared = 0;
    for (const KmsPlane& plane : planes_) {
        if (plane.caps.kind == PlaneKind::primary || plane.caps.max_size.empty()) {
            continue;
        }
        const auto wants_it = [&](const Crtc& other) {
            return plane.fits_crtc(other.index) && taken_crtcs_.contains(other.id);
        };
        const auto sharing_crtcs = static_cast<std::size_t>(std::ranges::count_if(crtcs_, wants_it));
        const std::size_t turn = sharing_crtcs > 1 ? next_shared++ % sharing_crtcs : 0;
        if (wants_it(crtc) &&
            std::cmp_equal(std::ranges::count_if(std::span(crtcs_).first(crtc.index), wants_it), turn) &&
            (!crtcs_of_planes_.contains(plane.id) || is_claimed(plane, crtc))) {
            planes.push_back(&plane);
        }
    }
    // Comparing the pointers last keeps equal planes in their order in planes_.
    std::ranges::sort(std::span(planes).subspan(1), {}, [](const Plane* plane) {
        return std::tuple{plane->caps.kind, plane->lowest_z, plane};
    });
    return planes;
}

bool Card::is_claimed(const Plane& plane, const Crtc& crtc) const {
    const auto claim = crtcs_of_planes_.find(plane.id);
    return claim != crtcs_of_planes_.end() && claim->second == crtc.id;
}

void Card::claim(const Layout& layout, const Crtc& crtc) {
    for (const PlaneAssignment& assignment : layout) {
        crtcs_of_planes_[assignment.plane->id] = crtc.id;
    }
}

void Card::drop_claims(const Crtc& crtc, std::span<const Plane* const> kept) {
    std::erase_if(crtcs_of_planes_, [&](const auto& claim) {
        return claim.second == crtc.id && std::ranges::count(kept, claim.first, &Plane::id) == 0;
    });
}

}  // namespace surface::compositor::kms
