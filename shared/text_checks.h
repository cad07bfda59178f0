#pragma once

// Checks of the text that passes between apps and input methods. Their errors never quote the text, because
// it may be a password.

#include <surface/result.h>
#include <surface/text_input.h>

namespace surface {

inline constexpr auto all_text_hints = TextHints{2 * static_cast<std::uint32_t>(TextHints::multiline) - 1};

Result<> check_text(const SurroundingText& surrounding);
Result<> check_text(const TextField& field);
Result<> check_text(const TextEdit& edit);

}  // namespace surface
