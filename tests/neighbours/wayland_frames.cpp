#include "tests/neighbours/wayland_frames.h"

#include <presentation-time-client.h>

#include <algorithm>

namespace surface::neighbours {

WaylandFrames::WaylandFrames(test::App& app, std::function<void(Instant)> on_presented)
    : app_(app), on_presented_(std::move(on_presented)) {}

WaylandFrames::~WaylandFrames() {
    std::ranges::for_each(pending_, wl_proxy_destroy);
}

void WaylandFrames::commit(wl_surface* surface) {
    using Feedback = struct wp_presentation_feedback;
    static constexpr wl_callback_listener on_callback{
        [](void* self, wl_callback* callback, std::uint32_t) { finish(self, callback).is_due_ = true; }};
    static constexpr wp_presentation_feedback_listener on_feedback{
        .sync_output = [](void*, Feedback*, wl_output*) {},
        .presented =
            [](void* self, Feedback* feedback, std::uint32_t, std::uint32_t seconds,
               std::uint32_t nanoseconds, auto...) {
                finish(self, feedback)
                    .on_presented_(Instant(std::chrono::seconds(seconds) + Duration(nanoseconds)));
            },
        .discarded = [](void* self, Feedback* feedback) { finish(self, feedback); }};

    auto* presentation = app_.global<wp_presentation>(wp_presentation_interface);
    wl_callback_add_listener(track(wl_surface_frame(surface)), &on_callback, this);
    wp_presentation_feedback_add_listener(track(wp_presentation_feedback(presentation, surface)),
                                          &on_feedback, this);
    wl_surface_commit(surface);
    is_due_ = false;
}

WaylandFrames& WaylandFrames::finish(void* self, void* object) {
    auto& frames = *static_cast<WaylandFrames*>(self);
    frames.pending_.erase(static_cast<wl_proxy*>(object));
    wl_proxy_destroy(static_cast<wl_proxy*>(object));
    return frames;
}

}  // namespace surface::neighbours
