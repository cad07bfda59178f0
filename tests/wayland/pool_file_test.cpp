// wl_shm pools in ordinary files.

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <wlr-screencopy-unstable-v1-client.h>

#include <atomic>

#include "shared/fd_kind.h"
#include "shared/wait.h"
#include "tests/native/daemon_process.h"
#include "tests/wayland/rig.h"

namespace {

/// Reads of the file with this inode block for as long as it stays set.
std::atomic<ino_t> stalled_inode;

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker's --wrap gives these
// names.
extern "C" ssize_t __real_pread64(int fd, void* data, std::size_t size, off_t offset);

extern "C" ssize_t __wrap_pread64(int fd, void* data, std::size_t size, off_t offset) {
    if (struct stat status{}; ::fstat(fd, &status) == 0) {
        stalled_inode.wait(status.st_ino);
    }
    return __real_pread64(fd, data, size, offset);
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

namespace surface::test {
namespace {

/// The second of two buffers in a file on a disk.
struct BufferOnDisk {
    static constexpr int bytes = 4 * 64 * 64;

    explicit BufferOnDisk(App& app, int access = O_RDWR) {
        const Fd sent(::open(("/proc/self/fd/" + std::to_string(file.get())).c_str(), access | O_CLOEXEC));
        wl_shm_pool* pool = wl_shm_create_pool(app.global<wl_shm>(wl_shm_interface), sent.get(), bytes);
        wl_shm_pool_resize(pool, 2 * bytes);
        buffer = app.keep(wl_shm_pool_create_buffer(pool, bytes, 64, 64, 4 * 64, WL_SHM_FORMAT_XRGB8888));
        wl_shm_pool_destroy(pool);
    }

    void fill(std::uint32_t rgb) const {
        const std::vector<std::uint32_t> pixels(bytes / 4, rgb);
        REQUIRE(::pwrite(file.get(), pixels.data(), bytes, bytes) == bytes);
    }

    Fd file{::open("/var/tmp", O_TMPFILE | O_RDWR | O_CLOEXEC, 0600)};
    wl_buffer* buffer = nullptr;
};

bool has_disk() {
    const Fd file(::open("/var/tmp", O_TMPFILE | O_RDWR | O_CLOEXEC, 0600));
    return file && kind_of(file.get()) == FdKind::other;
}

/// The file is read in real time, and the daemon's clock is virtual.
bool comes_to_show(WaylandRig& rig, Point at, std::uint32_t rgb) {
    const Instant deadline = deadline_after(wait_timeout);
    while (rig.pixel(static_cast<int>(at.x), static_cast<int>(at.y)) != rgb) {
        if (std::chrono::steady_clock::now() > deadline) {
            return false;
        }
    }
    return true;
}

}  // namespace

TEST_CASE("a pool on a disk is shown, and a file that hangs stalls no other client") {
    if (!has_disk()) {
        SKIP_TEST("/var/tmp is not on a disk");
    }
    WaylandRig rig("[[window]]\napp_id = 'other'\nrect = [0, 0, 8, 8]");
    std::optional<App> slow(rig.socket());
    const auto window = slow->toplevel("slow");
    const BufferOnDisk on_disk(*slow);
    on_disk.fill(red);
    slow->show(window.surface, on_disk.buffer);
    CHECK(comes_to_show(rig, {30, 30}, red));

    struct stat status{};
    REQUIRE(::fstat(on_disk.file.get(), &status) == 0);
    stalled_inode = status.st_ino;
    on_disk.fill(green);
    slow->show(window.surface, on_disk.buffer);
    App other(rig.socket());
    const BufferOnDisk also_on_disk(other);
    also_on_disk.fill(blue);
    other.show(other.toplevel("other").surface, also_on_disk.buffer);
    CHECK(comes_to_show(rig, {2, 2}, blue));
    CHECK(rig.pixel(30, 30) == red);

    const bool leaves = GENERATE(false, true);
    if (leaves) {
        slow.reset();
        CHECK(comes_to_show(rig, {30, 30}, black));
    }
    stalled_inode = 0;
    stalled_inode.notify_all();
    CHECK(comes_to_show(rig, {30, 30}, leaves ? black : green));
}

TEST_CASE("screencopy writes into a pool on a disk, or says that it has failed") {
    if (!has_disk()) {
        SKIP_TEST("/var/tmp is not on a disk");
    }
    WaylandRig rig;
    const SurfaceControl page = color_layer(rig.session, {0, 0, 64, 64}, green);
    App app(rig.socket());
    const bool is_writable = GENERATE(true, false);
    const BufferOnDisk on_disk(app, is_writable ? O_RDWR : O_RDONLY);
    on_disk.fill(red);
    zwlr_screencopy_frame_v1_copy(
        app.keep(zwlr_screencopy_manager_v1_capture_output(
            app.global<zwlr_screencopy_manager_v1>(zwlr_screencopy_manager_v1_interface), 0,
            app.global<wl_output>(wl_output_interface))),
        on_disk.buffer);
    app.sync();
    rig.refresh(3);
    app.await(is_writable ? "zwlr_screencopy_frame_v1.ready" : "zwlr_screencopy_frame_v1.failed");
    std::uint32_t last = 0;
    REQUIRE(::pread(on_disk.file.get(), &last, 4, 2 * BufferOnDisk::bytes - 4) == 4);
    CHECK((last & white) == (is_writable ? green : red));
}

}  // namespace surface::test
