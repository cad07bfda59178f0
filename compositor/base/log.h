#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

namespace surface::compositor {

/// What the journal keeps beside a line. docs/service.md lists the events.
struct LogFields {
    std::string_view event{};  ///< A literal.
    std::int32_t pid = 0;      ///< The client's.
    bool is_warning = false;
    std::uint64_t layer = 0;
};

/// Writes one line to standard error, or to the journal if that is where it leads. If that would block, the
/// line is dropped, and the next says so. Pass a client's text through printable() first.
void log_line(std::string_view line, const LogFields& fields = {});

template <class... Args>
void log_event(const LogFields& fields, fmt::format_string<Args...> format, Args&&... args) {
    log_line(fmt::format(format, std::forward<Args>(args)...), fields);
}

template <class... Args>
void log(fmt::format_string<Args...> format, Args&&... args) {
    log_line(fmt::format(format, std::forward<Args>(args)...));
}

/// While this lives its listener gets every line too, on the thread that logs it. It must not log.
class LogTap {
public:
    using Listener = std::function<void(std::string_view line, const LogFields& fields)>;

    explicit LogTap(Listener listener);
    LogTap(const LogTap&) = delete;
    LogTap& operator=(const LogTap&) = delete;
    ~LogTap();

private:
    Listener listener_;
};

/// For trouble that can come again with every frame: logs each line the first time only.
class LogOnce {
public:
    template <class... Args>
    void operator()(fmt::format_string<Args...> format, Args&&... args) {
        write(fmt::format(format, std::forward<Args>(args)...));
    }

private:
    void write(std::string line);

    std::set<std::string> written_;
};

}  // namespace surface::compositor
