#pragma once

// A real encoded clip whose frames can be told apart on any screen, and the process that plays it.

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
    /// The start of a pipeline, up to the decoded frames.
    [[nodiscard]] std::string decoded() const;

    /// The command that plays it into the token's queue. It drops no frame, however late.
    [[nodiscard]] std::vector<std::string> player(const std::string& socket, const Token& token,
                                                  Ending ending = Ending::exit) const;

private:
    std::string path_;
};

/// The command that runs any pipeline, with surfacesink at hand. It prints `playing` once that is, and
/// `ended` at its end. For an error it prints the message and exits with 1.
std::vector<std::string> player(const std::string& pipeline, Ending ending = Ending::exit);

/// For a program of ours that looks for surfacesink by itself. The players above need none.
Environment sink_environment();

/// From left to right, as 0xRRGGBB. None is at the edge of the gamut, where a wrong range would be clipped.
inline constexpr std::array<std::uint32_t, 8> clip_bars{0xd0d0d0, 0xc0c020, 0x20c0c0, 0x20c020,
                                                        0xc020c0, 0xc02020, 0x2020c0, 0x282828};

/// A picture's pixel, as 0xRRGGBB. Higher bits are ignored.
using RgbAt = std::function<std::uint32_t(int x, int y)>;

/// The largest difference in any channel.
int color_distance(std::uint32_t a, std::uint32_t b);

// For these two, `area` is where the whole frame is in the picture: upright, and at least 40x16.

/// None if no frame of a clip is there.
std::optional<int> frame_number_in(const RgbAt& picture, Rect area);
/// Names the first bar that has a channel further than `tolerance` from its colour. Empty if none has.
std::string wrong_bar_in(const RgbAt& picture, Rect area, int tolerance = 4);

/// The three planes of that frame as I420, each without padding.
std::array<std::vector<std::uint8_t>, 3> paint_frame(const ClipOptions& options, int number);

}  // namespace surface::test
