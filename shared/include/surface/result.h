#pragma once

#include <tl/expected.hpp>

#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include <surface/api.h>

namespace surface {

/// The numbers cross the wire, so codes are only ever added.
enum class ErrorCode : std::uint16_t {
    system = 0,             ///< The operating system or a driver failed.
    invalid_argument = 1,   ///< An argument is invalid in any state.
    invalid_state = 2,      ///< The call is not allowed in the current state.
    not_found = 3,          ///< The named object does not exist.
    limit = 4,              ///< One of the documented limits was reached.
    permission_denied = 5,  ///< The caller lacks a permission.
    unsupported = 6,        ///< The other side or the device cannot do this.
    would_block = 7,        ///< The call would have to wait, and the caller chose not to wait.
    timed_out = 8,          ///< A timeout expired.
    abandoned = 9,          ///< The queue's consumer has gone, or the token was revoked.
    disconnected = 10,      ///< There is no connection to the daemon.
    protocol = 11,          ///< One side violated the protocol, and the connection has ended.
};

struct Error {
    ErrorCode code = ErrorCode::system;
    std::string message;  ///< Human-readable text that gives the cause, and often a remedy.
};

/// Thrown by Result::value(), and by nothing else.
class SURFACE_API Failure : public std::runtime_error {
public:
    explicit Failure(const Error& error) : std::runtime_error(error.message), code_(error.code) {}
    [[nodiscard]] ErrorCode code() const { return code_; }

private:
    ErrorCode code_;
};

/// A value or an Error. Test it like a pointer, or call value() to have the error thrown with its message.
template <class T = void>
class [[nodiscard]] Result : public tl::expected<T, Error> {
public:
    using tl::expected<T, Error>::expected;
    Result() = default;
    Result(Error error) : tl::expected<T, Error>(tl::unexpect, std::move(error)) {}

    std::add_lvalue_reference_t<T> value() & { return checked(*this); }
    // NOLINTNEXTLINE(modernize-use-nodiscard): may be called only to throw
    std::add_lvalue_reference_t<const T> value() const& { return checked(*this); }
    T value() && {
        if constexpr (std::is_void_v<T>) {
            checked(*this);
        } else {
            return std::move(checked(*this));
        }
    }

private:
    template <class Self>
    static decltype(auto) checked(Self& self) {
        if (!self.has_value()) {
            throw Failure(self.error());
        }
        if constexpr (!std::is_void_v<T>) {
            return *self;
        }
    }
};

}  // namespace surface
