#pragma once

#include <surface/client.h>

#include "tests/support/process.h"

namespace surface::test {

/// The project's files, installed under root/ in a directory of their own.
class Installation {
public:
    enum class From : std::uint8_t {
        build,     ///< The build that made this test.
        clone,     ///< A clone of the last commit, through a file: URL.
        packages,  ///< The packages that `tools/dev deb` builds.
    };

    explicit Installation(From from);

    /// The path of the program or library with that name.
    [[nodiscard]] std::string find(const std::string& name) const;
    [[nodiscard]] std::string library_folder() const;
    /// Runs shell commands in the directory, where pkg-config finds these files alone.
    void run_with_pkg_config(const std::string& commands) const;
    /// Makes `hello` and `hello_c` there, from copies of the examples.
    void build_apps() const;

    TempDir directory;
};

/// Whether the screen shows the layers of `hello` and `hello_c`.
bool shows_both_apps(Session& session);

}  // namespace surface::test
