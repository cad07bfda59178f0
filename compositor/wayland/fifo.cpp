// The fifo and commit-timing protocols, with which a client queues frames ahead of the display.

#include "compositor/wayland/fifo.h"

#include "compositor/core/throttle.h"
#include "compositor/wayland/context.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"

#if HAVE_FIFO
#include <commit-timing-v1-server.h>
#include <fifo-v1-server.h>
#endif

namespace surface::compositor::wayland {

FifoBarrier::FifoBarrier(Surface& surface)
    : surface_(surface), unseen_(surface.context().clock, [this] { clear(); }) {}

FrameObserver FifoBarrier::set() {
    is_set_ = true;
    return {.committed = [this, surface = Ref(&surface_)](Instant now) {
        if (surface && surface->is_seen()) {
            clear();
        } else if (surface && !unseen_.is_set()) {
            unseen_.set(now + Throttle::interval);
        }
    }};
}

void FifoBarrier::clear() {
    unseen_.cancel();
    is_set_ = false;
    cleared.emit();
}

#if HAVE_FIFO

namespace {

class Fifo final : public Object {
public:
    Fifo(const NewId& place, Surface& surface)
        : Object(place, wp_fifo_v1_interface, &requests), surface_(&surface) {}

private:
    template <bool Commit::Pacing::* Which>
    void ask_for() {
        if (!surface_) {
            return refuse(WP_FIFO_V1_ERROR_SURFACE_DESTROYED, "its surface has been destroyed");
        }
        surface_->pending().pacing.*Which = true;
    }

    static constexpr struct wp_fifo_v1_interface requests = {
        handler<&Fifo::ask_for<&Commit::Pacing::sets_barrier>>,
        handler<&Fifo::ask_for<&Commit::Pacing::awaits_barrier>>, destroy_handler};

    Ref<Surface> surface_;
};

void get_fifo(Object& manager, std::uint32_t id, Surface* surface) {
    if (surface->extensions().fifo) {
        return manager.refuse(WP_FIFO_MANAGER_V1_ERROR_ALREADY_EXISTS, "the surface has a fifo already");
    }
    surface->extensions().fifo = &create<Fifo>(manager.child(id), *surface);
}

class CommitTimer final : public Object {
public:
    CommitTimer(const NewId& place, Surface& surface)
        : Object(place, wp_commit_timer_v1_interface, &requests), surface_(&surface) {}

private:
    void set_timestamp(std::uint32_t seconds_high, std::uint32_t seconds_low, std::uint32_t nanoseconds) {
        if (!surface_) {
            refuse(WP_COMMIT_TIMER_V1_ERROR_SURFACE_DESTROYED, "its surface has been destroyed");
        } else if (nanoseconds >= std::nano::den) {
            refuse(WP_COMMIT_TIMER_V1_ERROR_INVALID_TIMESTAMP, "{} nanoseconds are a second or more",
                   nanoseconds);
        } else if (surface_->pending().pacing.not_before) {
            refuse(WP_COMMIT_TIMER_V1_ERROR_TIMESTAMP_EXISTS, "the commit has a timestamp already");
        } else {
            // 136 years after boot are as good as never, and keep the arithmetic in range.
            const std::chrono::seconds seconds(seconds_high != 0 ? UINT32_MAX : seconds_low);
            surface_->pending().pacing.not_before = Instant(seconds + Duration(nanoseconds));
        }
    }

    static constexpr struct wp_commit_timer_v1_interface requests = {handler<&CommitTimer::set_timestamp>,
                                                                     destroy_handler};

    Ref<Surface> surface_;
};

void get_commit_timer(Object& manager, std::uint32_t id, Surface* surface) {
    if (surface->extensions().commit_timer) {
        return manager.refuse(WP_COMMIT_TIMING_MANAGER_V1_ERROR_COMMIT_TIMER_EXISTS,
                              "the surface has a timer already");
    }
    surface->extensions().commit_timer = &create<CommitTimer>(manager.child(id), *surface);
}

}  // namespace

Global fifo_global() {
    static constexpr struct wp_fifo_manager_v1_interface requests = {destroy_handler, handler<get_fifo>};
    return stateless_global(wp_fifo_manager_v1_interface, 1, &requests);
}

Global commit_timing_global() {
    static constexpr struct wp_commit_timing_manager_v1_interface requests = {destroy_handler,
                                                                              handler<get_commit_timer>};
    return stateless_global(wp_commit_timing_manager_v1_interface, 1, &requests);
}

#else

Global fifo_global() {
    return {};
}

Global commit_timing_global() {
    return {};
}

#endif

}  // namespace surface::compositor::wayland
