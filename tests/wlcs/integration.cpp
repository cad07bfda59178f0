// The module through which WLCS runs its tests: the daemon, headless, on a thread of the test program.

#include <sys/socket.h>
#include <wayland-client-core.h>
#include <wlcs/display_server.h>
#include <wlcs/pointer.h>
#include <wlcs/touch.h>

#include <array>
#include <future>
#include <map>
#include <thread>

#include "compositor/base/real_clock.h"
#include "compositor/daemon/daemon.h"
#include "compositor/input/device.h"
#include "compositor/wayland/server.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

class WlcsDaemon : public WlcsDisplayServer {
public:
    WlcsDaemon() : WlcsDisplayServer{} {
        // WLCS puts windows of its own sizes where it likes, as a user would on a desktop.
        const Config config{.displays = {.mode = ModeRequest{{1280, 1024}, 240}},
                            .windows = {{.floating = true}}};
        parts_ = Daemon::create(*loop_, *clock_, config, {}).value();
        for (const auto& [name, newest] : parts_->wayland().protocols()) {
            extensions_.push_back({name, newest});
        }
        descriptor_ = {1, extensions_.size(), extensions_.data()};
    }

    void begin() {
        thread_ = std::thread([this] { loop_->run(); });
    }

    void end() {
        loop_->post([this] { loop_->stop(); });
        thread_.join();
    }

    /// Returns once the daemon's thread has run `action`.
    void run(const std::function<void()>& action) {
        if (!thread_.joinable()) {
            return action();
        }
        const auto task = std::make_shared<std::packaged_task<void()>>(action);
        auto done = task->get_future();
        loop_->post([task] { (*task)(); });
        done.get();
    }

    int connect() {
        std::array<int, 2> ends{};
        INVARIANT(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0);
        run([&] { sessions_[ends[1]] = parts_->wayland().adopt(Fd(ends[0])).value(); });
        return ends[1];
    }

    void place(wl_display* client, wl_surface* surface, Point corner) {
        // The requests that made the window may not have been sent yet.
        wl_display_roundtrip(client);
        const std::uint64_t session = sessions_.at(wl_display_get_fd(client));
        const std::uint32_t id = wl_proxy_get_id(reinterpret_cast<wl_proxy*>(surface));
        run([&] { parts_->wayland().drag_window(session, id, corner); });
    }

    [[nodiscard]] Input& input() const { return parts_->input(); }
    [[nodiscard]] const WlcsIntegrationDescriptor* descriptor() const { return &descriptor_; }

private:
    std::unique_ptr<EventLoop> loop_ = EventLoop::create().value();
    std::unique_ptr<RealClock> clock_ = RealClock::create(*loop_).value();
    std::unique_ptr<Daemon> parts_;
    std::thread thread_;
    std::map<int, std::uint64_t> sessions_;
    std::vector<WlcsExtensionDescriptor> extensions_;
    WlcsIntegrationDescriptor descriptor_{};
};

/// A WlcsPointer or a WlcsTouch.
template <class Table>
class Device : public Table {
public:
    Device(WlcsDisplayServer* server, const Table& table)
        : Table(table),
          daemon_(*static_cast<WlcsDaemon*>(server)),
          device_(std::make_unique<InputDevice>(daemon_.input())) {}

    template <class Action>
    static void feed(Table* table, Action action) {
        Device& self = *static_cast<Device*>(table);
        self.daemon_.run([&] { action(*self.device_, self.daemon_.input()); });
    }

    static void unplug(Table* table) {
        const std::unique_ptr<Device> self(static_cast<Device*>(table));
        // Lift the finger first. Unplugging would send wl_touch.cancel, which WLCS cannot handle.
        self->daemon_.run([&] {
            self->device_->touch_up(0, self->daemon_.input().now());
            self->device_.reset();
        });
    }

private:
    WlcsDaemon& daemon_;
    std::unique_ptr<InputDevice> device_;
};

Point point_of(wl_fixed_t x, wl_fixed_t y) {
    return {wl_fixed_to_double(x), wl_fixed_to_double(y)};
}

template <bool Pressed>
void press(WlcsPointer* pointer, int button) {
    Device<WlcsPointer>::feed(
        pointer, [=](InputDevice& device, Input& input) { device.button(button, Pressed, input.now()); });
}

WlcsPointer* create_pointer(WlcsDisplayServer* server) {
    using Self = Device<WlcsPointer>;
    const auto move_to = [](WlcsPointer* pointer, wl_fixed_t x, wl_fixed_t y) {
        Self::feed(pointer, [=](InputDevice& device, Input& input) {
            device.move_to(input.layout().nearest(point_of(x, y)), input.now());
        });
    };
    const auto move_by = [](WlcsPointer* pointer, wl_fixed_t x, wl_fixed_t y) {
        Self::feed(pointer,
                   [=](InputDevice& device, Input& input) { device.move_by(point_of(x, y), input.now()); });
    };
    return new Self(server, {1, move_to, move_by, press<false>, press<true>, Self::unplug});
}

/// Whatever its header says, WLCS 1.5 passes whole pixels here.
template <auto Event>
void touch_at(WlcsTouch* touch, wl_fixed_t x, wl_fixed_t y) {
    Device<WlcsTouch>::feed(touch, [=](InputDevice& device, Input& input) {
        (device.*Event)(0, input.layout().nearest({x, y}), input.now());
    });
}

WlcsTouch* create_touch(WlcsDisplayServer* server) {
    using Self = Device<WlcsTouch>;
    const auto lift = [](WlcsTouch* touch) {
        Self::feed(touch, [](InputDevice& device, Input& input) { device.touch_up(0, input.now()); });
    };
    return new Self(server, {1, touch_at<&InputDevice::touch_down>, touch_at<&InputDevice::touch_move>, lift,
                             Self::unplug});
}

WlcsDisplayServer* create_server(int /*count*/, const char** /*arguments*/) {
    auto* daemon = new WlcsDaemon;
    static_cast<WlcsDisplayServer&>(*daemon) = {
        .version = 2,
        .start = [](WlcsDisplayServer* server) { static_cast<WlcsDaemon*>(server)->begin(); },
        .stop = [](WlcsDisplayServer* server) { static_cast<WlcsDaemon*>(server)->end(); },
        .create_client_socket =
            [](WlcsDisplayServer* server) { return static_cast<WlcsDaemon*>(server)->connect(); },
        .position_window_absolute =
            [](WlcsDisplayServer* server, wl_display* client, wl_surface* surface, int x, int y) {
                static_cast<WlcsDaemon*>(server)->place(client, surface, {x, y});
            },
        .create_pointer = create_pointer,
        .create_touch = create_touch,
        .get_descriptor =
            [](const WlcsDisplayServer* server) {
                return static_cast<const WlcsDaemon*>(server)->descriptor();
            }};
    return daemon;
}

}  // namespace
}  // namespace surface::compositor

extern "C" __attribute__((visibility("default"))) const WlcsServerIntegration wlcs_server_integration{
    1, surface::compositor::create_server,
    [](WlcsDisplayServer* server) { delete static_cast<surface::compositor::WlcsDaemon*>(server); }};
