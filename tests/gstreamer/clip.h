#pragma once

// An encoded clip whose frames show their own numbers, and the process that plays it.

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <surface/frame.h>
#include <surface/token.h>

#include "tests/support/process.h"

namespace surface::test {

struct ClipOptions {
    Size size{192, 108};
    int frames = 48;  ///< At most 1024. They are numbered from 0.
    int frame_rate = 24;
    Dataspace dataspace{};  ///< BT.601 or BT.709, in either range.
};

/// What the player does at the clip's end.
enum class Ending : std::uint8_t { exit, stay, loop };

/// VP8 in WebM. The top half of each frame has colour bars, and the bottom half its number.
class Clip {
public:
    explicit Clip(const TempDir& directory, const ClipOptions& options = {});

    [[nodiscard]] const std::string& path() const { return path_; }
    /// Returns the start of a pipeline, which reads and decodes the clip.
    [[nodiscard]] std::string decoded() const;

    /// Returns a command that plays the clip into the token's queue. The sink drops no late frames.
    [[nodiscard]] std::vector<std::string> player(const std::string& socket, const Token& token,
                                                  Ending ending = Ending::exit) const;

private:
    std::string path_;
};

/// Returns a command that runs a pipeline, which may use surfacesink. The command prints `playing` when the
/// pipeline plays, and `ended` at the end of the stream. On an error, it prints the message and exits with 1.
std::vector<std::string> player(const std::string& pipeline, Ending ending = Ending::exit);

/// The environment in which a program finds surfacesink in the registry. The players above do not need it.
Environment sink_environment();

/// The colour bars from left to right, as 0xRRGGBB. They avoid the edge of the gamut, where clipping would
/// hide a wrong YUV range.
inline constexpr std::array<std::uint32_t, 8> clip_bars{0xd0d0d0, 0xc0c020, 0x20c0c0, 0x20c020,
                                                        0xc020c0, 0xc02020, 0x2020c0, 0x282828};

/// A picture's pixel, as 0xRRGGBB. Higher bits are ignored.
using RgbAt = std::function<std::uint32_t(int x, int y)>;

/// The largest difference in any channel.
int color_distance(std::uint32_t a, std::uint32_t b);

// In the next two functions, `area` is the frame's place in the picture. The frame must be upright, and at
// least 40x16.

/// Returns nullopt if the area does not show a frame of a clip.
std::optional<int> frame_number_in(const RgbAt& picture, Rect area);
/// Names the first bar that has a channel further than `tolerance` from its colour. Empty if all are right.
std::string wrong_bar_in(const RgbAt& picture, Rect area, int tolerance = 4);

/// Returns the three I420 planes of frame `number`, without padding.
std::array<std::vector<std::uint8_t>, 3> paint_frame(const ClipOptions& options, int number);

}  // namespace surface::test
