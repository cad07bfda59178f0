#pragma once

#include <functional>
#include <memory>
#include <string>

#include <surface/client.h>

#include "compositor/ipc/quota.h"

namespace surface::test {

/// The daemon on a thread of the test, behind a real socket, and on a clock that only the test turns.
class StagedDaemon {
public:
    static constexpr Duration period = std::chrono::milliseconds(20);

    explicit StagedDaemon(Size display = {64, 64}, const compositor::ClientLimits& limits = {});
    StagedDaemon(const StagedDaemon&) = delete;
    StagedDaemon& operator=(const StagedDaemon&) = delete;
    ~StagedDaemon();

    [[nodiscard]] std::string socket() const;
    [[nodiscard]] Session connect() const;

    /// Lets the daemon take what the session has sent, turns the clock to the next vblank, and lets the
    /// session hear what came of it.
    void refresh(Session& session, int times = 1);
    void advance(Duration by);
    /// Runs `action` on this thread while the daemon's is held still.
    void while_frozen(const std::function<void()>& action);

    [[nodiscard]] Instant now() const;
    /// Whether no timer is set.
    [[nodiscard]] bool is_idle() const;
    /// On the screen, as 0xRRGGBB.
    [[nodiscard]] std::uint32_t pixel(int x, int y) const;

private:
    struct Parts;
    void on_its_thread(const std::function<void()>& action) const;

    std::unique_ptr<Parts> parts_;
};

}  // namespace surface::test
