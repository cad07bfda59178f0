#pragma once

#include <string>
#include <string_view>

#include "tests/support/process.h"

namespace surface::test {

/// A path that Meson passes in that environment variable.
std::string built(const char* variable);

/// Whether `text` contains `words`. If the enclosing check fails, the report shows the text.
bool mentions(const std::string& text, std::string_view words);

/// Runs commands that must all succeed, and returns their output.
std::string shell(const std::string& commands, Duration timeout = wait_timeout);

}  // namespace surface::test
