#pragma once

// The answer to `surfacectl why`. Layer names in its texts are escaped by in_quotes(), and safe to print.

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
    std::string_view reason;  ///< A stable keyword for scripts.
    LayerId layer{};          ///< The layer that was asked about, or Explanation::target.
    std::vector<LayerId> culprits;
    std::string cause;
    std::string advice;
    std::optional<FrameStats::Late> late{};
};

struct Explanation {
    LayerId layer{};
    std::string name;
    bool is_visible = false;
    std::string display{};  ///< A display on which the layer is visible.
    /// The layer that the findings describe: the layer itself, or a container's most relevant descendant.
    LayerId target{};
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
    std::int32_t pid = 0;  ///< The producer's process.
    Duration age{};
    bool awaits_fence = false;
};

/// Explains why a layer or its newest frame is not visible. `screens` starts with the layer's primary output.
Explanation explain_picture(const Scene& scene, LayerId layer, std::span<const Screen> screens,
                            const std::function<std::optional<WaitingFrame>(LayerId)>& waiting_frame);

std::string to_json(const Explanation& explanation);

// Helpers that format the texts of findings.

std::string named(const Scene& scene, LayerId layer);
/// Such as `"a", "b", "c" and 2 more`.
std::string named(const Scene& scene, std::span<const LayerId> layers);
/// Such as `16.7 ms` and `2.5 s`.
std::string to_text(Duration time);

}  // namespace surface::compositor
