#pragma once

#include <optional>
#include <vector>

#include <surface/client.h>

namespace surface::bench {

/// The colour that the benchmark's rule shows when it has no picture.
inline constexpr std::uint32_t fallback_rgb = 0x336600;

/// Records what a display shows of tests/apps/cards/moving.html.
class Recording {
public:
    explicit Recording(Session& session);

    /// Records for a short time.
    void advance();
    /// Forgets everything but the current picture.
    void clear();

    /// When the page began to move, if it has done so since `start` and has kept moving.
    [[nodiscard]] std::optional<Instant> motion_after(Instant start) const;
    /// For how long the display showed neither the page nor the fallback colour.
    [[nodiscard]] Duration wrong_time(Instant start, Instant end) const;
    /// The longest time for which the display showed one frame of the page.
    [[nodiscard]] Duration frozen_time(Instant start, Instant end) const;
    [[nodiscard]] bool shows_page() const;

private:
    enum class Content : std::uint8_t { page, fallback, wrong };
    /// What the display shows from that time until the next picture's.
    struct Picture {
        Instant time;
        Content content = Content::wrong;
        std::uint32_t page_frame = 0;
    };

    [[nodiscard]] Duration time_of(std::size_t index, Instant start, Instant end) const;

    VirtualDisplay display_;
    std::vector<Picture> pictures_{Picture{}};
};

}  // namespace surface::bench
