#include "tests/support/programs.h"

#include "tests/support/test.h"

namespace surface::test {

bool mentions(const std::string& text, std::string_view words) {
    UNSCOPED_INFO("looking for '" << words << "' in: " << text);
    return text.find(words) != std::string::npos;
}

}  // namespace surface::test
