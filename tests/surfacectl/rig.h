#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/programs.h"
#include "tools/surfacectl/png_file.h"

/// Checks that `text` contains `words`, and shows both if it does not.
#define CHECK_MENTIONS(text, words)                        \
    do {                                                   \
        const std::string& searched = (text);              \
        const std::string& wanted = (words);               \
        CAPTURE(searched, wanted);                         \
        CHECK(searched.find(wanted) != std::string::npos); \
    } while (false)

namespace surface::test {

/// A real daemon on a private socket, and the real surfacectl to talk to it. What must succeed throws if it
/// does not.
struct Rig {
    /// An empty mode leaves it to the configuration.
    explicit Rig(const std::string& mode = "64x48@60", std::string_view config = "");

    [[nodiscard]] Environment environment() const { return {{"SURFACED_SOCKET", socket}}; }

    [[nodiscard]] Outcome ctl(std::vector<std::string> arguments) const;
    /// The output of a command that must succeed and leave standard error empty.
    std::string must(const std::vector<std::string>& arguments) const;

    /// A `surfacectl show` that has printed `shown`.
    [[nodiscard]] std::unique_ptr<Process> show(const std::string& scene) const;
    [[nodiscard]] ctl::Image screenshot() const;

    TempDir dir;
    std::string socket = dir / "socket";
    Process daemon;
};

/// As 0xRRGGBB.
std::uint32_t pixel_at(const ctl::Image& image, int x, int y);

}  // namespace surface::test
