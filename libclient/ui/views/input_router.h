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
    void hover(const PointerEvent& event, const std::shared_ptr<View>& over);

    /// By finger; the pointer's is at -1.
    std::map<std::int32_t, std::weak_ptr<View>> grabs_;
    std::uint32_t grab_button_ = 0;
    std::weak_ptr<View> hovered_;
};

}  // namespace surface::ui::inner
