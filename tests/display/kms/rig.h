#pragma once

#include <future>
#include <optional>

#include "tests/display/kms/fake/device.h"
#include "tests/display/kms/scenery.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {

inline constexpr Rect whole_screen{0, 0, 96, 64};
/// The refresh rate is 50 Hz, to match StagedDaemon::period.
fake::Monitor small_monitor();

/// Captures the process's standard error for the lifetime of this object.
class LogCapture {
public:
    LogCapture();
    LogCapture(const LogCapture&) = delete;
    LogCapture& operator=(const LogCapture&) = delete;
    /// Writes the captured text to the real standard error.
    ~LogCapture();

    /// Counts the lines that contain `words`.
    [[nodiscard]] int count(std::string_view words) const;

private:
    [[nodiscard]] std::string text() const;

    Fd original_;
    Fd file_;
};

/// Runs the daemon on a fake KMS device and a virtual clock, and connects one client.
class KmsRig {
public:
    struct Options {
        fake::Table table = fake::intel();
        /// Runs before the daemon starts. The default plugs a small monitor into the first connector.
        std::function<void(fake::Kernel&)> prepare{};
        compositor::DisplaySettings displays{};
        compositor::RenderThread::Factory renderer{};
        bool planes = true;
        FormatSet readable{};  ///< The formats that `renderer` can import.
        compositor::Worker::Threading threading = compositor::Worker::Threading::callers_thread;
    };

    explicit KmsRig(const Options& options);
    explicit KmsRig(fake::Table table = fake::intel()) : KmsRig(Options{.table = std::move(table)}) {}
    KmsRig(const KmsRig&) = delete;
    KmsRig& operator=(const KmsRig&) = delete;
    ~KmsRig();

    /// Runs enough refreshes for everything that was sent to reach the screen.
    void settle() { daemon->refresh(*session_, 3); }
    void refresh(int times = 1) { daemon->refresh(*session_, times); }
    Session& session() { return *session_; }
    SurfaceControl show(const Picture& picture) { return show_picture(session(), picture); }
    std::string way_of(const std::string& layer) { return test::way_of(session(), layer); }
    DisplayInfo display(std::size_t index = 0) { return session().displays().value().at(index); }

    /// Runs `action(device)` on the daemon's thread.
    template <class Action>
    auto with_device(Action action) {
        std::packaged_task<decltype(action(*device_))()> task([&] {
            const std::scoped_lock lock(device_->kernel.mutex);
            return action(*device_);
        });
        auto result = task.get_future();
        daemon->on_its_thread([&task] { task(); });
        return result.get();
    }
    template <class T>
    T get(T fake::Kernel::* member) {
        return with_device([member](fake::Device& device) { return device.kernel.*member; });
    }
    template <class T>
    void set(T fake::Kernel::* member, std::type_identity_t<T> value) {
        with_device([&](fake::Device& device) { device.kernel.*member = value; });
    }
    void hotplug(int connector, const std::optional<fake::Monitor>& monitor);

    /// Returns the monitor's picture, or null while the monitor gets no signal.
    BufferRef screen(int connector = 0);
    std::uint32_t pixel(int x, int y, int connector = 0);
    std::size_t planes_in_use(int connector = 0);
    /// Advances the clock until the screenshot arrives.
    BufferRef screenshot(const std::string& display = {});
    /// Compares the screen with a screenshot, which uses no planes. Describes the first difference of over
    /// 2/255, or returns an empty string.
    std::string difference(int connector = 0);
    /// Stops the daemon, and returns the picture that stays on the monitor.
    BufferRef stop();

    LogCapture log;
    std::optional<StagedDaemon> daemon;

private:
    std::unique_ptr<fake::Device> device_;
    std::optional<Session> session_;
};

/// Like first_difference(), but compares only the colour channels of two XRGB8888 pictures.
std::string color_difference(const BufferRef& picture, const BufferRef& expected, int tolerance);

}  // namespace surface::test
