#pragma once

#include <map>

#include "libclient/ui/views/view_state.h"

namespace surface::ui::inner {

/// Routes a window's input events to its views.
class InputRouter {
public:
    void route(const InputEvent& event, View& root);

private:
    template <class Event>
    void point(const Event& event, View& root);
    /// Lets the ancestors of `view` intercept the event. Returns `view`, or null if an ancestor took the
    /// gesture.
    template <class Event>
    std::shared_ptr<View> offer_to_ancestors(const Event& event, std::int32_t source,
                                             std::shared_ptr<View> view);
    void hover(const PointerEvent& event, const std::shared_ptr<View>& over);

    /// The view that receives each gesture, by touch id. The pointer has id -1.
    std::map<std::int32_t, std::weak_ptr<View>> grabs_;
    std::uint32_t grab_button_ = 0;
    std::weak_ptr<View> hovered_;
};

/// Focuses `view`, and sends a FocusEvent to the old and the new focused view.
void move_focus(AttachInfo& attach_info, const std::shared_ptr<View>& view);

}  // namespace surface::ui::inner
