#pragma once

// The answer to `surfacectl why`. Its words name layers as in_quotes() does, and so are safe to print.

#include <span>
#include <string>
#include <vector>

#include <surface/display.h>

#include "compositor/scene/flatten.h"
#include "compositor/schedule/frame_log.h"

namespace surface::compositor {

struct Finding {
    enum class Topic : std::uint8_t { picture, plane, timing };

    Topic topic = Topic::picture;
    std::string_view reason;  ///< For scripts.
    LayerId layer{};          ///< The one that was asked about, or the descendant that speaks for it.
    std::vector<LayerId> culprits;
    std::string cause;
    std::string advice;
    std::optional<FrameStats::Late> late{};
};

struct Explanation {
    LayerId layer{};
    std::string name;
    bool is_visible = false;
    std::string display{};  ///< One on which it is visible.
    /// For a container, the descendant whose frames are meant; else the layer itself.
    LayerId speaker{};
    std::string summary{};
    std::vector<Finding> findings{};
};

struct Screen {
    Viewport viewport;
    DisplayState state = DisplayState::on;
};

/// The oldest of a layer's frames that have not been latched.
struct WaitingFrame {
    std::uint64_t number = 0;
    std::int32_t pid = 0;  ///< Of its producer.
    Duration age{};
    bool awaits_fence = false;
};

/// Why a layer is not seen, or not with its newest frame. `screens` has its home first.
Explanation explain_picture(const Scene& scene, LayerId layer, std::span<const Screen> screens,
                            const std::function<std::optional<WaitingFrame>(LayerId)>& waiting_frame);

std::string to_json(const Explanation& explanation);

// For the findings' words.

std::string named(const Scene& scene, LayerId layer);
/// Such as `"a", "b", "c" and 2 more`.
std::string named(const Scene& scene, std::span<const LayerId> layers);
/// Such as `16.7 ms` and `2.5 s`.
std::string to_text(Duration time);

}  // namespace surface::compositor
