#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

namespace surface::compositor {

/// The structured fields of a journal entry. docs/service.md lists the events.
struct LogFields {
    std::string_view event{};  ///< Must be a string literal.
    std::int32_t pid = 0;      ///< The pid of the client concerned.
    bool is_warning = false;
    std::uint64_t layer = 0;
};

/// Writes one line to standard error, or to the journal if standard error is connected to the journal. A line
/// that would block is dropped, and the next line says so. Pass a client's text through printable() first.
void log_line(std::string_view line, const LogFields& fields = {});

template <class... Args>
void log_event(const LogFields& fields, fmt::format_string<Args...> format, Args&&... args) {
    log_line(fmt::format(format, std::forward<Args>(args)...), fields);
}

template <class... Args>
void log(fmt::format_string<Args...> format, Args&&... args) {
    log_line(fmt::format(format, std::forward<Args>(args)...));
}

/// Passes a copy of every log line to a listener, on the thread that logs. The listener must not log.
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

/// Logs each distinct line once, and starts afresh after 256 distinct lines. Use it for errors that can
/// repeat with every frame.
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
