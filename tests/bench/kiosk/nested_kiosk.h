#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <surface/client.h>

#include "tests/apps/commands.h"
#include "tests/apps/stock_app.h"

namespace surface::bench {

enum class KioskKind : std::uint8_t { surfaced, cage, weston };

std::string_view name_of(KioskKind kind);

/// A compositor with Chromium, which is started again whenever it ends.
///
/// The compositor runs as a window of a second surfaced that has no rules and stands for the monitor. So
/// every compositor is recorded in the same way, and gets keys in the same way.
class NestedKiosk {
public:
    /// `rule` is the text of a [[window]] rule, and only surfaced gets it. `page` is a file in
    /// tests/apps/cards.
    NestedKiosk(KioskKind kind, Size screen, const std::string& rule, const std::string& page);

    [[nodiscard]] Session& monitor() { return session_; }
    [[nodiscard]] std::string compositor_socket() const { return directory_ / "socket"; }
    [[nodiscard]] pid_t compositor_pid() const { return compositor_->pid(); }
    /// Chromium's main process, or 0 between two starts.
    [[nodiscard]] pid_t browser_pid() const;

private:
    test::TempDir monitor_directory_;
    test::TempDir directory_;
    test::Process monitor_;
    Session session_;
    std::optional<test::Process> compositor_;
    std::optional<test::StockApp> runner_;
};

}  // namespace surface::bench
