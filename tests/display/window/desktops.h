#pragma once

#include <memory>
#include <optional>

#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

struct xcb_connection_t;

/// Private desktops that the tests start, and a daemon that runs in a window on such a desktop.
namespace surface::test {

/// Unsets the desktop variables that `overrides` lacks, so that no test reaches the user's own desktop.
Environment without_desktop(Environment overrides = {});

class Desktop {
public:
    virtual ~Desktop() = default;

    [[nodiscard]] virtual Environment environment() const = 0;
    virtual Process& process() = 0;
    /// Returns the colour at that point of the desktop's only window, or nothing if there is no window.
    virtual std::optional<std::uint32_t> pixel(int x, int y) = 0;
    virtual void resize_window(Size size) = 0;
    virtual void close_window() = 0;
};

/// Xvfb, without a window manager. The window is at the top left corner of the screen.
class X11Desktop final : public Desktop {
public:
    explicit X11Desktop(const std::vector<std::string>& options = {});
    ~X11Desktop() override;

    [[nodiscard]] Environment environment() const override { return {{"DISPLAY", name_}}; }
    Process& process() override { return server_; }
    std::optional<std::uint32_t> pixel(int x, int y) override;
    void resize_window(Size size) override;
    void close_window() override;
    /// Runs an X11 tool on this desktop. The tool must succeed.
    void run_tool(const std::vector<std::string>& command) const;
    /// Returns the id of the daemon's window, or 0 if there is no window.
    [[nodiscard]] std::uint32_t window() const;

private:
    Process server_;
    std::string name_;
    std::shared_ptr<xcb_connection_t> connection_;
};

/// A headless surfaced that acts as the desktop. The window fills its only display.
class WaylandDesktop final : public Desktop {
public:
    WaylandDesktop();

    [[nodiscard]] Environment environment() const override;
    Process& process() override { return server_; }
    std::optional<std::uint32_t> pixel(int x, int y) override;
    void resize_window(Size size) override;
    void close_window() override;
    Session& session() { return *session_; }

private:
    TempDir directory_;
    Process server_;
    std::optional<Session> session_;
};

/// Runs the daemon and lets it choose its backend, which must be the window backend.
class WindowedDaemon {
public:
    static constexpr Rect screen{0, 0, 320, 240};

    explicit WindowedDaemon(Desktop& desktop, std::string_view config = "");

    [[nodiscard]] Session connect() const { return Session::connect(directory_ / "socket").value(); }
    Process& process() { return process_; }
    Session& session() { return *session_; }
    /// Waits until the desktop shows `rgb` at that point. Returns false after a timeout.
    bool comes_to_show(int x, int y, std::uint32_t rgb);

private:
    Desktop& desktop_;
    TempDir directory_;
    Process process_;
    std::optional<Session> session_;
};

}  // namespace surface::test
