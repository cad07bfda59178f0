#pragma once

#include <fmt/core.h>

#include <string_view>
#include <utility>

namespace surface::compositor {

/// Writes one line to standard error. If that would block, the line is dropped, and the next says so.
/// Pass a client's text through printable() first.
void log_line(std::string_view line);

template <class... Args>
void log(fmt::format_string<Args...> format, Args&&... args) {
    log_line(fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace surface::compositor
