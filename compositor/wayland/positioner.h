#pragma once

#include <optional>

#include <surface/geometry.h>

#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

/// The state of an xdg_positioner, which says where a popup goes.
struct PopupRule {
    /// -1 for left or up, 0 for the middle, 1 for right or down.
    struct Side {
        int x = 0;
        int y = 0;
    };

    Size size;
    std::optional<Rect> anchor_rect;
    Side anchor;
    Side gravity;
    std::uint32_t adjustments = 0;
    std::int32_t offset_x = 0;
    std::int32_t offset_y = 0;
    bool is_reactive = false;

    [[nodiscard]] bool is_complete() const { return !size.empty() && anchor_rect; }
    /// `bounds` and the result are relative to the corner of the parent's window geometry.
    [[nodiscard]] Rect place_within(Rect bounds) const;
};

class Positioner final : public Object {
public:
    explicit Positioner(const NewId& place);

    [[nodiscard]] const PopupRule& rule() const { return rule_; }

private:
    static const void* requests();
    void set_size(std::int32_t width, std::int32_t height);
    void set_anchor_rect(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height);
    template <PopupRule::Side PopupRule::* Which>
    void set_side(std::uint32_t value);
    void set_adjustments(std::uint32_t adjustments) { rule_.adjustments = adjustments; }
    void set_offset(std::int32_t x, std::int32_t y);
    void set_reactive() { rule_.is_reactive = true; }

    PopupRule rule_;
};

}  // namespace surface::compositor::wayland
