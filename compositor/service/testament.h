#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <surface/layer.h>

namespace surface::compositor {

/// What a daemon leaves for its successor. It is a mapped file, so keeping it costs no system call, and it is
/// whole whenever the daemon dies.
class Testament {
public:
    struct Legacy {
        LayerId last_layer{};
        std::vector<std::int32_t> processes;  ///< One for each session that will come back.
        /// The process whose requests the last so many daemons died of.
        std::int32_t culprit = 0;
        std::uint32_t strikes = 0;
    };

    /// Where the file cannot be had, this logs why and keeps nothing.
    explicit Testament(std::string path);
    Testament(const Testament&) = delete;
    Testament& operator=(const Testament&) = delete;
    ~Testament();

    /// Has a fault of this process, or a watchdog's signal during a request that hangs, name the client that
    /// is being served. Any other death blames nobody.
    static void blame_crashes();

    /// None if there was no daemon before, or it left in good order.
    [[nodiscard]] const std::optional<Legacy>& legacy() const { return legacy_; }

    void note_layer(LayerId layer);
    void add_process(std::int32_t pid);
    void remove_process(std::int32_t pid);
    /// 0 between requests.
    void note_serving(std::int32_t pid);
    /// Later changes are not recorded. Without `is_for_successor` the file goes.
    void close(bool is_for_successor);

    struct Page;

private:
    std::string path_;
    std::shared_ptr<Page> page_;
    std::optional<Legacy> legacy_;
};

}  // namespace surface::compositor
