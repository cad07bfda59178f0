#include "tests/display/kms/guest/guest.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <zlib.h>

#include <array>
#include <csignal>
#include <fstream>

#include "shared/wait.h"
#include "tests/render/pictures.h"

namespace surface::test {
namespace {

void ask_host(const std::string& request) {
    std::fstream port("/dev/ttyS1");
    port << request << '\n' << std::flush;
    std::string answer;
    std::getline(port, answer);
    REQUIRE(answer == "ok");
}

}  // namespace

bool is_in_guest() {
    return std::getenv("SURFACED_IN_GUEST") != nullptr;
}

std::optional<std::string> run_in_guest(const std::string& gpu) {
    if (is_sanitized) {
        return "a sanitizer is too slow under emulation, and needs more memory than the " + gpu +
               " guest has";
    }
    constexpr int no_guest = 77;
    std::string name;
    for (const char letter : Catch::getResultCapture().getCurrentTestName()) {
        name += letter == ',' ? "\\," : std::string(1, letter);
    }
    Process runner({built("SURFACED_PYTHON"), "-B", built("SURFACED_VM"), "--gpu", gpu, "--timeout", "560",
                    std::filesystem::read_symlink("/proc/self/exe"), name});
    const int status = runner.wait(std::chrono::minutes(10)).value_or(-1);
    if (status == no_guest && std::getenv("SURFACED_REQUIRE_GUEST") == nullptr) {
        const std::string& said = runner.output(Stream::err);
        return said.substr(said.rfind("no guest can run"));
    }
    std::cout << runner.output(Stream::out) << runner.output(Stream::err);
    CHECK(status == 0);
    CHECK(runner.output(Stream::out).find("All tests passed") != std::string::npos);
    return std::nullopt;
}

GuestDaemon::GuestDaemon(const std::string& renderer, const std::string& config,
                         const Environment& environment)
    : process_({built("SURFACED"), "--renderer", renderer, "--config",
                directory_.write("config.toml", config), "--socket", socket()},
               environment) {
    const bool listens = process_.wait_for_line(Stream::err, "listening on", 3 * wait_timeout).has_value();
    INFO(process_.output(Stream::err));
    REQUIRE(listens);
    REQUIRE(has_logged("backend kms"));
    session_ = Session::connect(socket()).value();
}

GuestDaemon::~GuestDaemon() {
    process_.signal(SIGTERM);
    const int status = process_.wait().value_or(-1);
    std::cout << process_.output(Stream::err);
    CHECK(status == 0);
    CHECK_FALSE(has_logged("commit failed"));
    CHECK_FALSE(has_logged("incomplete"));
}

void GuestDaemon::settle() {
    const auto is_open = [](const LayerInfo& layer) { return layer.no_plane == NoPlane::out_of_time; };
    do {
        Transaction{}.apply_and_wait(session()).value();
    } while (std::ranges::any_of(session().layers().value(), is_open));
    // The frame that ended the planner's search may not have been presented yet.
    Transaction{}.apply_and_wait(session()).value();
}

void GuestDaemon::await_state(std::size_t display, DisplayState state) {
    const Instant deadline = deadline_after(wait_timeout);
    session().on_displays_changed([] {});
    while (session().displays().value().at(display).state != state) {
        INFO(process_.output(Stream::err));
        REQUIRE(std::chrono::steady_clock::now() < deadline);
        session().dispatch(wait_timeout).value();
    }
}

bool GuestDaemon::has_logged(std::string_view words) {
    return process_.output(Stream::err).find(words) != std::string::npos;
}

std::string GuestDaemon::await_log(std::string_view words) {
    const auto line = process_.wait_for_line(Stream::err, words);
    INFO(words);
    REQUIRE(line);
    return *line;
}

std::uint32_t screen_crc() {
    const std::string folder = "/sys/kernel/debug/dri/0/crtc-0/crc/";
    std::ofstream(folder + "control") << "auto";
    std::ifstream data(folder + "data");
    std::uint32_t frame = 0;
    std::uint32_t crc = 0;
    data >> std::hex >> frame >> crc;
    REQUIRE(data);
    return crc;
}

/// CRC-32 without its inversions, over pixels of four 16-bit channels.
std::uint32_t crc_of(const Buffer& picture) {
    const PixelAt pixel_at = pixels_of(picture.shared_from_this());
    std::vector<std::uint8_t> bytes;
    for (std::int32_t y = 0; y < picture.size().height; ++y) {
        for (std::int32_t x = 0; x < picture.size().width; ++x) {
            const Color pixel = pixel_at(x, y);
            bytes.insert(bytes.end(), {255, 255, pixel.r, pixel.r, pixel.g, pixel.g, pixel.b, pixel.b});
        }
    }
    return ~static_cast<std::uint32_t>(::crc32_z(0xffffffff, bytes.data(), bytes.size()));
}

void plug_monitor(int head, Size size) {
    ask_host(fmt::format("plug {} {} {}", head, size.width, size.height));
}

BufferRef monitor_picture(int head) {
    static int count = 0;
    const std::string name = fmt::format("screen-{}.ppm", ++count);
    ask_host(fmt::format("screendump {} {}", head, name));
    std::ifstream file("/run/out/" + name, std::ios::binary);
    std::string magic;
    Size size;
    int largest = 0;
    (file >> magic >> size.width >> size.height >> largest).ignore();
    std::vector<std::array<std::uint8_t, 3>> pixels(static_cast<std::size_t>(size.width) * size.height);
    file.read(reinterpret_cast<char*>(pixels.data()), std::ssize(pixels) * 3);
    REQUIRE(file);
    return make_buffer(size, Format::xrgb8888, [&](std::int32_t x, std::int32_t y) {
        const auto& [r, g, b] = pixels[y * size.width + x];
        return Color{r, g, b};
    });
}

Timeline::Timeline() : fd_(::open("/sys/kernel/debug/sync/sw_sync", O_RDWR | O_CLOEXEC)) {
    REQUIRE(fd_);
}

// sw_sync is meant only for tests, and the kernel exports no header for it.

Fence Timeline::next_fence() {
    struct Create {
        std::uint32_t value;
        std::array<char, 32> name;
        std::int32_t fence;
    } request{++last_, {"test"}, -1};
    REQUIRE(::ioctl(fd_.get(), _IOWR('W', 0, Create), &request) == 0);
    return Fence::import(Fd(request.fence)).value();
}

void Timeline::advance() const {
    std::uint32_t steps = 1;
    REQUIRE(::ioctl(fd_.get(), _IOW('W', 1, std::uint32_t), &steps) == 0);
}

}  // namespace surface::test
