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

/// Returns an error such as "`what`: No such file or directory".
[[nodiscard]] Error system_error(std::string_view what, int error_number);

/// Like system_error(), with the current `errno`.
template <class... Args>
[[nodiscard]] Error fail_errno(fmt::format_string<Args...> format, Args&&... args) {
    const int error_number = errno;
    return system_error(fmt::format(format, std::forward<Args>(args)...), error_number);
}

/// Prefixes the error's message with "`context`: ".
[[nodiscard]] Error within(std::string_view context, Error error);

[[noreturn]] void report_bug(const char* condition, const char* file, int line);

}  // namespace surface

/// Evaluates to the value of a Result, or returns the Result's error from the enclosing function.
#define TRY(...)                                  \
    __extension__({                               \
        auto try_result = (__VA_ARGS__);          \
        if (!try_result) {                        \
            return std::move(try_result.error()); \
        }                                         \
        std::move(try_result).value();            \
    })

/// Aborts, in every build, if the condition is false. Use it only for bugs that no client input can trigger.
#define INVARIANT(...) ((__VA_ARGS__) ? void() : ::surface::report_bug(#__VA_ARGS__, __FILE__, __LINE__))
