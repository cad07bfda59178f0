#pragma once

#include <functional>

#include "compositor/input/cursor.h"
#include "compositor/input/focus.h"
#include "compositor/input/idle.h"
#include "compositor/input/pointer.h"
#include "compositor/input/touches.h"

namespace surface::compositor {

/// The one seat. Events come in through an InputDevice, and go out to the receiver of their layer's session.
class Input {
public:
    /// The allocator is for the cursor.
    static Result<std::unique_ptr<Input>> create(Compositor& compositor, Allocator& allocator,
                                                 InputSettings settings, const Policy& policy);
    Input(const Input&) = delete;
    Input& operator=(const Input&) = delete;
    ~Input() = default;

    /// If it fails, nothing has changed. A device takes a new keymap once none of its keys is down.
    Result<> reconfigure(const InputSettings& settings);
    /// Follows the scene now. It does so by itself with each frame.
    void refresh();
    /// From the next refresh(), replaces the arrow for as long as the pointer stays on the layer that it is
    /// on.
    void set_cursor_image(Cursor::Image image);

    /// A press or a touch is about to be delivered to this target. There is none if it misses all layers.
    Signal<const std::optional<InputTarget>&> pressed;

    [[nodiscard]] const InputSettings& settings() const { return settings_; }
    /// The keyboard that all devices share, unless they bring a keymap.
    [[nodiscard]] const std::shared_ptr<Keyboard>& keyboard() const { return keyboard_; }
    [[nodiscard]] Instant now() const { return compositor_.now(); }
    [[nodiscard]] const OutputLayout& layout() const { return layout_; }
    [[nodiscard]] const Cursor& cursor() const { return cursor_; }
    Receivers& receivers() { return receivers_; }
    Focus& focus() { return focus_; }
    Pointer& pointer() { return pointer_; }
    Touches& touches() { return touches_; }
    Idle& idle() { return idle_; }

private:
    friend class InputDevice;

    Input(Compositor& compositor, Allocator& allocator, InputSettings settings, const Policy& policy,
          KeymapRef keymap);
    void on_frame(Output& output, Instant present_time);
    void note_press(const OutputPoint& location);
    void update_cursor();

    Compositor& compositor_;
    InputSettings settings_;
    OutputLayout layout_;
    Receivers receivers_;
    std::shared_ptr<Keyboard> keyboard_;
    Focus focus_;
    Pointer pointer_;
    Touches touches_;
    Cursor cursor_;
    Idle idle_;
    /// The cursor is seen from when a device moves it until that device goes, or a panel is touched.
    const void* cursor_mover_ = nullptr;
    std::optional<InputTarget> cursor_image_of_;
    SignalConnection frame_latched_ = compositor_.events().frame_latched.connect(this, &Input::on_frame);
};

}  // namespace surface::compositor
