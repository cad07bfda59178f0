#include "libclient/ui/views/input_router.h"

#include <linux/input-event-codes.h>

#include <ranges>

#include <surface/ui/views.h>

#include "libclient/ui/tree/node.h"
#include "shared/overloaded.h"

namespace surface::ui::inner {
namespace {

Properties shown(const View& view) {
    return PrivateAccess::node_of(state_of(view).node)->shown();
}

std::optional<Point> from_parent(const View& view, Point point) {
    const auto back = shown(view).matrix().inverse();
    return back && back->depth(point) > 0 ? std::optional((*back)(point)) : std::nullopt;
}

Point from_window(const View& view, Point point) {
    const View* parent = view.parent();
    return from_parent(view, parent != nullptr ? from_window(*parent, point) : point).value_or(Point{-1, -1});
}

bool has_point(const View& view, Point own) {
    const RoundRect outline = shown(view).outline();
    return outline.contains(own) && own.x < outline.box.right && own.y < outline.box.bottom;
}

/// Collects the views under `point`, which is in the parent's coordinates: topmost first, children before
/// parents.
void find_views(View& view, Point point, std::vector<std::shared_ptr<View>>& found) {
    const bool is_seen = state_of(view).is_visible && shown(view)[Property::alpha] > 0;
    const auto own = is_seen ? from_parent(view, point) : std::nullopt;
    if (!own || (shown(view).clips && !has_point(view, *own))) {
        return;
    }
    std::vector children = state_of(view).children;
    std::ranges::stable_sort(children, {},
                             [](const auto& child) { return child->get(Property::translation_z); });
    const std::size_t before = found.size();
    for (const auto& child : std::views::reverse(children)) {
        find_views(*child, *own, found);
    }
    if (found.size() > before || has_point(view, *own)) {
        found.push_back(view.shared_from_this());
    }
}

/// Calls the view's listener with the event in the view's coordinates. Returns whether it was handled.
bool deliver(View& view, InputEvent event, decltype(&ViewState::on_input) which = &ViewState::on_input) {
    const auto listener = state_of(view).attach_info ? state_of(view).*which : nullptr;
    if (!listener) {
        return false;
    }
    std::visit(
        [&](auto& what) {
            if constexpr (requires { what.position; }) {
                what.position = from_window(view, what.position);
            }
        },
        event);
    return (*listener)(event);
}

/// Calls the view's click listener. Returns false if there is none.
bool click(const View& view) {
    const auto listener = state_of(view).attach_info ? state_of(view).on_click : nullptr;
    if (listener) {
        (*listener)();
    }
    return listener != nullptr;
}

void type(const InputEvent& event, View& root) {
    const auto* key = std::get_if<KeyEvent>(&event);
    const bool activates = key != nullptr && key->action == KeyEvent::Action::press &&
                           (key->key == KEY_ENTER || key->key == KEY_KPENTER || key->key == KEY_SPACE);
    std::shared_ptr<View> view = state_of(root).attach_info->focus.lock();
    if (!view || state_of(*view).attach_info != state_of(root).attach_info || !state_of(*view).is_shown()) {
        view = root.shared_from_this();
    }
    while (view && !deliver(*view, event) && !(activates && click(*view))) {
        view = view->parent() != nullptr ? view->parent()->shared_from_this() : nullptr;
    }
}

/// What an event does to a gesture.
struct Step {
    std::int32_t source = -1;
    std::uint32_t button = BTN_LEFT;
    bool begins = false;
    bool ends = false;
    bool cancels = false;
};

Step step_of(const PointerEvent& event) {
    using enum PointerEvent::Action;
    return {-1, event.button, event.action == press, event.action == release, event.action == leave};
}

Step step_of(const TouchEvent& event) {
    using enum TouchEvent::Action;
    return {event.finger, BTN_LEFT, event.action == down, event.action == up, event.action == cancel};
}

}  // namespace

void InputRouter::route(const InputEvent& event, View& root) {
    std::visit(Overloaded{
                   [&](const PointerEvent& pointer) { point(pointer, root); },
                   [&](const TouchEvent& touch) { point(touch, root); },
                   [&](const auto& /*key_or_focus*/) { type(event, root); },
               },
               event);
}

template <class Event>
void InputRouter::point(const Event& event, View& root) {
    constexpr bool is_pointer = std::is_same_v<Event, PointerEvent>;
    const Step step = step_of(event);
    if (const auto grab = grabs_.find(step.source); grab != grabs_.end()) {
        const auto view = offer_to_ancestors(event, step.source, grab->second.lock());
        const bool ends = step.ends && (!is_pointer || step.button == grab_button_);
        if (ends || step.cancels) {
            grabs_.erase(step.source);
        }
        if (view && !deliver(*view, event) && ends && step.button == BTN_LEFT &&
            has_point(*view, from_window(*view, event.position))) {
            click(*view);
        }
        return;
    }
    if (!is_pointer && !step.begins) {
        return;
    }
    std::vector<std::shared_ptr<View>> views;
    find_views(root, event.position, views);
    if constexpr (is_pointer) {
        const auto listening =
            std::ranges::find_if(views, [](const auto& view) { return state_of(*view).on_input != nullptr; });
        hover(event, listening != views.end() && !step.cancels ? *listening : nullptr);
        if (step.cancels || event.action == PointerEvent::Action::enter) {
            return;
        }
        grab_button_ = step.button;
    }
    for (const auto& view : views) {
        if (deliver(*view, event) || (step.begins && step.button == BTN_LEFT && state_of(*view).on_click)) {
            if (step.begins) {
                grabs_[step.source] = view;
                offer_to_ancestors(event, step.source, view);
            }
            return;
        }
    }
}

template <class Event>
std::shared_ptr<View> InputRouter::offer_to_ancestors(const Event& event, std::int32_t source,
                                                      std::shared_ptr<View> view) {
    std::vector<std::shared_ptr<View>> ancestors;
    for (View* above = view ? view->parent() : nullptr; above != nullptr; above = above->parent()) {
        ancestors.push_back(above->shared_from_this());
    }
    for (const auto& ancestor : std::views::reverse(ancestors)) {
        if (deliver(*ancestor, event, &ViewState::on_intercept)) {
            grabs_[source] = ancestor;
            Event ending = event;
            if constexpr (std::is_same_v<Event, PointerEvent>) {
                ending = {PointerEvent::Action::leave, event.time, event.position};
            } else {
                ending.action = TouchEvent::Action::cancel;
            }
            deliver(*view, ending);
            return nullptr;
        }
    }
    return view;
}

void move_focus(AttachInfo& attach_info, const std::shared_ptr<View>& view) {
    if (const auto before = std::exchange(attach_info.focus, view).lock(); before != view) {
        if (before) {
            deliver(*before, FocusEvent{false});
        }
        deliver(*view, FocusEvent{true});
    }
}

void InputRouter::hover(const PointerEvent& event, const std::shared_ptr<View>& over) {
    const auto before = std::exchange(hovered_, over).lock();
    if (before && before != over) {
        deliver(*before, PointerEvent{PointerEvent::Action::leave, event.time, event.position});
    }
    if (over && before != over) {
        deliver(*over, PointerEvent{PointerEvent::Action::enter, event.time, event.position});
    }
}

}  // namespace surface::ui::inner
