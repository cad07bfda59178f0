#include "tests/apps/stock_app.h"

#include <unistd.h>

#include <csignal>
#include <cstdlib>

#include "tests/support/programs.h"

namespace surface::test {
namespace {

std::vector<std::string> in_own_group(std::vector<std::string> command) {
    command.insert(command.begin(), {"/usr/bin/setsid", "/usr/bin/env"});
    return command;
}

}  // namespace

StockApp::StockApp(const std::string& socket, std::vector<std::string> command)
    : Process(in_own_group(std::move(command)), {{"WAYLAND_DISPLAY", socket},
                                                 {"HOME", path()},
                                                 {"TMPDIR", path()},
                                                 {"XDG_RUNTIME_DIR", path()},
                                                 {"XDG_CONFIG_HOME", path()},
                                                 {"XDG_CACHE_HOME", path()},
                                                 {"XDG_SESSION_TYPE", "wayland"},
                                                 {"LC_ALL", "C.UTF-8"},
                                                 {"LIBGL_ALWAYS_SOFTWARE", "1"},
                                                 {"DBUS_SESSION_BUS_ADDRESS", "disabled:"},
                                                 {"DISPLAY", std::nullopt},
                                                 {"LD_PRELOAD", std::nullopt}}) {}

StockApp::~StockApp() {
    if (!wait(Duration::zero())) {
        // An X server removes its socket only if it can end in good order.
        ::kill(-pid(), SIGTERM);
        wait(std::chrono::seconds(1));
    }
    ::kill(-pid(), SIGKILL);
}

void save_screenshot(const std::string& socket, const std::string& name) {
    if (const char* folder = std::getenv("SURFACED_SCREENSHOTS")) {
        run({built("SURFACECTL"), "--socket", socket, "screenshot",
             std::string(folder) + '/' + name + ".png"});
    }
}

bool is_installed(const std::string& program) {
    return ::access(("/usr/bin/" + program).c_str(), X_OK) == 0;
}

}  // namespace surface::test
