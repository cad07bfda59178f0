#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <string_view>

#include <surface/layer.h>

namespace surface::wire {

/// The debug overlays that the daemon can draw on top of the composed frame.
enum class Aid : std::uint8_t { damage, bounds, tint, graph };
inline constexpr auto aid_names = std::to_array<std::string_view>({"damage", "bounds", "tint", "graph"});
using Aids = std::bitset<aid_names.size()>;

/// Asks for a report or a recording. The reply is Linked. The packets on the linked socket form one byte
/// stream, which ends when the socket closes. A session can have one stream at a time. docs/inspecting.md
/// describes the JSON.
struct Inspect {
    static constexpr std::size_t largest_packet = 64 << 10;

    enum class Topic : std::uint8_t {
        end,  ///< Finishes the session's current stream cleanly. The reply is Done.
        // Each of the next five topics produces one JSON document.
        why,
        queue,
        stats,
        clients,
        aids,
        events,  ///< Produces one JSON document per line.
        // The remaining topics produce the records of protocol/recording.h.
        trace,      ///< Records only timestamps.
        recording,  ///< Records timestamps and each frame's scene.
        scene,      ///< Records one frame's scene, including the pixels of layers that are not visible.
    };

    Topic topic = Topic::end;
    LayerId layer{};
    Aids turn_on{};
    Aids turn_off{};
};

}  // namespace surface::wire
