#pragma once

#include <optional>
#include <string>

#include "tests/display/kms/scenery.h"
#include "tests/support/process.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

/// Boots a QEMU guest with the display device `gpu`, and runs the rest of the test case in the guest.
#define IN_GUEST(gpu)                                                  \
    do {                                                               \
        if (!::surface::test::is_in_guest()) {                         \
            if (const auto why = ::surface::test::run_in_guest(gpu)) { \
                SKIP_TEST(*why);                                       \
            }                                                          \
            return;                                                    \
        }                                                              \
    } while (false)

namespace surface::test {

bool is_in_guest();
/// Runs the current test case in a guest, and checks that it passes. If no guest can run, returns the reason.
std::optional<std::string> run_in_guest(const std::string& gpu);

/// The screen is small because emulation is slow.
inline constexpr Rect guest_screen{0, 0, 640, 480};

/// Runs the real daemon on the guest's display device, at 640x480, and connects one client.
class GuestDaemon {
public:
    explicit GuestDaemon(const std::string& renderer = "cpu",
                         const std::string& config = "[[display]]\nmode = '640x480'",
                         const Environment& environment = {});
    GuestDaemon(const GuestDaemon&) = delete;
    GuestDaemon& operator=(const GuestDaemon&) = delete;
    /// Checks that the daemon stops cleanly, and has logged no failed commit or frame.
    ~GuestDaemon();

    [[nodiscard]] std::string socket() const { return directory_ / "socket"; }
    Session& session() { return *session_; }
    SurfaceControl show(const Picture& picture) { return show_picture(session(), picture); }
    std::string way_of(const std::string& layer) { return test::way_of(session(), layer); }
    /// Returns when all that has been sent is on the screen, and the planner has finished its search.
    void settle();
    void await_state(std::size_t display, DisplayState state);
    bool has_logged(std::string_view words);
    /// Waits for the next line of the daemon's log that contains `words`, and returns the line.
    std::string await_log(std::string_view words);

private:
    TempDir directory_;
    Process process_;
    std::optional<Session> session_;
};

/// Returns vkms's CRC of the picture that it is scanning out.
std::uint32_t screen_crc();
/// Returns the CRC that vkms would compute for this XRGB8888 picture.
std::uint32_t crc_of(const Buffer& picture);

/// Asks the host to emulate a monitor on the virtio GPU. An empty size unplugs the monitor.
void plug_monitor(int head, Size size);
/// Returns the picture that the host sees on that monitor.
BufferRef monitor_picture(int head);

/// A sw_sync timeline. Its fences are real sync_files, which the test signals.
class Timeline {
public:
    Timeline();
    /// Returns a new fence. Each advance() signals the oldest fence that is still pending.
    Fence next_fence();
    void advance() const;

private:
    Fd fd_;
    std::uint32_t last_ = 0;
};

}  // namespace surface::test
