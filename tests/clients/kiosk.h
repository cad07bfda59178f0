#pragma once

#include <memory>

#include "tests/daemon/restartable_daemon.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/input_log.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"
#include "tests/wayland/app.h"

#define NEEDS_OTHER_USERS()                                 \
    if (::geteuid() != 0) {                                 \
        SKIP_TEST("only root can connect as another user"); \
    }

namespace surface::test {

inline constexpr uid_t kiosk_user = 4241;
/// The configuration names this user, and gives it no permission.
inline constexpr uid_t other_user = 4242;
/// The configuration does not name this user.
inline constexpr uid_t stranger = 4243;
inline constexpr Rect whole_display{0, 0, 64, 64};

/// A `[[user]]` entry. `more` has further keys.
std::string user_entry(uid_t user, std::string_view more = "");
/// Admits the kiosk's user and the other user.
std::string two_users();

/// The real daemon, root's session with it, and helpers to act as other users.
class Kiosk {
public:
    explicit Kiosk(const std::string& config = two_users());

    [[nodiscard]] Session connect(uid_t user) const { return connect_as(user, daemon.socket()); }
    [[nodiscard]] Fd wayland_socket(uid_t user) const;
    [[nodiscard]] std::string wayland_path() const { return daemon.directory / "wayland-1"; }
    /// Returns once everything that the daemon has received is on the display.
    void await_frame();
    /// Types on the keyboard, after await_frame().
    void type(const std::string& text);
    void tap(Point at);
    [[nodiscard]] std::uint32_t pixel(int x, int y) { return pixel_of(root, x, y); }
    [[nodiscard]] std::optional<LayerInfo> find(const std::string& name);
    [[nodiscard]] LayerInfo layer(const std::string& name) { return find(name).value(); }

    /// The command line that runs a program as that user, with both of the daemon's sockets in reach.
    [[nodiscard]] std::vector<std::string> command(uid_t user, const std::vector<std::string>& program) const;
    /// As command(), for surfacectl.
    [[nodiscard]] std::vector<std::string> ctl_command(uid_t user, std::vector<std::string> arguments) const;
    /// Runs surfacectl as root.
    [[nodiscard]] Outcome ctl(std::vector<std::string> arguments) const;
    /// The output of a call of surfacectl that must succeed.
    std::string must(const std::vector<std::string>& arguments) const;
    /// Returns when the daemon has applied the configuration.
    void reload(const std::string& config) const;
    /// Waits for a line of the daemon's log.
    std::string log_line(std::string_view words);

    RestartableDaemon daemon;
    Session root = daemon.connect();
};

}  // namespace surface::test
