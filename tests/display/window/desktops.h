#pragma once

#include <memory>
#include <optional>

#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

struct xcb_connection_t;

/// Desktops that the tests start for themselves, and the daemon in a window on one.
namespace surface::test {

/// So that no test can reach the desktop of whoever runs it.
Environment without_desktop(Environment but = {});

class Desktop {
public:
    virtual ~Desktop() = default;

    [[nodiscard]] virtual Environment environment() const = 0;
    virtual Process& process() = 0;
    /// What is seen at that place of the only window, if there is one.
    virtual std::optional<std::uint32_t> pixel(int x, int y) = 0;
    virtual void resize_window(Size size) = 0;
    virtual void close_window() = 0;
};

/// Xvfb, without a window manager. The window lies at its corner.
class X11Desktop final : public Desktop {
public:
    explicit X11Desktop(const std::vector<std::string>& options = {});
    ~X11Desktop() override;

    [[nodiscard]] Environment environment() const override { return {{"DISPLAY", name_}}; }
    Process& process() override { return server_; }
    std::optional<std::uint32_t> pixel(int x, int y) override;
    void resize_window(Size size) override;
    void close_window() override;
    /// Runs one of X's tools, which must succeed.
    void run_tool(const std::vector<std::string>& command) const;
    /// Zero if there is none.
    [[nodiscard]] std::uint32_t window() const;

private:
    Process server_;
    std::string name_;
    std::shared_ptr<xcb_connection_t> connection_;
};

/// A headless surfaced, whose one display the window fills.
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

/// The daemon with the backend of its own choice, which must be a window.
class WindowedDaemon {
public:
    static constexpr Rect screen{0, 0, 320, 240};

    explicit WindowedDaemon(Desktop& desktop, std::string_view config = "");

    [[nodiscard]] Session connect() const { return Session::connect(directory_ / "socket").value(); }
    Process& process() { return process_; }
    Session& session() { return *session_; }
    /// Whether the desktop shows that colour there before a timeout.
    bool comes_to_show(int x, int y, std::uint32_t rgb);

private:
    Desktop& desktop_;
    TempDir directory_;
    Process process_;
    std::optional<Session> session_;
};

}  // namespace surface::test
