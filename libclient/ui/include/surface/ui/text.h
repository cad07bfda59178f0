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
    double size = 16;  ///< The font size, in pixels.
    int weight = 400;  ///< From 100 to 1000; 700 is bold.
    bool italic = false;
    std::string family = "sans-serif";  ///< A comma-separated list of fontconfig families.
    Align align = Align::start;         ///< How the lines are aligned with each other.
    /// A paragraph that needs more lines ends in an ellipsis. It applies only with a width. 0 is no limit.
    int max_lines = 0;

    bool operator==(const TextStyle&) const = default;
};

/// Text that Pango has shaped and broken into lines. It is immutable, its copies share their data, and any
/// thread may use it.
class SURFACE_API Text {
public:
    /// Wraps lines at `width`. Invalid UTF-8 is shown as U+FFFD. Pango markup is not interpreted.
    static Result<Text> shape(std::string_view utf8, const TextStyle& style = {},
                              std::optional<int> width = {});

    /// The size of the text's bounding box.
    [[nodiscard]] Size size() const;
    /// The distance from the top of the bounding box to the baseline of the first line.
    [[nodiscard]] double baseline() const;

private:
    friend struct inner::PrivateAccess;
    explicit Text(std::shared_ptr<const inner::Glyphs> glyphs);

    std::shared_ptr<const inner::Glyphs> glyphs_;
};

}  // namespace surface::ui
