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

/// What a daemon leaves for its successor. It is a mapped file, so keeping it costs no system call, and it is
/// whole whenever the daemon dies.
class RestartState {
public:
    struct PreviousInstance {
        LayerId last_layer{};
        std::vector<std::int32_t> processes;  ///< One for each session that will come back.
        /// The process whose requests the last so many daemons died of.
        std::int32_t culprit = 0;
        std::uint32_t strikes = 0;
        bool has_left_picture = false;
        saved::State state{};
    };

    /// Where the file cannot be had, this logs why and keeps nothing.
    explicit RestartState(std::string path);
    RestartState(const RestartState&) = delete;
    RestartState& operator=(const RestartState&) = delete;
    ~RestartState();

    /// Has a fault of this process, or a watchdog's signal during a request that hangs, name the client that
    /// is being served; and that signal otherwise the suspect. Any other death blames nobody.
    static void blame_crashes();

    /// None if there was no daemon before, or it left in good order.
    [[nodiscard]] const std::optional<PreviousInstance>& previous_instance() const {
        return previous_instance_;
    }

    void note_layer(LayerId layer);
    void add_process(std::int32_t pid);
    void remove_process(std::int32_t pid);
    /// A display shows what this daemon has put there.
    void note_picture();
    /// Replaces the state that was saved before. A successor finds either of the two whole.
    void save(const saved::Words& state);
    void note_serving(std::int32_t pid, Instant since);
    static void note_served();
    /// The renderer is stuck on that process's layers. 0 if it is not.
    void suspect(std::int32_t pid);
    /// What a client must show to have that id again. Only the daemons of this file can work it out.
    [[nodiscard]] std::uint64_t id_mac_of(LayerId layer, std::uint32_t uid) const;
    /// Later changes are not recorded. Without `is_for_successor` the file goes.
    void close(bool is_for_successor);

    struct LayerTimeline;

private:
    std::string path_;
    Fd file_;
    std::shared_ptr<LayerTimeline> timeline_of_;
    std::optional<PreviousInstance> previous_instance_;
    Secret key_;
    LogOnce log_once_;
};

}  // namespace surface::compositor
