#pragma once

#include <map>

#include "libclient/ui/views/view_state.h"

namespace surface::ui::inner {

/// Takes a window's input to its views.
class InputRouter {
public:
    void route(const InputEvent& event, View& root);

private:
    template <class Event>
    void point(const Event& event, View& root);
    /// Returns the view that has the gesture now, or null if this event is spent.
    template <class Event>
    std::shared_ptr<View> offer_to_ancestors(const Event& event, std::int32_t source,
                                             std::shared_ptr<View> view);
    void hover(const PointerEvent& event, const std::shared_ptr<View>& over);

    /// By finger; the pointer's is at -1.
    std::map<std::int32_t, std::weak_ptr<View>> grabs_;
    std::uint32_t grab_button_ = 0;
    std::weak_ptr<View> hovered_;
};

/// Tells both views.
void move_focus(AttachInfo& host, const std::shared_ptr<View>& view);

}  // namespace surface::ui::inner
