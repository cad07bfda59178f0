#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <surface/fd.h>
#include <surface/layer.h>

#include "compositor/base/log.h"
#include "protocol/saved_state.h"
#include "shared/secret.h"

namespace surface::compositor {

/// The state that a daemon leaves for the next one. Its header is a mapped file, so updating the header costs
/// no system call. The file is consistent whenever the daemon dies.
class RestartState {
public:
    struct PreviousInstance {
        LayerId last_layer{};
        std::vector<std::int32_t> processes;  ///< One pid for each session that is expected to reconnect.
        /// The process whose requests crashed the last `strikes` daemons.
        std::int32_t culprit = 0;
        std::uint32_t strikes = 0;
        bool has_left_frame = false;
        saved::State state{};
        std::optional<Instant> picture_deadline{};  ///< See note_picture_deadline().
    };

    /// If the file cannot be opened or mapped, this logs the reason, and nothing is saved.
    explicit RestartState(std::string path);
    RestartState(const RestartState&) = delete;
    RestartState& operator=(const RestartState&) = delete;
    ~RestartState();

    /// Installs signal handlers that record a culprit. A crash during a request, or a watchdog's signal
    /// during a hung request, blames that request's client. Any other watchdog's signal blames the suspect().
    static void blame_crashes();

    /// Empty if there was no previous daemon, or if that daemon removed the file when it exited.
    [[nodiscard]] const std::optional<PreviousInstance>& previous_instance() const {
        return previous_instance_;
    }

    /// How many daemons in a row have had a predecessor.
    [[nodiscard]] std::uint64_t restarts() const;

    void note_layer(LayerId layer);
    void add_process(std::int32_t pid);
    void remove_process(std::int32_t pid);
    /// Records that a display shows a frame from this daemon.
    void note_frame_shown();
    /// Records when the first layer on the screen will be older than its max_age, if any layer has one.
    void note_picture_deadline(std::optional<Instant> deadline);
    /// Replaces the saved state atomically: the next daemon reads either the old state or the new state.
    void save(const saved::Words& state);
    void note_serving(std::int32_t pid, Instant since);
    static void note_served();
    /// Records the process whose layers the renderer is stuck on. Pass 0 when the renderer is not stuck.
    void suspect(std::int32_t pid);
    /// Returns the MAC that a client must present to get the same layer id after a restart.
    [[nodiscard]] std::uint64_t id_mac_of(LayerId layer, std::uint32_t uid) const;
    /// Stops recording. Removes the file unless `is_for_successor` is set.
    void close(bool is_for_successor);

    struct Header;

private:
    std::string path_;
    Fd file_;
    std::shared_ptr<Header> header_;
    std::optional<PreviousInstance> previous_instance_;
    Secret key_;
    LogOnce log_once_;
};

}  // namespace surface::compositor
