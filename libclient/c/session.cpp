// Sessions and frame callbacks, for C.

#include "libclient/c/boundary.h"

using namespace surface;
using namespace surface::c;

struct surface_choreographer {  // NOLINT(readability-identifier-naming)
    Choreographer choreographer;
};

static_assert(same(SURFACE_STALE_OWNER_GONE - 1, StaleCause::owner_gone));
static_assert(same(SURFACE_CRITICAL_ENDED, CriticalEvent::Kind::ended) &&
              same(SURFACE_COVER_DISPLAY_OFF, Cover::display_off) &&
              same(SURFACE_LATE_DISPLAY, Lateness::display));

surface_status surface_session_connect(const char* socket_path, surface_session** session) {
    return create(session,
                  [&] { return (socket_path ? Session::connect(socket_path) : Session::connect()).value(); });
}

void surface_session_destroy(surface_session* session) {
    delete session;
}

int surface_session_fd(const surface_session* session) {
    return session ? session->session.fd() : -1;
}

surface_status surface_session_dispatch(surface_session* session, surface_time timeout) {
    return guarded([&] { return given(session, "session")->session.dispatch(to_timeout(timeout)); });
}

surface_status surface_session_sync(surface_session* session) {
    return guarded([&] { return given(session, "session")->session.sync(); });
}

void surface_session_set_reconnect_timeout(surface_session* session, surface_time timeout) {
    if (session) {
        session->session.set_reconnect_timeout(to_timeout(timeout));
    }
}

surface_size surface_session_display_size(const surface_session* session) {
    Size size;
    guarded([&] {
        size = given(session, "session")->session.display().size;
        return Result<>();
    });
    return {size.width, size.height};
}

surface_status surface_session_on_displays_changed(surface_session* session, void (*listener)(void*),
                                                   void* data) {
    return guarded([&] {
        given(session, "session")->session.on_displays_changed([=] {
            if (listener) {
                listener(data);
            }
        });
        return Result<>();
    });
}

surface_status surface_session_on_freshness(surface_session* session,
                                            void (*listener)(void*, const surface_freshness_event*),
                                            void* data) {
    return guarded([&] {
        return given(session, "session")->session.on_freshness([=](const FreshnessEvent& event) {
            const surface_freshness_event converted{
                .state = event.stale ? static_cast<std::uint32_t>(*event.stale) + 1 : 0,
                .pid = event.pid,
                .layer_id = static_cast<std::uint64_t>(event.layer),
                .name = event.name.c_str()};
            if (listener) {
                listener(data, &converted);
            }
        });
    });
}

surface_status surface_session_on_critical(surface_session* session,
                                           void (*listener)(void*, const surface_critical_event*),
                                           void* data) {
    return guarded([&] {
        return given(session, "session")->session.on_critical([=](const CriticalEvent& event) {
            const surface_critical_event converted{.kind = static_cast<std::uint32_t>(event.kind),
                                                   .pid = event.pid,
                                                   .layer_id = static_cast<std::uint64_t>(event.layer),
                                                   .name = event.name.c_str(),
                                                   .cover = static_cast<std::uint32_t>(event.cover),
                                                   .lateness = static_cast<std::uint32_t>(event.lateness),
                                                   .misses = event.misses};
            if (listener) {
                listener(data, &converted);
            }
        });
    });
}

surface_status surface_choreographer_create(surface_session* session, const char* display,
                                            surface_choreographer** choreographer) {
    return create(choreographer, [&] {
        return given(session, "session")->session.choreographer(display ? display : "").value();
    });
}

void surface_choreographer_destroy(surface_choreographer* choreographer) {
    delete choreographer;
}

surface_status surface_choreographer_post(surface_choreographer* choreographer,
                                          void (*callback)(void*, const surface_tick*), void* data) {
    return guarded([&] {
        const auto on_tick = [call = given(callback, "callback"), data](const FrameTick& tick) {
            const surface_tick converted{tick.id, from_instant(tick.deadline),
                                         from_instant(tick.present_time), tick.refresh_period.count()};
            call(data, &converted);
        };
        return given(choreographer, "choreographer")->choreographer.post(FramePhase::animation, on_tick);
    });
}
