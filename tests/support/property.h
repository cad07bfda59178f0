#pragma once

#include <rapidcheck.h>

#include <cstdlib>
#include <sstream>

#include "tests/support/test.h"

namespace surface::test {

/// Runs a RapidCheck property `cases` times, and ten times as often in long runs. The seed is fixed, so a run
/// can be repeated; SURFACED_SEED chooses another.
template <class Property>
void check_property(int cases, Property property) {
    const char* seed = std::getenv("SURFACED_SEED");
    rc::detail::TestParams params;
    params.seed = seed != nullptr ? std::strtoull(seed, nullptr, 10) : 1;
    params.maxSuccess = long_runs() ? 10 * cases : cases;
    const auto result = rc::detail::checkTestable(std::move(property), rc::detail::TestMetadata{}, params);
    std::ostringstream report;
    rc::detail::printResultMessage(result, report);
    INFO("seed " << params.seed << ": " << report.str());
    CHECK(result.template is<rc::detail::SuccessResult>());
}

}  // namespace surface::test
