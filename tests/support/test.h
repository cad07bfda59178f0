#pragma once

// The one header through which tests see Catch2, version 2.13 or 3.
#if __has_include(<catch2/catch_all.hpp>)
#include <catch2/catch_all.hpp>
using Catch::Approx;
#else
#include <catch2/catch.hpp>
#endif

#include <iostream>
#include <ostream>
#include <string>

#include <surface/geometry.h>
#include <surface/result.h>

/// Ends a test that this machine cannot run. tools/run_tests.py counts it as skipped and shows the reason.
#define SKIP_TEST(reason)                             \
    do {                                              \
        std::cout << "SKIPPED: " << (reason) << '\n'; \
        SUCCEED();                                    \
        return;                                       \
    } while (false)

/// Checks that a Result is an error with that ErrorCode, and that its message contains `words`.
#define CHECK_REFUSED(result, error_code, words) \
    CHECK(::surface::test::refusal_mismatch((result), ::surface::ErrorCode::error_code, (words)) == "")

namespace surface {

std::ostream& operator<<(std::ostream& out, const Point& point);
std::ostream& operator<<(std::ostream& out, const Size& size);
std::ostream& operator<<(std::ostream& out, const Rect& rect);
std::ostream& operator<<(std::ostream& out, const Color& color);

namespace test {

/// Returns an empty string if the error is as expected, and otherwise describes the error.
std::string refusal_mismatch(const Error& error, ErrorCode code, std::string_view words);

template <class T>
std::string refusal_mismatch(const Result<T>& result, ErrorCode code, std::string_view words) {
    return result ? "it succeeded" : refusal_mismatch(result.error(), code, words);
}

#ifdef SURFACED_SANITIZED
inline constexpr bool is_sanitized = true;
#else
inline constexpr bool is_sanitized = false;
#endif

/// Whether `tools/dev test --full` asked for the long runs.
bool long_runs();

}  // namespace test
}  // namespace surface
