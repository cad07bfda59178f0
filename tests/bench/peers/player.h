#pragma once

#include <memory>
#include <string>

#include <surface/clock.h>

#include "tests/bench/peers/scenes.h"

namespace surface::bench {

/// A client that shows a scene. Its methods throw on errors.
class Player {
public:
    virtual ~Player() = default;

    /// Sends `frames` frames, each on the previous frame's callback, and waits for the feedback on all of
    /// them. Returns how many were presented at distinct times.
    virtual int play(int frames) = 0;
    /// The present time of the first frame, or else the time at which its feedback arrived.
    [[nodiscard]] virtual Instant first_shown() const = 0;
    virtual void round_trip() = 0;
    [[nodiscard]] virtual int last_frame() const = 0;
};

/// The event that counts as the presentation of a frame.
enum class PresentEvent : std::uint8_t { presentation, frame_callback };

/// Shows a maximised wl_shm window, with a synchronised subsurface for each further pane. Waits until the
/// socket exists.
std::unique_ptr<Player> play_on_wayland(const Scene& scene, const std::string& socket,
                                        PresentEvent present_event);
/// Shows each pane in its own layer.
std::unique_ptr<Player> play_natively(const Scene& scene, const std::string& socket);

}  // namespace surface::bench
