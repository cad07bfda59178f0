// Separate from programs.cpp, so that a program with its own main() can link built() without Catch2.

#include <cstdlib>
#include <stdexcept>

#include "tests/support/programs.h"

namespace surface::test {

std::string built(const char* variable) {
    const char* path = std::getenv(variable);
    if (path == nullptr) {
        throw std::runtime_error(std::string(variable) + " is not set: run the tests with tools/dev test");
    }
    return path;
}

}  // namespace surface::test
