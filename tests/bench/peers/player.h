#pragma once

#include <memory>
#include <string>

#include <surface/clock.h>

#include "tests/bench/peers/scenes.h"

namespace surface::bench {

/// A client that shows a scene. It throws if the compositor fails it.
class Player {
public:
    virtual ~Player() = default;

    /// Sends so many frames, each on the frame callback of the one before, and waits until the compositor has
    /// reported on all. Returns how many it has presented, each at a time of its own.
    virtual int play(int frames) = 0;
    /// When it heard that its first frame was presented, or when that was.
    [[nodiscard]] virtual Instant first_shown() const = 0;
    virtual void round_trip() = 0;
    [[nodiscard]] virtual int last_frame() const = 0;
};

/// What counts as a frame that was presented.
enum class IdMac : std::uint8_t { presentation, frame_callback };

/// A maximised window in shared memory, with a synchronised subsurface for each further pane. It waits for
/// the socket to be there.
std::unique_ptr<Player> play_on_wayland(const Scene& scene, const std::string& socket, IdMac id_mac);
/// A layer for each pane.
std::unique_ptr<Player> play_natively(const Scene& scene, const std::string& socket);

}  // namespace surface::bench
