#pragma once

#include <string>
#include <string_view>

namespace surface::test {

/// A path that Meson passes in that environment variable.
std::string built(const char* variable);

/// If the check around it fails, the report shows the text.
bool mentions(const std::string& text, std::string_view words);

}  // namespace surface::test
