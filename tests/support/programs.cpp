#include "tests/support/programs.h"

#include "tests/support/test.h"

namespace surface::test {

bool mentions(const std::string& text, std::string_view words) {
    UNSCOPED_INFO("looking for '" << words << "' in: " << text);
    return text.find(words) != std::string::npos;
}

std::string shell(const std::string& commands, Duration timeout) {
    Process process({"/bin/sh", "-ec", commands});
    const auto status = process.wait(timeout);
    INFO(commands << '\n' << process.output(Stream::out) << process.output(Stream::err));
    REQUIRE(status == 0);
    return process.output(Stream::out);
}

}  // namespace surface::test
