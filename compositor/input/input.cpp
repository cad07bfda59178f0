#include "compositor/input/input.h"

#include "compositor/core/compositor.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

Result<KeymapRef> keymap_of(const InputSettings& settings) {
    return settings.compiled_keymap ? settings.compiled_keymap : Keymap::from_names(settings.keymap);
}

}  // namespace

Result<std::unique_ptr<Input>> Input::create(Compositor& compositor, Allocator& allocator,
                                             InputSettings settings, const Policy& policy) {
    KeymapRef keymap = TRY(keymap_of(settings));
    return std::unique_ptr<Input>(
        new Input(compositor, allocator, std::move(settings), policy, std::move(keymap)));
}

Input::Input(Compositor& compositor, Allocator& allocator, InputSettings settings, const Policy& policy,
             KeymapRef keymap)
    : clock_(compositor.clock()),
      settings_(std::move(settings)),
      layers_(compositor.scene()),
      layout_(compositor.scene(), layers_, compositor.outputs()),
      keyboard_(std::make_shared<Keyboard>(std::move(keymap))),
      focus_(clock_, compositor.scene(), layers_, compositor.outputs(), policy, receivers_, settings_,
             keyboard_),
      pointer_(layout_, receivers_),
      touches_(layout_, receivers_),
      cursor_(compositor.lifecycle(), compositor.transaction_queue(), compositor.outputs(), allocator),
      idle_(clock_, compositor.scene(), compositor.outputs(), compositor.lifecycle(), compositor.events(),
            settings_),
      text_input_(clock_, compositor.scene(), compositor.outputs(), compositor.lifecycle(),
                  compositor.events(), layout_, receivers_, focus_, pointer_, touches_),
      frame_issued_(compositor.events().frame_issued.connect(this, &Input::on_frame)),
      applied_(compositor.events().applied.connect([this](const SceneTransaction&) { layers_.update(); })),
      picture_drawn_(compositor.events().picture_drawn.connect(&focus_, &Focus::note_picture)) {}

Result<> Input::reconfigure(const InputSettings& settings) {
    if (settings.keymap != settings_.keymap) {
        keyboard_ = std::make_shared<Keyboard>(TRY(keymap_of(settings)));
    }
    settings_ = settings;
    focus_.note_reload();
    idle_.reconfigure(settings);
    update_cursor();
    return {};
}

void Input::refresh() {
    pointer_.refresh(now());
    touches_.refresh(now());
    focus_.refresh();
    text_input_.update();
    update_cursor();
}

void Input::on_frame(const Output& /*output*/) {
    focus_.note_frame();
    refresh();
}

void Input::set_cursor_image(std::uint64_t session, std::optional<Cursor::Image> image) {
    if (cursor_target() && cursor_target()->session == session) {
        cursor_image_of_ = cursor_target();
        cursor_.set_image(std::move(image));
    }
}

const Viewport& Input::cursor_viewport() const {
    return layout_.viewport_of(cursor_location().value_or(OutputPoint{}).display);
}

void Input::note_press(const OutputPoint& location) {
    if (!layout_.is_switched_on(location.display)) {
        return;
    }
    const auto target = layout_.layer_at(location);
    pressed.emit(target);
    if (target) {
        focus_.note_press(target->layer);
    }
}

void Input::show_cursor(const InputDevice& mover, std::optional<PenCursor> pen) {
    cursor_mover_ = &mover;
    pen_cursor_ = std::move(pen);
    update_cursor();
}

void Input::hide_cursor() {
    cursor_mover_ = nullptr;
    pen_cursor_.reset();
    update_cursor();
}

void Input::update_cursor() {
    if (cursor_image_of_ != cursor_target() || !cursor_target()) {
        cursor_image_of_.reset();
        cursor_.set_image(std::nullopt);
    }
    cursor_.place(settings_.cursor && cursor_mover_ != nullptr ? cursor_location() : std::nullopt);
    cursor_.set_uncaptured(cursor_target() && text_input_.conceals(cursor_target()->layer));
}

}  // namespace surface::compositor
