#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "protocol/input.h"

namespace surface::wire {

/// Queues the input events of one session. In the daemon, events wait here for room in the socket. In
/// libclient, they wait for dispatch().
///
/// The delivered sequence is always consistent: every release, touch up or leave follows its press, touch
/// down or enter, and everything that begins also ends. When the backlog is full, it cancels all touches,
/// sends a pointer `leave` and removes the focus. It then drops new events until the reader has emptied it,
/// and finally reports the current pointer position and focus.
class InputBacklog {
public:
    /// Once this many events are queued, moves, scrolls and key repeats are coalesced with earlier events.
    static constexpr std::size_t coalesces_from = 64;
    static constexpr std::size_t capacity = 4096;

    void push(LayerInput input);
    std::optional<LayerInput> take();
    /// Pushes the events that cancel every touch, and remove the pointer focus and the keyboard focus.
    void cancel_all();
    [[nodiscard]] std::size_t size() const { return waiting_.size(); }

private:
    /// The state of the pointer, the touches and the keyboard after a sequence of events.
    struct State {
        std::optional<LayerInput> pointer;  ///< The pointer's last event, while the pointer is over a layer.
        std::set<std::uint32_t> buttons;
        std::map<std::int32_t, LayerInput> fingers;  ///< The last event of each finger that is down.
        std::optional<Handle> focus;
        std::set<std::uint32_t> keys;

        /// Updates the state. Returns false if the event is invalid in this state, such as a release without
        /// a press.
        bool update(Handle layer, const PointerEvent& event);
        bool update(Handle layer, const TouchEvent& event);
        bool update(Handle layer, const KeyEvent& event);
        bool update(Handle layer, const FocusEvent& event);
        [[nodiscard]] bool update(Handle layer, const TextEdit& /*event*/) const { return focus == layer; }
        static bool update(Handle /*layer*/, const KeyboardArea& /*event*/) { return true; }
        bool update(const LayerInput& input);
        /// Returns the events that lead from this state to the empty state.
        [[nodiscard]] std::vector<LayerInput> cancellations() const;
    };

    bool coalesce(const LayerInput& input);
    void resume();

    std::deque<LayerInput> waiting_;
    /// The state that the reader will have once it has taken all queued events.
    State reported_;
    /// The real state of the devices. It is set only while events are being dropped.
    std::optional<State> actual_;
};

}  // namespace surface::wire
