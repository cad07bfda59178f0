#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <regex>
#include <set>
#include <sstream>

#include "shared/toml/read.h"
#include "tests/support/process.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using Names = std::set<std::string>;

Names exceptions(const std::string& version) {
    const auto is_this_version = [&](const TomlValue& value) { return value.text().value() == version; };
    Names names;
    const auto document = read_toml_file(built("SURFACED_WLCS_EXCEPTIONS")).value();
    for (const TomlValue& entry : std::get<TomlValue::Array>(document.front().value.data)) {
        std::map<std::string, TomlValue> keys;
        for (const auto& [key, value] : std::get<TomlValue::Table>(entry.data)) {
            keys[key] = value;
        }
        REQUIRE_FALSE(keys.at("reason").text().value().empty());
        if (keys.contains("versions") &&
            std::ranges::none_of(std::get<TomlValue::Array>(keys.at("versions").data), is_this_version)) {
            continue;
        }
        for (const TomlValue& test : std::get<TomlValue::Array>(keys.at("tests").data)) {
            if (!keys.contains("cases")) {
                names.insert(test.text().value());
                continue;
            }
            for (const TomlValue& number : std::get<TomlValue::Array>(keys.at("cases").data)) {
                names.insert(test.text().value() + std::to_string(number.whole_number().value()));
            }
        }
    }
    return names;
}

struct Verdicts {
    Names passed;
    Names failed;
    Names skipped;
    std::string complaints;  ///< The output of the tests that failed unexpectedly.
    bool has_finished = false;
};

Verdicts read_verdicts(const std::string& output, const Names& expected) {
    const std::regex verdict(R"(^\[ *(OK|FAILED|SKIP|SKIPPED) *\] ([^ ,]+).* \(\d+ ?ms\)$)");
    Verdicts verdicts;
    std::istringstream lines(output);
    std::string printed;
    for (std::string line; std::getline(lines, line);) {
        printed.resize(line.starts_with("[ RUN") ? 0 : printed.size());
        printed += line + '\n';
        verdicts.has_finished |= line.starts_with("[  PASSED  ]");
        if (std::smatch match;
            line.starts_with('[') && !verdicts.has_finished && std::regex_match(line, match, verdict)) {
            (match[1] == "OK"       ? verdicts.passed
             : match[1] == "FAILED" ? verdicts.failed
                                    : verdicts.skipped)
                .insert(match[2]);
            verdicts.complaints += match[1] == "FAILED" && !expected.contains(match[2]) ? printed : "";
        }
    }
    verdicts.complaints += verdicts.has_finished ? "" : printed;
    return verdicts;
}

}  // namespace

TEST_CASE("WLCS passes, but for the listed exceptions") {
    // WLCS's tests of its own timeouts take long, and involve no compositor.
    Process wlcs({built("SURFACED_WLCS"), built("SURFACED_WLCS_MODULE"), "--gtest_color=no",
                  "--gtest_filter=-SelfTest.*"},
                 {{"ASAN_OPTIONS", "detect_leaks=0"}});
    const auto status = wlcs.wait(std::chrono::minutes(15));
    const std::string version = built("SURFACED_WLCS_VERSION");
    const Names expected = exceptions(version);
    const Verdicts verdicts = read_verdicts(wlcs.output(Stream::out), expected);
    const std::string& log = wlcs.output(Stream::err);
    INFO(verdicts.complaints + log.substr(log.size() - std::min<std::size_t>(log.size(), 4000)));
    REQUIRE(verdicts.has_finished);
    CHECK(status == 1);
    CHECK(verdicts.failed == expected);

    // With another version of WLCS, add its counts to the manual.
    const std::filesystem::path manual = built("SURFACED_WAYLAND_PAGE");
    std::ostringstream text;
    text << std::ifstream(manual).rdbuf();
    CHECK(mentions(text.str(),
                   fmt::format("With WLCS {}, {} pass, {} are excepted and {} are skipped", version,
                               verdicts.passed.size(), verdicts.failed.size(), verdicts.skipped.size())));
}

}  // namespace surface::test
