#include "tests/support/programs.h"

#include <cstdlib>

#include "tests/support/test.h"

namespace surface::test {

std::string built(const char* variable) {
    const char* path = std::getenv(variable);
    if (path == nullptr) {
        throw std::runtime_error(std::string(variable) + " is not set: run the tests with tools/dev test");
    }
    return path;
}

bool mentions(const std::string& text, std::string_view words) {
    UNSCOPED_INFO("looking for '" << words << "' in: " << text);
    return text.find(words) != std::string::npos;
}

}  // namespace surface::test
