#pragma once

#include <mutex>
#include <string>
#include <vector>

#include "libclient/connection/helper_thread.h"
#include "libclient/connection/session_state.h"

namespace surface::client {

class Connection;

/// Carries a session over a restart of the daemon. A helper thread sleeps until the daemon hangs up, then
/// reconnects and replays the SessionState. While there is no daemon, requests are only recorded, and threads
/// that wait for an answer keep waiting. Every call but stop_thread() needs the connection's lock.
class SessionRestorer {
public:
    /// Reads $SURFACED_RECONNECT_TIMEOUT.
    static Result<Duration> timeout_from_environment();

    SessionRestorer(Connection& connection, const std::string& socket_path, Duration timeout);

    Result<> start_thread() {
        return thread_.start("surface-session", [this] { run(); });
    }
    /// Call this without the lock, after the connection has ended.
    void stop_thread() { thread_.join(); }
    [[nodiscard]] bool has_thread() const { return thread_.has_started(); }
    void set_timeout(Duration timeout);
    SessionState& state() { return state_; }

    [[nodiscard]] bool has_socket() const { return phase_ != Phase::disconnected; }
    /// Whether a request can be sent now. Otherwise the replay sends it later.
    [[nodiscard]] bool can_send() const { return phase_ == Phase::connected || phase_ == Phase::replaying; }
    /// Whether the app must wait for the restore, so that recorded requests do not pile up without bound.
    [[nodiscard]] bool is_backlogged() const { return phase_ != Phase::connected && state_.is_full(); }

    /// Starts to wait for a new daemon, or ends the connection if none is expected.
    void on_socket_error(Error cause);
    /// Replays the session, if the Welcome that has arrived comes from a restarted daemon.
    Result<> on_welcome();
    /// Records the event, and returns whether the connection must go on to handle it.
    bool filter_event(wire::Event& event);

private:
    using Lock = std::unique_lock<std::mutex>;
    enum class Phase : std::uint8_t { connected, disconnected, awaiting_welcome, replaying };

    void run();
    void try_reconnect(Lock& lock);

    Connection& connection_;
    SessionState state_;
    std::string path_;
    Duration timeout_;
    Phase phase_ = Phase::connected;
    Instant lost_at_;
    wire::Serial done_serial_ = 0;  ///< The answer to this request ends the replay.
    /// The answer to this request says that no display shows the previous daemon's last frame any more.
    wire::Serial picture_serial_ = 0;
    /// The buffers to release when `picture_serial_` is answered. See SessionState::Replay::released.
    std::vector<std::pair<wire::Serial, std::uint32_t>> replaced_;
    HelperThread thread_;
};

}  // namespace surface::client
