#pragma once

#include <deque>

#include "compositor/input/receivers.h"
#include "compositor/wayland/xdg_surface.h"

namespace surface::compositor {
class Focus;
class Input;
}  // namespace surface::compositor

namespace surface::compositor::wayland {

/// An xdg_popup: a child of its parent's layer, above that one's subsurfaces.
class Popup final : public Object, public XdgRole {
public:
    static constexpr std::string_view kind = "popup";

    Popup(const NewId& place, XdgSurface& xdg, const PopupRule& rule);
    Popup(const Popup&) = delete;
    Popup& operator=(const Popup&) = delete;
    ~Popup() override;

    void attach_to(PopupParent& parent);
    /// With its own popups. It is never shown again.
    void dismiss();
    void update_from_parent();
    /// Dismisses it if the focus has left it.
    void update_focus(Focus& focus);

    [[nodiscard]] bool is_focusable() const override {
        return parent_ != nullptr && parent_->lets_popups_focus();
    }
    [[nodiscard]] LayerId layer() const { return xdg_->surface()->layer(); }

private:
    static const void* requests();
    void grab(Object* seat, std::uint32_t serial);
    void reposition(Positioner* positioner, std::uint32_t token);

    bool begin() override;
    void show(std::uint32_t serial) override;
    void end() override;
    void on_frame() override;
    [[nodiscard]] int depth() const override { return depth_; }
    [[nodiscard]] Rect best_place() const;
    void configure();

    Ref<XdgSurface> xdg_;
    PopupParent* parent_ = nullptr;  ///< It dismisses this before it goes.
    int depth_ = 0;
    std::int32_t z_ = 0;
    PopupRule rule_;
    std::deque<std::pair<std::uint32_t, Rect>> places_;  ///< By serial; the first is in force.
    bool has_grab_ = false;
    bool has_had_focus_ = false;
    bool is_shown_ = false;
    bool is_dismissed_ = false;
};

/// The popups that are dismissed when the user turns to something else.
class PopupGrabs {
public:
    explicit PopupGrabs(Input& input) : input_(input) {}

    void add(Popup& popup) { popups_.add(popup); }
    void on_press(const std::optional<InputTarget>& target);
    /// Dismisses those that the focus has left.
    void update();

private:
    Input& input_;
    Refs<Popup> popups_;
};

}  // namespace surface::compositor::wayland
