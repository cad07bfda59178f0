#include "tests/neighbours/native_loads.h"

#include <sys/eventfd.h>

#include <future>
#include <list>

#include "tests/neighbours/scene_player.h"

namespace surface::neighbours {
namespace {

constexpr int capture_scale = 4;

class SceneLoad : public Load {
public:
    SceneLoad(const Site& site, ScenePlan plan)
        : socket_(site.socket), plan_(std::move(plan)), players_(plan_.sessions.size()) {
        for (std::size_t index = 0; index < players_.size(); ++index) {
            attempt([&] { connect(index); });
        }
    }

    void step() override {
        for (std::size_t index = 0; index < players_.size(); ++index) {
            if (players_[index]) {
                attempt([&] { step_player(index); });
            }
        }
    }

    void sync() override {
        for (auto& player : players_) {
            if (player) {
                player->sync();
            }
        }
    }

protected:
    std::vector<pollfd> awaited() override {
        std::vector<pollfd> fds;
        fds.reserve(players_.size());
        for (const auto& player : players_) {
            fds.push_back({.fd = player ? player->fd() : -1, .events = POLLIN});
        }
        return fds;
    }

    void attempt(const std::function<void()>& action) {
        try {
            action();
        } catch (const Failure& failure) {
            tally().note_refusal(failure.what());
        }
    }

    /// The first session. Throws if the daemon has refused it.
    Session& session() {
        if (!players_.front()) {
            throw Failure({ErrorCode::disconnected, progress().first_refusal});
        }
        return players_.front()->session();
    }

private:
    void connect(std::size_t index) {
        players_[index].emplace(socket_, plan_.sessions[index], plan_.change, tally());
    }

    void step_player(std::size_t index) {
        players_[index]->step();
        if (plan_.change == Change::reconnect && players_[index]->was_presented()) {
            connect(index);
        }
    }

    std::string socket_;
    ScenePlan plan_;
    std::vector<std::optional<ScenePlayer>> players_;
};

Size small_size(const Site& site) {
    return {std::max(1, site.display.width / 30), std::max(1, site.display.width / 30)};
}

ScenePlan small_layer(const Site& site) {
    return {{{{.properties = {.z = z_over_apps, .size = small_size(site), .color = {255, 0, 0, 128}}}}}};
}

class FloodLoad final : public SceneLoad {
public:
    FloodLoad(const Site& site, Flood what)
        : SceneLoad(site, small_layer(site)),
          what_(what),
          size_(small_size(site)),
          layer_(session().create_layer({.name = "flood", .size = size_}).value()) {
        Transaction{}.set_z(layer_, z_over_apps).show(layer_).apply().value();
        layer_.surface().set_mode(QueueMode::mailbox).value();
        post_stripes(layer_, size_);
    }

    void step() override {
        SceneLoad::step();
        attempt([this] {
            send_one();
            ++tally().operations;
        });
    }

private:
    std::vector<pollfd> awaited() override { return {}; }

    void send_one() {
        switch (what_) {
        case Flood::transactions:
            Transaction{}
                .set_position(layer_, {0, progress().operations % (4L * size_.height)})
                .apply()
                .value();
            break;
        case Flood::frames:
            // A producer that finds no free buffer would spin, and only the daemon can free one.
            layer_.surface().set_timeout(std::chrono::milliseconds(1));
            if (auto buffer = layer_.surface().dequeue({.usage = Usage::cpu_read | Usage::cpu_write});
                buffer || buffer.error().code != ErrorCode::timed_out) {
                buffer.value().queue().value();
            }
            break;
        case Flood::layers: {
            const Size size{4 * size_.width, 4 * size_.height};
            post_stripes(session().create_layer({.name = "brief", .size = size}).value(), size);
            break;
        }
        case Flood::connections: Session::connect(session().socket_path()).value(); break;
        }
    }

    Flood what_;
    Size size_;
    SurfaceControl layer_;
};

/// Session::capture() waits for its picture, so each call runs on another thread.
class CaptureLoad final : public SceneLoad {
public:
    explicit CaptureLoad(const Site& site)
        : SceneLoad(site, small_layer(site)), session_(Session::connect(site.socket).value()) {
        start_capture();
    }

    void step() override {
        SceneLoad::step();
        if (eventfd_t count = 0; ::eventfd_read(finished_.get(), &count) == 0) {
            attempt([this] {
                capture_.get().value();
                ++tally().operations;
            });
            start_capture();
        }
    }

private:
    std::vector<pollfd> awaited() override {
        std::vector<pollfd> fds = SceneLoad::awaited();
        fds.push_back({.fd = finished_.get(), .events = POLLIN});
        return fds;
    }

    void start_capture() {
        capture_ =
            std::async(std::launch::async, [session = session_.share(), fd = finished_.get()]() mutable {
                Result<BufferRef> picture = session.capture({.scale = capture_scale});
                ::eventfd_write(fd, 1);
                return picture;
            });
    }

    Fd finished_{::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    std::future<Result<BufferRef>> capture_;
    Session session_;  ///< Destroyed first, which ends a capture that is still waiting.
};

class VirtualDisplayLoad final : public SceneLoad {
public:
    VirtualDisplayLoad(const Site& site, int count) : SceneLoad(site, whole_display(site)) {
        const Size size{capture_scale * site.display.width, capture_scale * site.display.height};
        for (int i = 0; i < count; ++i) {
            attempt([&] {
                // With three buffers each, eight 8K displays would exceed the default `buffer_mib`.
                VirtualDisplay& display = displays_.emplace_back(
                    session().create_virtual_display({.size = size, .buffers = 2}).value());
                display.on_frame([this, &display] { tally().operations += display.acquire() ? 1 : 0; });
            });
        }
    }

private:
    /// The daemon redraws only what has changed, so the moving layer fills the display.
    static ScenePlan whole_display(const Site& site) {
        ScenePlan plan = small_layer(site);
        plan.sessions.front().front().properties.size = site.display;
        return plan;
    }

    std::list<VirtualDisplay> displays_;
};

}  // namespace

std::unique_ptr<Load> play(const Site& site, ScenePlan plan) {
    return std::make_unique<SceneLoad>(site, std::move(plan));
}

std::unique_ptr<Load> flood(const Site& site, Flood what) {
    return std::make_unique<FloodLoad>(site, what);
}

std::unique_ptr<Load> capture_in_a_loop(const Site& site) {
    return std::make_unique<CaptureLoad>(site);
}

std::unique_ptr<Load> read_virtual_displays(const Site& site, int count) {
    return std::make_unique<VirtualDisplayLoad>(site, count);
}

}  // namespace surface::neighbours
