#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include <surface/layer.h>

namespace surface::compositor {

/// The layers that were changed or destroyed most recently. A cache finds them here without a scan of the
/// scene.
class ChangeLog {
public:
    static constexpr std::size_t capacity = 16384;

    /// `serial` is Scene::change_serial() after the change.
    void add(std::uint64_t serial, LayerId layer) {
        if (!entries_.empty() && entries_.back().layer == layer) {
            entries_.pop_back();
        } else if (entries_.size() == capacity) {
            last_dropped_ = entries_.front().serial;
            entries_.pop_front();
        }
        entries_.push_back({serial, layer});
    }

    /// A layer may be listed more than once. Returns nothing if the log does not reach back to `serial`.
    [[nodiscard]] std::optional<std::vector<LayerId>> since(std::uint64_t serial) const {
        if (serial < last_dropped_) {
            return std::nullopt;
        }
        std::vector<LayerId> layers;
        for (auto entry = entries_.rbegin(); entry != entries_.rend() && entry->serial > serial; ++entry) {
            layers.push_back(entry->layer);
        }
        return layers;
    }

private:
    struct Entry {
        std::uint64_t serial = 0;
        LayerId layer{};
    };

    std::deque<Entry> entries_;
    std::uint64_t last_dropped_ = 0;
};

}  // namespace surface::compositor
