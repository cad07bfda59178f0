// The window manager as a client. The windows are the test's own, with no Wayland app behind them.

#include <unistd.h>

#include "compositor/daemon/daemon.h"
#include "tests/native/drawing.h"
#include "tests/native/input_log.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using compositor::Window;

/// No client of the test gets a session id this high.
constexpr std::uint64_t unused_session = 1'000'000;

class StagedWindow final : private Window::App {
public:
    StagedWindow(const StagedDaemon& daemon, const std::string& title) : daemon_(daemon) {
        daemon.on_its_thread([&] {
            window_.emplace(daemon.parts().windows(), compositor::Owner{7, ::geteuid(), unused_session, true},
                            Window::RequestedState{.app_id = "app", .title = title},
                            static_cast<Window::App&>(*this));
            id = window_->layer();
        });
    }
    StagedWindow(const StagedWindow&) = delete;
    StagedWindow& operator=(const StagedWindow&) = delete;
    ~StagedWindow() override {
        daemon_.on_its_thread([this] { window_.reset(); });
    }

    /// Counts from 1 to `last` in its title.
    void count_to(int last) {
        daemon_.on_its_thread([&] {
            for (int i = 1; i <= last; ++i) {
                window_->set_requested_state({.app_id = "app", .title = std::to_string(i)});
            }
        });
    }

    [[nodiscard]] std::optional<Size> bounds() const {
        std::optional<Size> size;
        daemon_.on_its_thread([&] {
            size = window_->configuration() ? std::optional(window_->configuration()->bounds) : std::nullopt;
        });
        return size;
    }

    LayerId id{};
    std::atomic<bool> was_asked_to_close = false;

private:
    void on_configure() override {}
    void on_close() override { was_asked_to_close = true; }
    void on_fullscreen_request(bool /*on*/, const std::string& /*display*/) override {}
    void on_maximize_request(bool /*on*/) override {}

    const StagedDaemon& daemon_;
    std::optional<Window> window_;
};

struct Manager {
    explicit Manager(const StagedDaemon& daemon) : session(daemon.connect()) {
        const auto on_opened = [this](const WindowInfo& window, SurfaceControl container) {
            containers.emplace(window.layer, std::move(container));
            lines.push_back("opened " + window.title);
        };
        const auto on_changed = [this](const WindowInfo& window) {
            lines.push_back("changed " + window.title + (window.focused ? " focused" : ""));
        };
        session.manage_windows({on_opened, on_changed, [this](LayerId) { lines.emplace_back("closed"); }})
            .value();
    }

    Lines take() {
        session.sync().value();
        session.dispatch().value();
        return std::exchange(lines, {});
    }

    Session session;
    std::map<LayerId, SurfaceControl> containers;
    Lines lines;
};

TEST_CASE("a window manager is told of windows, sizes them with transactions, and leaves them to the rules") {
    StagedDaemon daemon;
    const StagedWindow old(daemon, "old");
    std::optional<Manager> manager(daemon);
    std::optional<StagedWindow> fresh(std::in_place, daemon, "fresh");
    CHECK(manager->take() == Lines{"opened old", "opened fresh"});
    CHECK(old.bounds() == Size{64, 64});
    CHECK_FALSE(fresh->bounds());

    Transaction{}
        .set_size(manager->containers.at(old.id), {20, 64})
        .set_size(manager->containers.at(fresh->id), {44, 64})
        .apply()
        .value();
    daemon.refresh(manager->session);
    CHECK(old.bounds() == Size{20, 64});
    CHECK(fresh->bounds() == Size{44, 64});

    fresh->count_to(1);
    CHECK(manager->take() == Lines{"changed 1"});
    manager->session.close_window(fresh->id).value();
    CHECK((fresh->was_asked_to_close && !old.was_asked_to_close));
    fresh.reset();
    CHECK(manager->take() == Lines{"closed"});

    Session other = daemon.connect();
    CHECK_REFUSED(other.manage_windows({}), invalid_state, "is the window manager already");
    CHECK_REFUSED(manager->session.manage_windows({}), invalid_state, "is the window manager already");
    manager.reset();
    while (old.bounds() != Size{64, 64}) {
        other.sync().value();
    }
    CHECK(other.manage_windows({}));
}

TEST_CASE("a window that closes does not fail the rest of its manager's transaction") {
    StagedDaemon daemon;
    Manager manager(daemon);
    const StagedWindow stays(daemon, "stays");
    std::optional<StagedWindow> goes(std::in_place, daemon, "goes");
    manager.take();
    const LayerId gone = goes->id;
    goes.reset();
    const SurfaceControl frame = color_layer(manager.session, {0, 0, 8, 8}, red);
    Transaction transaction;
    for (const auto& [id, container] : manager.containers) {
        transaction.set_size(container, {10, 10}).reparent(container, frame).show(container);
    }
    transaction.apply().value();
    daemon.refresh(manager.session);
    CHECK(stays.bounds() == Size{10, 10});
    CHECK_REFUSED(manager.session.focus_window(gone), not_found, "no window");
    CHECK_REFUSED(Transaction{}.wait_for_frame(manager.containers.at(gone)).apply_and_wait(), not_found,
                  "no layer");
}

TEST_CASE("a window manager can give a window the focus") {
    StagedDaemon daemon;
    const StagedWindow first(daemon, "first");
    const StagedWindow second(daemon, "second");
    InputLog app(daemon);
    const SurfaceControl a = app.add("a", {0, 0, 8, 8}, true);
    const SurfaceControl b = app.add("b", {8, 0, 8, 8}, true);
    Transaction{}
        .reparent(a, app.session.control(first.id))
        .reparent(b, app.session.control(second.id))
        .apply()
        .value();
    daemon.refresh(app.session);
    Manager manager(daemon);
    manager.take();
    app.take();

    manager.session.focus_window(first.id).value();
    CHECK(app.take() == Lines{"b blur", "a focus"});
    CHECK(manager.take() == Lines{"changed first focused", "changed second"});
    CHECK(manager.session.windows().value().at(0) == WindowInfo{.layer = first.id,
                                                                .app_id = "app",
                                                                .title = "first",
                                                                .pid = 7,
                                                                .uid = ::geteuid(),
                                                                .focused = true});
}

TEST_CASE("a window manager that does not read gets only the final state of each window") {
    StagedDaemon daemon;
    StagedWindow busy(daemon, "busy");
    std::optional<StagedWindow> goes(std::in_place, daemon, "goes");
    Manager manager(daemon);
    manager.take();
    busy.count_to(20'000);
    for (int i = 0; i < 10; ++i) {
        const StagedWindow brief(daemon, "brief");
    }
    goes.reset();
    const StagedWindow last(daemon, "last");
    CHECK(manager.take() == Lines{"changed 20000", "closed", "opened last"});
}

}  // namespace
}  // namespace surface::test
