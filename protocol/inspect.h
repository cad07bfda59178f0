#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <string_view>

#include <surface/layer.h>

namespace surface::wire {

/// What the daemon can draw over the picture.
enum class Aid : std::uint8_t { damage, bounds, tint, graph };
inline constexpr auto aid_names = std::to_array<std::string_view>({"damage", "bounds", "tint", "graph"});
using Aids = std::bitset<aid_names.size()>;

/// Answered by Linked. The packets on that socket are one stream of bytes, which ends with the socket. A
/// session has one at a time. docs/inspecting.md has the JSON.
struct Inspect {
    static constexpr std::size_t largest_packet = 64 << 10;

    enum class Topic : std::uint8_t {
        end,  ///< Ends the session's stream in good order. Answered by Done.
        // One JSON document.
        why,
        queue,
        stats,
        clients,
        aids,
        events,  ///< One on each line.
        // The records of protocol/recording.h.
        trace,      ///< Only times.
        recording,  ///< And each frame's scene.
        scene,      ///< One frame's, with the pixels of layers that are not seen too.
    };

    Topic topic = Topic::end;
    LayerId layer{};
    Aids turn_on{};
    Aids turn_off{};
};

}  // namespace surface::wire
