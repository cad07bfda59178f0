#pragma once

#include <functional>

#include "compositor/input/cursor.h"
#include "compositor/input/focus.h"
#include "compositor/input/idle.h"
#include "compositor/input/pointer.h"
#include "compositor/input/text_input.h"
#include "compositor/input/touches.h"

namespace surface::compositor {

class Compositor;
class InputDevice;

/// The daemon's only seat. It routes events from each InputDevice to the InputReceiver of the target layer.
class Input {
public:
    /// The allocator is for the cursor.
    static Result<std::unique_ptr<Input>> create(Compositor& compositor, Allocator& allocator,
                                                 InputSettings settings, const Policy& policy);
    Input(const Input&) = delete;
    Input& operator=(const Input&) = delete;
    ~Input() = default;

    /// Changes nothing on failure. A device switches to a new keymap once none of its keys is down.
    Result<> reconfigure(const InputSettings& settings);
    /// Updates the pointer, the touches, the focus and the text field from the scene. This also runs after
    /// each latched frame.
    void refresh();
    /// Replaces the arrow from the next refresh() until the cursor leaves its current layer. Does nothing
    /// unless that layer is of the session.
    void set_cursor_image(std::uint64_t session, std::optional<Cursor::Image> image);
    /// The display that the cursor is on.
    [[nodiscard]] const Viewport& cursor_viewport() const;

    /// Emitted before a press or a touch is delivered. The target is empty if the press hits no layer.
    Signal<const std::optional<InputTarget>&> pressed;
    /// The tablet with that name has been unplugged.
    Signal<const std::string&> tablet_removed;

    [[nodiscard]] const InputSettings& settings() const { return settings_; }
    /// The keyboard that all devices share, unless they have their own keymap.
    [[nodiscard]] const std::shared_ptr<Keyboard>& keyboard() const { return keyboard_; }
    [[nodiscard]] Instant now() const { return clock_.now(); }
    [[nodiscard]] const OutputLayout& layout() const { return layout_; }
    [[nodiscard]] const Cursor& cursor() const { return cursor_; }
    InputLayers& layers() { return layers_; }
    Receivers& receivers() { return receivers_; }
    Focus& focus() { return focus_; }
    Pointer& pointer() { return pointer_; }
    Touches& touches() { return touches_; }
    Idle& idle() { return idle_; }
    TextInput& text_input() { return text_input_; }

private:
    friend class InputDevice;

    /// The cursor follows a pen that a client takes as such, and leaves the pointer behind.
    struct PenCursor {
        OutputPoint location;
        std::optional<InputTarget> target;
    };

    Input(Compositor& compositor, Allocator& allocator, InputSettings settings, const Policy& policy,
          KeymapRef keymap);
    void on_frame(const Output& output);
    void note_press(const OutputPoint& location);
    void show_cursor(const InputDevice& mover, std::optional<PenCursor> pen);
    void hide_cursor();
    void update_cursor();
    [[nodiscard]] std::optional<OutputPoint> cursor_location() const {
        return pen_cursor_ ? pen_cursor_->location : pointer_.location();
    }
    [[nodiscard]] const std::optional<InputTarget>& cursor_target() const {
        return pen_cursor_ ? pen_cursor_->target : pointer_.target();
    }

    Clock& clock_;
    InputSettings settings_;
    InputLayers layers_;
    OutputLayout layout_;
    Receivers receivers_;
    std::shared_ptr<Keyboard> keyboard_;
    Focus focus_;
    Pointer pointer_;
    Touches touches_;
    Cursor cursor_;
    Idle idle_;
    TextInput text_input_;
    /// The device that last moved the pointer. Null hides the cursor: after a touch, or when that device is
    /// removed.
    const InputDevice* cursor_mover_ = nullptr;
    std::optional<PenCursor> pen_cursor_;
    std::optional<InputTarget> cursor_image_of_;
    SignalConnection frame_issued_;
    /// Updates `layers_` right after each transaction, so that the transaction's client pays for the work.
    SignalConnection applied_;
    SignalConnection picture_drawn_;
};

}  // namespace surface::compositor
