#pragma once

#include <map>
#include <optional>

#include <surface/input.h>
#include <surface/text_input.h>

#include "compositor/input/events.h"
#include "compositor/scene/scene.h"

namespace surface::compositor {

class Receivers;

/// Receives input for a native or Wayland client. These calls must not change the scene or the input state.
class InputReceiver {
public:
    /// The object receives the input for that session's layers until it is destroyed.
    InputReceiver(Receivers& receivers, std::uint64_t session);
    InputReceiver(const InputReceiver&) = delete;
    InputReceiver& operator=(const InputReceiver&) = delete;
    virtual ~InputReceiver();

    /// The layer may have been destroyed since it got its last event.
    virtual void receive(LayerId layer, const InputEvent& event) = 0;
    virtual void receive_text(LayerId layer, const TextEvent& event) = 0;
    /// Called on the focused client when the keymap or the modifiers may have changed.
    virtual void on_keyboard_changed() {}
    [[nodiscard]] virtual bool repeats_keys_itself() const { return false; }

    /// Ends a group of touch events that happened together, or of a relative motion and the move that it
    /// caused.
    virtual void end_frame(Instant /*time*/) {}
    virtual void receive_relative_motion(const RelativeMotion& /*motion*/) {}
    virtual void receive_gesture(const Gesture& /*gesture*/, Instant /*time*/) {}

    /// Without this, a pen acts as a mouse.
    [[nodiscard]] virtual bool takes_pen() const { return false; }
    virtual void receive_pen(LayerId /*layer*/, Point /*position*/, const PenState& /*state*/,
                             Instant /*time*/) {}
    /// The tool has left the layer that it was last on.
    virtual void on_pen_left(const PenTool& /*tool*/, Instant /*time*/) {}

private:
    Receivers& receivers_;
    std::uint64_t session_;
};

/// A layer that gets events, and the session that it was created in.
struct InputTarget {
    LayerId layer{};
    std::uint64_t session = 0;

    auto operator<=>(const InputTarget&) const = default;
};

class Receivers {
public:
    [[nodiscard]] InputReceiver* find(const std::optional<InputTarget>& to) const {
        const auto found = to ? receivers_.find(to->session) : receivers_.end();
        return found == receivers_.end() ? nullptr : found->second;
    }

    void send(const std::optional<InputTarget>& to, const InputEvent& event) const {
        if (InputReceiver* receiver = find(to)) {
            receiver->receive(to->layer, event);
        }
    }

private:
    friend class InputReceiver;

    std::map<std::uint64_t, InputReceiver*> receivers_;
};

inline InputReceiver::InputReceiver(Receivers& receivers, std::uint64_t session)
    : receivers_(receivers), session_(session) {
    receivers.receivers_[session] = this;
}

inline InputReceiver::~InputReceiver() {
    receivers_.receivers_.erase(session_);
}

}  // namespace surface::compositor
