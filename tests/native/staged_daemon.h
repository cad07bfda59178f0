#pragma once

#include <functional>
#include <memory>
#include <string>

#include <surface/client.h>

#include "compositor/base/clock.h"
#include "compositor/clients/quota.h"
#include "compositor/display/settings.h"
#include "compositor/render/render_thread.h"

namespace surface::compositor {
class Compositor;
class Daemon;
}  // namespace surface::compositor

namespace surface::test {

/// The daemon on a thread of the test, behind a real socket, with a clock that only the test advances.
class StagedDaemon {
public:
    static constexpr Duration period = std::chrono::milliseconds(20);

    /// For another backend or renderer. The functions are called once, before the daemon's thread starts.
    struct Setup {
        compositor::DisplaySettings displays;
        std::function<std::unique_ptr<compositor::Backend>(compositor::EventLoop&, compositor::Clock&)>
            backend;
        compositor::RenderThread::Factory renderer;
        std::string config;  ///< The configuration file's text. Its displays and limits are ignored.
        /// With its own thread, the renderer no longer keeps step with the virtual clock.
        compositor::RenderThread::Threading threading = compositor::RenderThread::Threading::callers_thread;
        /// For cached pictures and captures. See Daemon::Setup.
        compositor::RenderThread::Factory background_renderer;
        std::optional<compositor::RenderThread::Threading> background_threading;
    };

    explicit StagedDaemon(Size display = {64, 64}, const compositor::ClientLimits& limits = {});
    explicit StagedDaemon(const Setup& setup, const compositor::ClientLimits& limits = {});
    StagedDaemon(const StagedDaemon&) = delete;
    StagedDaemon& operator=(const StagedDaemon&) = delete;
    ~StagedDaemon();

    /// Ends the daemon, as the destructor would, but keeps its clock.
    void stop();

    [[nodiscard]] std::string socket() const;
    [[nodiscard]] std::string wayland_socket() const;
    [[nodiscard]] Session connect() const;

    /// Lets the daemon serve the session's requests, advances the clock by one period, and lets the
    /// session receive the resulting events.
    void refresh(Session& session, int times = 1);
    void advance(Duration by);
    /// See VirtualClock.
    void stall(Duration by);
    void resume();
    /// Runs `action` on this thread while the daemon's thread is blocked.
    void while_frozen(const std::function<void()>& action);

    [[nodiscard]] Instant now() const;
    /// Whether no timer is set, besides the one for `idle_after`.
    [[nodiscard]] bool is_idle() const;
    /// The colour on the screen, as 0xRRGGBB.
    [[nodiscard]] std::uint32_t pixel(int x, int y) const;
    /// The box around all pixels of that colour.
    [[nodiscard]] Rect area_of(std::uint32_t rgb) const;
    /// Use the result only inside on_its_thread().
    [[nodiscard]] compositor::Daemon& parts() const;
    /// Use the result only inside on_its_thread().
    [[nodiscard]] compositor::Compositor& core() const;
    /// Returns once the daemon's thread has run `action`.
    void on_its_thread(const std::function<void()>& action) const;

private:
    struct State;

    std::unique_ptr<State> state_;
};

}  // namespace surface::test
