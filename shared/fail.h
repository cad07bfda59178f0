#pragma once

#include <fmt/core.h>

#include <cerrno>
#include <string_view>
#include <utility>

#include <surface/result.h>

namespace surface {

template <class... Args>
[[nodiscard]] Error fail(ErrorCode code, fmt::format_string<Args...> format, Args&&... args) {
    return {code, fmt::format(format, std::forward<Args>(args)...)};
}

/// "`what`: No such file or directory".
[[nodiscard]] Error system_error(std::string_view what, int error_number);

/// As above, with `errno` as it is on entry.
template <class... Args>
[[nodiscard]] Error fail_errno(fmt::format_string<Args...> format, Args&&... args) {
    const int error_number = errno;
    return system_error(fmt::format(format, std::forward<Args>(args)...), error_number);
}

/// "`context`: the message".
[[nodiscard]] Error within(std::string_view context, Error error);

[[noreturn]] void report_bug(const char* condition, const char* file, int line);

}  // namespace surface

/// The value of a Result, or else returns its error from the enclosing function.
#define TRY(...)                                  \
    __extension__({                               \
        auto try_result = (__VA_ARGS__);          \
        if (!try_result) {                        \
            return std::move(try_result.error()); \
        }                                         \
        std::move(try_result).value();            \
    })

/// Aborts, in every build, on what only a bug of ours can make false. No client's input may reach one.
#define INVARIANT(...) ((__VA_ARGS__) ? void() : ::surface::report_bug(#__VA_ARGS__, __FILE__, __LINE__))
