#include "protocol/input_backlog.h"

#include <algorithm>
#include <utility>

#include "shared/take.h"

namespace surface::wire {
namespace {

template <class Event>
const Event* if_action(const LayerInput& input, typename Event::Action action) {
    const auto* event = std::get_if<Event>(&input.event);
    return event != nullptr && event->action == action ? event : nullptr;
}

/// Identifies what has moved: a finger's number, or nullopt for the pointer.
using Mover = std::optional<std::int32_t>;

std::optional<Mover> mover_of(const LayerInput& input) {
    if (const auto* touch = if_action<TouchEvent>(input, TouchEvent::Action::move)) {
        return Mover(touch->finger);
    }
    if (if_action<PointerEvent>(input, PointerEvent::Action::move) != nullptr) {
        return Mover();
    }
    return std::nullopt;
}

Point sum(Point a, Point b) {
    return {a.x + b.x, a.y + b.y};
}

/// Returns whether two scroll events can be merged. A zero scroll marks the end of a gesture and is never
/// merged. Wheel scrolls are not merged with touchpad scrolls.
bool adds_up(const PointerEvent* a, const PointerEvent* b) {
    return a != nullptr && b != nullptr && a->scroll != Point{} && b->scroll != Point{} &&
           sum(a->scroll, b->scroll) != Point{} && (a->notches == Point{}) == (b->notches == Point{});
}

}  // namespace

void InputBacklog::push(LayerInput input) {
    if (!actual_ && waiting_.size() >= capacity) {
        actual_ = std::exchange(reported_, {});
        std::ranges::move(actual_->cancellations(), std::back_inserter(waiting_));
    }
    if (actual_) {
        actual_->update(input);
    } else if (reported_.update(input) && (waiting_.size() < coalesces_from || !coalesce(input))) {
        waiting_.push_back(std::move(input));
    }
}

std::optional<LayerInput> InputBacklog::take() {
    std::optional<LayerInput> input = take_front(waiting_);
    if (waiting_.empty() && actual_) {
        resume();
    }
    return input;
}

bool InputBacklog::coalesce(const LayerInput& input) {
    if (const auto mover = mover_of(input)) {
        for (auto earlier = waiting_.rbegin(); earlier != waiting_.rend() && mover_of(*earlier); ++earlier) {
            if (mover_of(*earlier) == mover) {
                // The caller appends the new move, so that timestamps never decrease.
                waiting_.erase(std::next(earlier).base());
                break;
            }
        }
        return false;
    }
    const auto* scroll = if_action<PointerEvent>(input, PointerEvent::Action::scroll);
    if (adds_up(scroll, if_action<PointerEvent>(waiting_.back(), PointerEvent::Action::scroll))) {
        auto& last = std::get<PointerEvent>(waiting_.back().event);
        last.time = scroll->time;
        last.scroll = sum(last.scroll, scroll->scroll);
        last.notches = sum(last.notches, scroll->notches);
        return true;
    }
    return if_action<KeyEvent>(input, KeyEvent::Action::repeat) != nullptr &&
           if_action<KeyEvent>(waiting_.back(), KeyEvent::Action::repeat) != nullptr;
}

void InputBacklog::cancel_all() {
    for (LayerInput& input : (actual_ ? *actual_ : reported_).cancellations()) {
        push(std::move(input));
    }
}

std::vector<LayerInput> InputBacklog::State::cancellations() const {
    std::vector<LayerInput> events;
    for (auto [finger, last] : fingers) {
        std::get<TouchEvent>(last.event).action = TouchEvent::Action::cancel;
        events.push_back(std::move(last));
    }
    if (pointer) {
        const auto& last = std::get<PointerEvent>(pointer->event);
        events.push_back(
            {pointer->layer, PointerEvent{PointerEvent::Action::leave, last.time, last.position}});
    }
    if (focus) {
        events.push_back({*focus, FocusEvent{false}});
    }
    return events;
}

void InputBacklog::resume() {
    const State actual = *std::exchange(actual_, std::nullopt);
    if (actual.focus) {
        push({*actual.focus, FocusEvent{true}});
    }
    if (actual.pointer) {
        const auto& last = std::get<PointerEvent>(actual.pointer->event);
        push({actual.pointer->layer, PointerEvent{PointerEvent::Action::enter, last.time, last.position}});
    }
}

bool InputBacklog::State::update(const LayerInput& input) {
    return std::visit([&](const auto& event) { return update(input.layer, event); }, input.event);
}

// A destroyed layer gets no leave, touch up or focus loss. An enter, touch down or focus gain is therefore
// valid in any state.

bool InputBacklog::State::update(Handle layer, const PointerEvent& event) {
    using enum PointerEvent::Action;
    if (event.action == enter) {
        buttons.clear();
    } else if (!pointer || pointer->layer != layer ||
               (event.action == release && buttons.erase(event.button) == 0)) {
        return false;
    }
    if (event.action == press) {
        buttons.insert(event.button);
    }
    pointer = event.action == leave ? std::nullopt : std::optional(LayerInput{layer, event});
    return true;
}

bool InputBacklog::State::update(Handle layer, const TouchEvent& event) {
    using enum TouchEvent::Action;
    const auto last = fingers.extract(event.finger);
    if (event.action != down && (!last || last.mapped().layer != layer)) {
        return false;
    }
    if (event.action == down || event.action == move) {
        fingers[event.finger] = {layer, event};
    }
    return true;
}

bool InputBacklog::State::update(Handle layer, const KeyEvent& event) {
    using enum KeyEvent::Action;
    if (focus != layer) {
        return false;
    }
    if (event.action == press) {
        keys.insert(event.key);
    }
    return event.action == release ? keys.erase(event.key) > 0 : keys.contains(event.key);
}

bool InputBacklog::State::update(Handle layer, const FocusEvent& event) {
    if (!event.focused && focus != layer) {
        return false;
    }
    keys.clear();
    focus = event.focused ? std::optional(layer) : std::nullopt;
    return true;
}

}  // namespace surface::wire
