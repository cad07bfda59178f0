#pragma once

#include <map>
#include <optional>
#include <set>

#include <surface/window.h>

namespace surface::wire {

/// The window changes that have not been delivered to the window manager yet. The backlog keeps only each
/// window's latest state, and omits a window that opened and closed before delivery. Older windows are
/// delivered first.
class WindowBacklog {
public:
    struct Update {
        LayerId layer{};
        std::optional<WindowInfo> window;  ///< This is empty if the window has closed.
        bool is_first = false;
    };

    void note(const WindowInfo& window) { waiting_[window.layer] = window; }

    void note_closed(LayerId window) {
        if (known_.contains(window)) {
            waiting_[window].reset();
        } else {
            waiting_.erase(window);
        }
    }

    std::optional<Update> take() {
        if (waiting_.empty()) {
            return std::nullopt;
        }
        auto entry = waiting_.extract(waiting_.begin());
        const bool is_first = known_.insert(entry.key()).second;
        if (!entry.mapped()) {
            known_.erase(entry.key());
        }
        return Update{entry.key(), std::move(entry.mapped()), is_first};
    }

    [[nodiscard]] std::size_t size() const { return waiting_.size(); }

private:
    std::map<LayerId, std::optional<WindowInfo>> waiting_;
    std::set<LayerId> known_;
};

}  // namespace surface::wire
