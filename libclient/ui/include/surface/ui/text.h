#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <surface/api.h>
#include <surface/geometry.h>
#include <surface/result.h>

namespace surface::ui {

namespace inner {
struct PrivateAccess;
class Glyphs;
}  // namespace inner

enum class Align : std::uint8_t { start, center, end };

struct TextStyle {
    double size = 16;  ///< Of the font, in pixels.
    int weight = 400;  ///< From 100 to 1000; 700 is bold.
    bool italic = false;
    std::string family = "sans-serif";  ///< For fontconfig; several are separated by commas.
    Align align = Align::start;         ///< Of the lines with each other.
    /// With a width, a paragraph that needs more lines ends in an ellipsis. 0 is no limit.
    int max_lines = 0;

    bool operator==(const TextStyle&) const = default;
};

/// Text that Pango has shaped and broken into lines. It never changes. Copies share it, and any thread may
/// use it.
class SURFACE_API Text {
public:
    /// Lines are no longer than `width`. Bytes that are not UTF-8 are shown as U+FFFD, and nothing is markup.
    static Result<Text> shape(std::string_view utf8, const TextStyle& style = {},
                              std::optional<int> width = {});

    /// Of the box around its lines.
    [[nodiscard]] Size size() const;
    /// Of the first line, from the top of that box.
    [[nodiscard]] double baseline() const;

private:
    friend struct inner::PrivateAccess;
    explicit Text(std::shared_ptr<const inner::Glyphs> glyphs);

    std::shared_ptr<const inner::Glyphs> glyphs_;
};

}  // namespace surface::ui
