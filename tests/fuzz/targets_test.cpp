// The fuzzers' targets, without libFuzzer.

#include "tests/fuzz/targets.h"

#include <filesystem>
#include <fstream>

#include "tests/support/programs.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

TEST_CASE("every seed is accepted whole") {
    for (const fuzz::Target& target : fuzz::targets) {
        for (int number = 0; const std::string& seed : target.seeds()) {
            CAPTURE(target.name, ++number);
            CHECK(target.run(seed));
        }
    }
}

TEST_CASE("inputs that the fuzzers have found no longer cause a fault") {
    int count = 0;
    for (const auto& file : std::filesystem::directory_iterator(built("SURFACED_FINDINGS"))) {
        // Each file is named TARGET-description.
        const std::string name = file.path().filename();
        CAPTURE(name);
        const auto* target =
            std::ranges::find(fuzz::targets, name.substr(0, name.find('-')), &fuzz::Target::name);
        REQUIRE(target != fuzz::targets.end());
        std::ifstream bytes(file.path(), std::ios::binary);
        target->run(std::string(std::istreambuf_iterator<char>(bytes), {}));
        ++count;
    }
    CHECK(count > 0);
}

}  // namespace
}  // namespace surface::test
