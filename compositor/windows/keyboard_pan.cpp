#include "compositor/windows/keyboard_pan.h"

#include <algorithm>

namespace surface::compositor {
namespace {

/// How long an app has to report its cursor after it has shrunk, and how long it has to shrink.
constexpr Duration time_to_report = std::chrono::milliseconds(200);
constexpr Duration time_to_shrink = std::chrono::seconds(1);

}  // namespace

KeyboardPan::KeyboardPan(Clock& clock, TextInput& text_input, std::function<void()> on_time)
    : clock_(clock),
      text_input_(text_input),
      timer_(clock, std::move(on_time)),
      active_changed_(text_input.active_changed.connect(this, &KeyboardPan::note_cursor)) {}

void KeyboardPan::note_cursor() {
    const std::optional<TextInput::Active>& active = text_input_.active();
    if (!active) {
        return;
    }
    if (std::exchange(activation_, active->activation) != active->activation) {
        lowest_ = 0;
        decision_time_.reset();
        has_decided_ = false;
    }
    cursor_ = active->cursor;
    cursor_.y += offset_.value_or(0);
    lowest_ = std::max(lowest_, cursor_.y + cursor_.height);
}

void KeyboardPan::update(const std::optional<Subject>& subject) {
    if (!subject || subject->window != window_) {
        window_ = subject ? subject->window : LayerId{};
        offset_.reset();
        decision_time_.reset();
        has_decided_ = false;
        timer_.cancel();
    }
    if (!subject || cursor_.height <= 0) {
        return;
    }
    double bottom = cursor_.y + cursor_.height;
    if (!offset_) {
        if (!is_time_to_decide(*subject) || bottom < subject->keyboard_top) {
            return;
        }
        bottom = lowest_;
    }
    // One line of room below the cursor shows the rest of the field.
    const double needed = bottom + cursor_.height - subject->keyboard_top;
    const double offset = std::min(std::max<double>(offset_.value_or(0), needed), cursor_.y);
    offset_ = static_cast<std::int32_t>(std::clamp<double>(offset, 0, subject->keyboard_height));
}

bool KeyboardPan::is_time_to_decide(const Subject& subject) {
    if (has_decided_) {
        return false;
    }
    const Instant time = clock_.now() + (subject.has_shrunk ? time_to_report : time_to_shrink);
    decision_time_ = std::min(decision_time_.value_or(time), time);
    has_decided_ = clock_.now() >= *decision_time_;
    if (!has_decided_) {
        timer_.set(*decision_time_);
    }
    return has_decided_;
}

}  // namespace surface::compositor
