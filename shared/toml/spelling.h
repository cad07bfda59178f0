#pragma once

#include <span>
#include <string>
#include <string_view>

#include "shared/fail.h"

namespace surface {

/// `; did you mean "a" or "b"?` with the candidates nearest to a mistyped word. Empty if none is near.
std::string did_you_mean(std::string_view word, std::span<const std::string_view> candidates);

/// `unknown NOUN "word"`, with the nearest choices, or with all of them if none is near.
[[nodiscard]] Error unknown_choice(std::string_view noun, std::string_view word,
                                   std::span<const std::string_view> choices);

}  // namespace surface
