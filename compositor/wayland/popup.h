#pragma once

#include <deque>
#include <map>
#include <set>
#include <unordered_map>

#include "compositor/input/receivers.h"
#include "compositor/wayland/xdg_surface.h"

namespace surface::compositor {
class Focus;
class Input;
}  // namespace surface::compositor

namespace surface::compositor::wayland {

/// An xdg_popup. Its layer is a child of the parent's layer, above the parent's subsurfaces.
class Popup final : public Object, public XdgRole {
public:
    static constexpr std::string_view kind = "popup";

    Popup(const NewId& place, XdgSurface& xdg, const PopupRule& rule);
    Popup(const Popup&) = delete;
    Popup& operator=(const Popup&) = delete;
    ~Popup() override;

    void attach_to(PopupParent& parent);
    /// Dismisses this popup and its child popups. A dismissed popup is never shown again.
    void dismiss();
    void update_from_parent();
    /// Dismisses the popup if it has lost the keyboard focus. If an ancestor took the focus, takes it back
    /// instead.
    void update_focus(Focus& focus);
    /// Configures a reactive popup again if its best place has changed.
    void reconstrain();

    [[nodiscard]] bool is_focusable() const override {
        return parent_ != nullptr && parent_->lets_popups_focus();
    }
    [[nodiscard]] bool is_beneath_panels() const {
        return parent_ != nullptr && parent_->is_beneath_panels();
    }
    [[nodiscard]] bool is_reactive() const { return rule_.is_reactive; }
    [[nodiscard]] bool has_had_focus() const { return is_shown_ && has_had_focus_; }
    [[nodiscard]] LayerId layer() const { return xdg_->surface()->layer(); }

private:
    static const void* requests();
    void grab(Object* seat, std::uint32_t serial);
    void reposition(Positioner* positioner, std::uint32_t token);

    bool begin() override;
    void show(std::uint32_t serial) override;
    void end() override;
    void on_acknowledged(std::uint32_t serial) override;
    [[nodiscard]] Popup* popup() override { return this; }
    [[nodiscard]] int depth() const override { return depth_; }
    [[nodiscard]] Rect best_place() const;
    void configure();

    Ref<XdgSurface> xdg_;
    PopupParent* parent_ = nullptr;  ///< The parent dismisses its popups before it is destroyed.
    int depth_ = 0;
    std::int32_t z_ = 0;
    PopupRule rule_;
    /// Geometry by configure serial; the first is current.
    std::deque<std::pair<std::uint32_t, Rect>> places_;
    bool has_grab_ = false;
    bool has_had_focus_ = false;
    bool is_shown_ = false;
    bool is_dismissed_ = false;
    SignalConnection caught_up_;
};

/// The popups with a grab, which are dismissed when the user presses outside the client's surfaces or focuses
/// something else, and the reactive popups, which are placed again when their parent moves.
class PopupTracker {
public:
    PopupTracker(const Scene& scene, const std::unordered_map<LayerId, Surface*>& surfaces,
                 const Outputs& outputs, Input& input);

    void add(Popup& popup) { popups_.add(popup); }
    /// If the layer is that of a reactive popup, reconstrains the popup after each display's next frame. The
    /// frames tell which display the popup's parent is on.
    void note_moved(LayerId layer);
    void on_frame(const Output& output);
    void on_displays_changed();
    void on_press(const std::optional<InputTarget>& target);
    /// Dismisses the popups that have lost the keyboard focus.
    void update();

private:
    [[nodiscard]] Popup* popup_of(LayerId layer) const;

    const Scene& scene_;
    const std::unordered_map<LayerId, Surface*>& surfaces_;
    const Outputs& outputs_;
    Focus& focus_;
    Refs<Popup> popups_;
    Refs<Popup> focused_;  ///< The popups that contained the focus at the last update, innermost first.
    std::map<std::string, std::set<LayerId>> moved_;  ///< By the display whose frame they wait for.
    SignalConnection input_layer_changed_;
};

}  // namespace surface::compositor::wayland
