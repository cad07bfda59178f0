#pragma once

#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// An input method's list of candidates. It lies below the text cursor, or above it if there is no room.
class InputPopup final : public Object, Role {
public:
    static constexpr std::string_view kind = "input-popup";

    /// The popup is shown only while `input_method` exists.
    InputPopup(const NewId& place, Surface& surface, Object* input_method);
    InputPopup(const InputPopup&) = delete;
    InputPopup& operator=(const InputPopup&) = delete;
    ~InputPopup() override;

    void place();

private:
    bool prepare(Commit& commit, bool has_buffer) override;

    Ref<Surface> surface_;
    Ref<Object> input_method_;
    std::optional<Rect> sent_cursor_;
};

}  // namespace surface::compositor::wayland
