#pragma once

#include <memory>
#include <string>
#include <vector>

#include "shared/png/codec.h"
#include "tests/support/process.h"
#include "tests/support/programs.h"

/// Checks that `text` contains `words`, and shows both if it does not.
#define CHECK_MENTIONS(text, words)                        \
    do {                                                   \
        const std::string& searched = (text);              \
        const std::string& wanted = (words);               \
        CAPTURE(searched, wanted);                         \
        CHECK(searched.find(wanted) != std::string::npos); \
    } while (false)

namespace surface::test {

/// A real daemon on a private socket, and helpers that run the real surfacectl. The helpers throw on an
/// unexpected failure.
struct Rig {
    /// If `mode` is empty, the configuration sets the mode.
    explicit Rig(const std::string& mode = "64x48@60", std::string_view config = "");

    [[nodiscard]] Environment environment() const { return {{"SURFACED_SOCKET", socket}}; }

    [[nodiscard]] Outcome ctl(std::vector<std::string> arguments) const;
    /// Runs surfacectl, and returns its output. Throws if it fails or writes to standard error.
    std::string must(const std::vector<std::string>& arguments) const;

    /// Starts `surfacectl show`, and waits until it has printed `shown`.
    [[nodiscard]] std::unique_ptr<Process> show(const std::string& scene) const;
    [[nodiscard]] PngImage screenshot() const;

    TempDir dir;
    std::string socket = dir / "socket";
    Process daemon;
};

/// Returns the pixel as 0xRRGGBB.
std::uint32_t pixel_at(const PngImage& image, int x, int y);

}  // namespace surface::test
