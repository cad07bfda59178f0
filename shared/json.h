#pragma once

// Include this header only where JSON is read or written, because the library is slow to compile.

#include <nlohmann/json.hpp>

#include <surface/clock.h>

#include "shared/fail.h"
#include "shared/text.h"

namespace surface {

using Json = nlohmann::ordered_json;

/// Escapes everything except ASCII, so that a client's name cannot send control sequences to a terminal.
inline std::string text_of(const Json& json) {
    return json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}

inline std::string line_of(const Json& json) {
    return text_of(json) + '\n';
}

inline double seconds_of(Duration time) {
    return std::chrono::duration<double>(time).count();
}

inline double seconds_of(Instant time) {
    return seconds_of(Duration(time.time_since_epoch()));
}

inline Json seconds_of(const std::optional<Instant>& time) {
    return time ? Json(seconds_of(*time)) : Json(nullptr);
}

/// Parses a JSON document from the daemon and returns the result of `use`. JSON exceptions become errors.
template <class Use>
auto with_json(const std::string& text, Use use) -> Result<decltype(use(std::declval<Json&>()))> {
    try {
        Json json = Json::parse(text);
        return use(json);
    } catch (const Json::exception& error) {
        return fail(ErrorCode::protocol, "cannot understand the daemon's answer: {}",
                    printable(error.what()));
    }
}

}  // namespace surface
