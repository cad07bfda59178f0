#include "tests/support/test.h"

#include <fmt/core.h>

#include <cstdlib>

namespace surface {

std::ostream& operator<<(std::ostream& out, const Point& point) {
    return out << fmt::format("({}, {})", point.x, point.y);
}

std::ostream& operator<<(std::ostream& out, const Size& size) {
    return out << fmt::format("{}x{}", size.width, size.height);
}

std::ostream& operator<<(std::ostream& out, const Rect& rect) {
    return out << fmt::format("[{}, {}, {}, {}]", rect.x, rect.y, rect.width, rect.height);
}

std::ostream& operator<<(std::ostream& out, const Color& color) {
    return out << fmt::format("({}, {}, {}, {})", color.r, color.g, color.b, color.a);
}

namespace test {

std::string refusal_mismatch(const Error& error, ErrorCode code, std::string_view words) {
    if (error.code == code && error.message.find(words) != std::string::npos) {
        return {};
    }
    return fmt::format("code {}: {}", static_cast<int>(error.code), error.message);
}

bool long_runs() {
    return std::getenv("SURFACED_LONG_RUNS") != nullptr;
}

}  // namespace test
}  // namespace surface
