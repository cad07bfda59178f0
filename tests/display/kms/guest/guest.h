#pragma once

#include <optional>
#include <string>

#include "tests/display/kms/scenery.h"
#include "tests/support/process.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

/// The rest of the case runs in a QEMU guest with that display device, which is booted for it.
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
/// Runs the current case there, and checks that it passes. If no guest can run, says why.
std::optional<std::string> run_in_guest(const std::string& gpu);

/// Small, as emulation is slow.
inline constexpr Rect guest_screen{0, 0, 640, 480};

/// The real daemon on the guest's device, at 640x480, and one client of it.
class GuestDaemon {
public:
    explicit GuestDaemon(const std::string& renderer = "cpu",
                         const std::string& config = "[[display]]\nmode = '640x480'",
                         const Environment& environment = {});
    GuestDaemon(const GuestDaemon&) = delete;
    GuestDaemon& operator=(const GuestDaemon&) = delete;
    /// Checks that it stops cleanly, and has logged no failed commit or frame.
    ~GuestDaemon();

    [[nodiscard]] std::string socket() const { return directory_ / "socket"; }
    Session& session() { return *session_; }
    SurfaceControl show(const Picture& picture) { return show_picture(session(), picture); }
    std::string way_of(const std::string& layer) { return test::way_of(session(), layer); }
    /// Returns when all that has been sent is on the screen, and the planner has finished its search.
    void settle();
    void await_state(std::size_t display, DisplayState state);
    bool has_logged(std::string_view words);
    /// The next line of its log that has those words.
    std::string await_log(std::string_view words);

private:
    TempDir directory_;
    Process process_;
    std::optional<Session> session_;
};

/// The checksum that vkms makes of the picture that it is putting out.
std::uint32_t screen_crc();
/// The checksum that vkms would make of this XRGB8888 picture.
std::uint32_t crc_of(const Buffer& picture);

/// Asks the host to emulate a monitor on the virtio GPU. 0x0 unplugs.
void plug_monitor(int head, Size size);
/// What the host sees on that monitor.
BufferRef monitor_picture(int head);

/// Real sync_files that signal when the test says so.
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
