#include "compositor/input/focus.h"

#include "compositor/scene/ancestors.h"
#include "shared/fail.h"

namespace surface::compositor {

Focus::Focus(Clock& clock, const Scene& scene, InputLayers& input_layers, const Outputs& outputs,
             const Policy& policy, const Receivers& receivers, const InputSettings& settings,
             std::shared_ptr<Keyboard> keyboard)
    : scene_(scene),
      policy_(clock, scene, input_layers, outputs, policy),
      receivers_(receivers),
      clock_(clock),
      settings_(settings),
      keyboard_(std::move(keyboard)),
      dead_keys_(*keyboard_->keymap()),
      repeat_(clock_, [this] { repeat(); }),
      reservation_end_(clock_, [this] {
          note_frame();
          refresh();
      }) {}

void Focus::refresh() {
    std::optional<InputTarget> best;
    if (const auto layer = policy_.choose(std::exchange(has_new_frame_, false))) {
        best = {*layer, scene_.at(*layer).owner.session};
    }
    if (const std::optional<Instant> end = policy_.reservation_end()) {
        reservation_end_.set(*end);
    } else {
        reservation_end_.cancel();
    }
    if (best == holder_) {
        return;
    }
    repeat_.cancel();
    dead_keys_.forget();
    receivers_.send(std::exchange(holder_, best), FocusEvent{false});
    receivers_.send(holder_, FocusEvent{true});
    changed.emit();
}

void Focus::note_press(LayerId layer) {
    refresh();
    if (const auto pressed = policy_.seen_claim_for(layer)) {
        grant(*pressed);
    }
}

void Focus::grant(LayerId layer) {
    policy_.grant(layer);
    refresh();
    changed.emit();
}

Result<> Focus::grant_now(LayerId layer, bool has_control) {
    TRY(policy_.grant_now(layer, has_control));
    refresh();
    changed.emit();
    return {};
}

void Focus::promote(LayerId layer) {
    policy_.promote(layer);
    refresh();
}

saved::Focus Focus::save() const {
    return policy_.save(holder_ ? std::optional(holder_->layer) : std::nullopt);
}

bool Focus::holder_can_be_seen() const {
    return holder_ && policy_.can_be_seen(holder_->layer);
}

bool Focus::is_within(LayerId layer) const {
    return holder_ && find_upwards(scene_, holder_->layer, [layer](LayerId id) { return id == layer; });
}

void Focus::key(const Source& source, std::uint32_t key, bool pressed, Instant time) {
    refresh();
    if (!source.keyboard->count(key, pressed)) {
        return;
    }
    if (pressed ? holder_ && !holder_can_be_seen() && withheld_keys_.insert(key).second
                : withheld_keys_.erase(key) > 0) {
        return;
    }
    // A release goes where its press went, if the grab has started in between.
    if (is_grabbed(source) && (pressed || grabbed_keys_.contains(key))) {
        send_to_grab(source, key, pressed, time);
    } else {
        send_to_holder(source, key, pressed, time);
    }
    if (!pressed && (grab_ == nullptr || is_grabbed(source))) {
        grabbed_keys_.erase(key);
    }
}

void Focus::send_to_grab(const Source& source, std::uint32_t key, bool pressed, Instant time) {
    grabbed_keys_.insert(key);
    grab_->on_keyboard(source.keyboard->state());
    grab_->on_key(key, pressed, time);
    if (source.keys_update_modifiers) {
        source.keyboard->update(key, pressed);
        grab_->on_keyboard(source.keyboard->state());
    }
}

/// If the grab's client has passed a press on, it passes the release on too, and the key's own release is the
/// second. Keeping one release back therefore leaves the holder with one for each press.
void Focus::release_grabbed_keys(Instant time) {
    for (const std::uint32_t key :
         grab_ != nullptr ? std::exchange(grabbed_keys_, {}) : std::set<std::uint32_t>()) {
        grab_->on_key(key, false, time);
        blocked_keys_.insert(key);
    }
}

void Focus::send_to_holder(const Source& source, std::uint32_t key, bool pressed, Instant time) {
    using enum KeyEvent::Action;
    use(source.keyboard);
    const bool is_kept_back = blocked_keys_.erase(key) > 0 && !pressed;
    if (pressed && is_blocked(blocked_chords(), *keyboard_, key)) {
        blocked_keys_.insert(key);
    } else if (!is_kept_back) {
        receivers_.send(holder_, pressed ? dead_keys_.update(keyboard_->describe(key, press, time))
                                         : keyboard_->describe(key, release, time));
    }
    if (source.keys_update_modifiers) {
        keyboard_->update(key, pressed);
        release_blocked_keys();
        announce_keyboard();
    }
    const InputReceiver* receiver = receivers_.find(holder_);
    if (!pressed && key == repeating_key_) {
        repeat_.cancel();
    } else if (pressed && receiver != nullptr && !receiver->repeats_keys_itself() &&
               settings_.repeat_rate > 0 && keyboard_->repeats(key)) {
        repeating_key_ = key;
        repeat_.set(clock_.now() + settings_.repeat_delay);
    }
}

void Focus::set_masks(const Source& source, const ModifierMasks& masks) {
    source.keyboard->set_masks(masks);
    if (is_grabbed(source)) {
        grab_->on_keyboard(source.keyboard->state());
    } else {
        use(source.keyboard);
        release_blocked_keys();
        announce_keyboard();
    }
}

void Focus::set_blocked_chords(LayerId layer, const std::vector<BlockedChord>& chords) {
    if (chords.empty()) {
        blocked_chords_.erase(layer);
    } else {
        blocked_chords_[layer] = chords;
    }
}

std::span<const BlockedChord> Focus::blocked_chords() const {
    const auto has_chords = [this](LayerId layer) { return blocked_chords_.contains(layer); };
    const auto window =
        holder_ && !blocked_chords_.empty() ? find_upwards(scene_, holder_->layer, has_chords) : std::nullopt;
    return window ? blocked_chords_.at(*window) : std::span<const BlockedChord>();
}

/// Wayland apps repeat a key themselves. If N is down before Ctrl, they would make Ctrl+N of it.
void Focus::release_blocked_keys() {
    const std::span<const BlockedChord> chords = blocked_chords();
    for (const std::uint32_t key : chords.empty() ? std::set<std::uint32_t>() : keyboard_->keys_down()) {
        if (is_blocked(chords, *keyboard_, key) && blocked_keys_.insert(key).second) {
            receivers_.send(holder_, keyboard_->describe(key, KeyEvent::Action::release, clock_.now()));
        }
    }
}

void Focus::use(const std::shared_ptr<Keyboard>& keyboard) {
    if (std::exchange(keyboard_, keyboard) != keyboard) {
        repeat_.cancel();
        announce_keyboard();
    }
}

void Focus::announce_keyboard() const {
    if (InputReceiver* receiver = receivers_.find(holder_)) {
        receiver->on_keyboard_changed();
    }
}

void Focus::repeat() {
    if (!holder_can_be_seen() || blocked_keys_.contains(repeating_key_)) {
        return;
    }
    receivers_.send(holder_, keyboard_->describe(repeating_key_, KeyEvent::Action::repeat, clock_.now()));
    if (settings_.repeat_rate > 0) {
        repeat_.set(clock_.now() + Duration(std::chrono::seconds(1)) / settings_.repeat_rate);
    }
}

}  // namespace surface::compositor
