#include "tests/display/kms/rig.h"

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <fstream>
#include <sstream>

#include "tests/render/pictures.h"

namespace surface::test {

fake::Monitor small_monitor() {
    return {.modes = {{whole_screen.size()}}};
}

LogCapture::LogCapture()
    : original_(Fd::duplicate(STDERR_FILENO).value()), file_(::memfd_create("log", MFD_CLOEXEC)) {
    ::dup2(file_.get(), STDERR_FILENO);
}

LogCapture::~LogCapture() {
    ::dup2(original_.get(), STDERR_FILENO);
    std::cerr << text();
}

std::string LogCapture::text() const {
    std::ostringstream text;
    text << std::ifstream(fmt::format("/proc/self/fd/{}", file_.get())).rdbuf();
    return text.str();
}

int LogCapture::count(std::string_view words) const {
    std::istringstream lines(text());
    int count = 0;
    for (std::string line; std::getline(lines, line);) {
        count += line.find(words) != std::string::npos ? 1 : 0;
    }
    return count;
}

KmsRig::KmsRig(const Options& options) {
    const auto backend = [&](compositor::EventLoop& loop, compositor::Clock& clock) {
        device_ = std::make_unique<fake::Device>(options.table, clock);
        options.prepare ? options.prepare(device_->kernel) : device_->kernel.plug(0, small_monitor());
        device_->threading = options.threading;
        return device_->open(loop, options.planes, options.readable);
    };
    daemon.emplace(StagedDaemon::Setup{options.displays, backend, options.renderer});
    session_ = daemon->connect();
}

KmsRig::~KmsRig() {
    stop();
}

BufferRef KmsRig::stop() {
    BufferRef left;
    if (daemon) {
        // The fake kernel must outlive the backend, and must not outlive the clock.
        daemon->stop();
        left = device_->kernel.screen(0);
        device_.reset();
        daemon.reset();
    }
    return left;
}

void KmsRig::hotplug(int connector, const std::optional<fake::Monitor>& monitor) {
    with_device([&](fake::Device& device) { device.hotplug(connector, monitor); });
}

BufferRef KmsRig::screen(int connector) {
    return with_device([connector](fake::Device& device) { return device.kernel.screen(connector); });
}

std::uint32_t KmsRig::pixel(int x, int y, int connector) {
    const BufferRef picture = screen(connector);
    REQUIRE(picture);
    return rgb_at(*picture, x, y);
}

std::size_t KmsRig::planes_in_use(int connector) {
    return with_device(
        [connector](fake::Device& device) { return device.kernel.planes_on(connector).size(); });
}

BufferRef KmsRig::screenshot(const std::string& display) {
    auto picture = std::async(std::launch::async, [&] { return session().screenshot(display).value(); });
    while (picture.wait_for(Duration::zero()) != std::future_status::ready) {
        refresh();
    }
    return picture.get();
}

std::string KmsRig::difference(int connector) {
    const BufferRef shown = screen(connector);
    return shown ? color_difference(shown, screenshot(fmt::format("HDMI-A-{}", connector + 1)), 2)
                 : "there is no signal";
}

std::string color_difference(const BufferRef& picture, const BufferRef& expected, int tolerance) {
    return picture->size() == expected->size() ? first_difference(picture, pixels_of(expected), tolerance)
                                               : "the sizes differ";
}

}  // namespace surface::test
