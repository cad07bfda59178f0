#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "tests/bench/peers/player.h"
#include "tests/support/process.h"

namespace surface::bench {

enum class Kind : std::uint8_t { weston, sway, surfaced, surfaced_native, weston_gl, surfaced_gles };

std::string_view name_of(Kind kind);
/// Returns the output of `weston --version` and `sway --version`.
std::string versions_of_peers();

/// A headless compositor, running in its own runtime directory.
class CompositorProcess {
public:
    /// `surfaced` is the path of our daemon.
    CompositorProcess(Kind kind, const std::string& surfaced, Size screen);

    /// The scene must outlive the player.
    [[nodiscard]] std::unique_ptr<Player> play(const Scene& scene);
    [[nodiscard]] PngImage screenshot() const;

    [[nodiscard]] Kind kind() const { return kind_; }
    [[nodiscard]] pid_t pid() const { return process_.pid(); }

private:
    Kind kind_;
    test::TempDir directory_;
    test::Process process_;
};

}  // namespace surface::bench
