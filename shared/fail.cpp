#include "shared/fail.h"

#include <cstdio>
#include <cstdlib>
#include <system_error>

namespace surface {

Error system_error(std::string_view what, int error_number) {
    return fail(ErrorCode::system, "{}: {}", what, std::generic_category().message(error_number));
}

Error within(std::string_view context, Error error) {
    error.message = fmt::format("{}: {}", context, error.message);
    return error;
}

void report_bug(const char* condition, const char* file, int line) {
    fmt::print(stderr, "surfaced: bug at {}:{}: {} does not hold\n", file, line, condition);
    std::abort();
}

}  // namespace surface
