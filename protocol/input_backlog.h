#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>

#include "protocol/input.h"

namespace surface::wire {

/// Input that waits for one session: in the daemon for room in the socket, and in libclient for dispatch().
///
/// What comes out is always consistent: nothing ends that has not begun, and all that has begun ends. When it
/// is full it ends all that has begun, with `cancel`, `leave` and the loss of the focus, and drops what comes
/// until it has been emptied. Then it says where the pointer and the focus are.
class InputBacklog {
public:
    /// Once so many wait, moves, scrolls and repeats join the one before.
    static constexpr std::size_t coalesces_from = 64;
    static constexpr std::size_t capacity = 4096;

    void push(LayerInput input);
    std::optional<LayerInput> take();
    [[nodiscard]] std::size_t size() const { return waiting_.size(); }

private:
    /// What some events add up to.
    struct State {
        std::optional<LayerInput> pointer;  ///< Its last event, while it is on a layer.
        std::set<std::uint32_t> buttons;
        std::map<std::int32_t, LayerInput> fingers;  ///< Likewise.
        std::optional<Handle> focus;
        std::set<std::uint32_t> keys;

        /// False if the event makes no sense in this state.
        bool follow(Handle layer, const PointerEvent& event);
        bool follow(Handle layer, const TouchEvent& event);
        bool follow(Handle layer, const KeyEvent& event);
        bool follow(Handle layer, const FocusEvent& event);
        bool follow(const LayerInput& input);
    };

    bool coalesce(const LayerInput& input);
    void end_all();
    void resume();

    std::deque<LayerInput> waiting_;
    State told_;                   ///< Once all that waits has been taken.
    std::optional<State> actual_;  ///< While events are dropped.
};

}  // namespace surface::wire
