#pragma once

// Defines the C API's handles, and converts values and errors between C and C++.

#include <exception>
#include <memory>
#include <optional>
#include <string_view>
#include <tuple>
#include <variant>

#include <surface/c.h>
#include <surface/client.h>

#include "shared/fail.h"

// NOLINTBEGIN(readability-identifier-naming): the names are C's
struct surface_session {
    surface::Session session;
};
struct surface_layer {
    surface::SurfaceControl control;
};
struct surface_buffer {
    surface::BufferRef buffer;
};
// NOLINTEND(readability-identifier-naming)

namespace surface::c {

/// Keeps the message for surface_last_error().
surface_status report(ErrorCode code, const char* message) noexcept;
surface_status report(const Error& error) noexcept;

/// Runs `body`, and turns its Result or any exception into a status. The helpers below throw on bad input.
template <class Body>
surface_status guarded(Body body) noexcept {
    try {
        const auto result = body();
        return result ? surface_status{SURFACE_OK} : report(result.error());
    } catch (const Failure& failure) {
        return report(failure.code(), failure.what());
    } catch (const std::exception& error) {
        return report(ErrorCode::system, error.what());
    }
}

template <class T>
T* given(T* pointer, std::string_view name) {
    if (pointer == nullptr) {
        throw Failure(fail(ErrorCode::invalid_argument, "the {} is NULL", name));
    }
    return pointer;
}

/// Wraps the result of `make` in a new handle. On failure, sets `*handle` to null.
template <class Handle, class Make>
surface_status create(Handle** handle, Make make) noexcept {
    return guarded([&] {
        *given(handle, "place for the result") = nullptr;
        *handle = new Handle{make()};  // NOLINT(bugprone-unhandled-exception-at-new): guarded() catches it
        return Result<>();
    });
}

/// Keeps the first failure of the setters, which cannot return a status.
class FirstError {
public:
    template <class Body>
    void collect(Body body) noexcept {
        try {
            body();
        } catch (...) {
            error_ = error_ ? error_ : std::current_exception();
        }
    }
    /// Throws the stored failure, if any, and clears it.
    void raise() {
        if (error_) {
            std::rethrow_exception(std::exchange(error_, nullptr));
        }
    }

private:
    std::exception_ptr error_;
};

/// Converts an enum whose values, from 0 to `last`, are the same in C and C++.
template <class Enum>
Enum to_enum(std::uint32_t value, Enum last, std::string_view name) {
    if (value > static_cast<std::uint32_t>(last)) {
        throw Failure(fail(ErrorCode::invalid_argument, "{} is no {}", value, name));
    }
    return static_cast<Enum>(value);
}

template <class Enum>
constexpr bool same(std::uint32_t constant, Enum value) {
    return constant == static_cast<std::uint32_t>(value);
}

Transform to_transform(surface_transform transform);
std::optional<ScalingMode> to_scaling(surface_scaling scaling);
Token to_token(const char* text);
/// Duplicates `fd`. Returns an empty fence for -1.
Fence to_fence(int fd);

inline Rect to_rect(const surface_rect& rect) {
    return {rect.x, rect.y, rect.width, rect.height};
}
inline Duration to_timeout(surface_time timeout) {
    return timeout < 0 ? forever : Duration(timeout);
}
inline Instant to_instant(surface_time time) {
    return Instant(Duration(time));
}
inline surface_time from_instant(Instant time) {
    return Duration(time.time_since_epoch()).count();
}

}  // namespace surface::c
