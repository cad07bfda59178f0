#pragma once

#include <string>
#include <vector>

#include "tests/support/process.h"

namespace surface::test {

/// A Debian program that has an empty home folder, and no variables that name another desktop. It ends
/// together with all processes that it has started.
class StockApp : TempDir, public Process {
public:
    /// The command may start with variables, as for env(1).
    StockApp(const std::string& socket, std::vector<std::string> command);
    StockApp(const StockApp&) = delete;
    StockApp& operator=(const StockApp&) = delete;
    ~StockApp();
};

/// Does nothing unless SURFACED_SCREENSHOTS names a folder.
void save_screenshot(const std::string& socket, const std::string& name);

/// Whether the program is in /usr/bin.
bool is_installed(const std::string& program);

}  // namespace surface::test
