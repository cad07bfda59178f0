#pragma once

#include <vector>

#include "compositor/wayland/positioner.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

class Popup;
class Toplevel;

/// A possible parent of popups: an xdg_surface or a layer surface.
class PopupParent {
public:
    virtual ~PopupParent() = default;

    /// Null once the wl_surface has been destroyed.
    [[nodiscard]] virtual Surface* surface() const = 0;
    /// The corner of the window geometry, in surface coordinates.
    [[nodiscard]] virtual Point origin() const { return {}; }
    [[nodiscard]] virtual bool lets_popups_focus() const { return true; }
    /// The layer at which the popups are stacked, if that is not their parent.
    [[nodiscard]] virtual std::optional<LayerId> anchor_for_popups() { return std::nullopt; }
    /// Whether the popups are those of a window, which lies beneath the panels.
    [[nodiscard]] virtual bool is_beneath_panels() const { return false; }
    [[nodiscard]] virtual int depth() const { return 0; }

    void add_popup(Popup& popup);
    [[nodiscard]] std::vector<Popup*> popups() const;
    /// Dismisses the popups, newest first. A parent calls this when it is unmapped or destroyed.
    void dismiss_popups();

private:
    Refs<Popup> popups_;
};

/// A toplevel or a popup.
class XdgRole {
public:
    virtual ~XdgRole() = default;

    /// Handles the initial commit, which asks for a configure. Returns false after a protocol error.
    virtual bool begin() = 0;
    /// Called for each commit, before it is queued.
    virtual void note_commit() {}
    /// Called after a commit with a buffer is applied. `serial` is the configure that the commit
    /// acknowledged.
    virtual void show(std::uint32_t serial) = 0;
    /// Unmaps the role, and resets it to its state before begin().
    virtual void end() = 0;
    /// Handles xdg_surface.ack_configure, which a commit may or may not follow.
    virtual void on_acknowledged(std::uint32_t /*serial*/) {}
    [[nodiscard]] virtual Popup* popup() { return nullptr; }
    [[nodiscard]] virtual Toplevel* toplevel() { return nullptr; }
    virtual void drag_to(Point /*corner*/) {}
    [[nodiscard]] virtual bool is_focusable() const = 0;
    [[nodiscard]] virtual int depth() const { return 0; }
};

/// An xdg_surface: the configure sequence and the window geometry.
class XdgSurface final : public Object, public Role, public PopupParent {
public:
    XdgSurface(const NewId& place, Object& base, Surface& surface);
    XdgSurface(const XdgSurface&) = delete;
    XdgSurface& operator=(const XdgSurface&) = delete;
    ~XdgSurface() override;

    /// Sends xdg_surface.configure, which ends a configure sequence. Returns its serial.
    std::uint32_t configure();
    /// The role's destructor calls this.
    void drop_role();
    /// Posts a protocol error on the xdg_wm_base that created this object.
    void refuse_on_base(std::uint32_t code, const std::string& message) const;

    [[nodiscard]] Surface* surface() const override { return surface_.get(); }
    [[nodiscard]] Point origin() const override { return {geometry_.x, geometry_.y}; }
    [[nodiscard]] bool lets_popups_focus() const override {
        return role_ != nullptr && role_->is_focusable();
    }
    [[nodiscard]] int depth() const override { return role_ != nullptr ? role_->depth() : 0; }
    [[nodiscard]] bool is_beneath_panels() const override;
    /// The xdg_wm_base. It is null only while the client is being disconnected.
    [[nodiscard]] Object* base() const { return base_.get(); }
    [[nodiscard]] Rect geometry() const { return geometry_; }
    /// False while the geometry defaults to the bounding box of the surface and its subsurfaces.
    [[nodiscard]] bool has_own_geometry() const { return has_own_geometry_; }
    [[nodiscard]] bool has_begun() const { return has_begun_; }
    [[nodiscard]] std::uint32_t last_serial() const { return last_serial_; }

private:
    static const void* requests();
    void get_toplevel(std::uint32_t id);
    void get_popup(std::uint32_t id, XdgSurface* parent, Positioner* positioner);
    void set_window_geometry(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height);
    void ack_configure(std::uint32_t serial);
    bool take_kind(std::string_view kind);

    bool prepare(Commit& commit, bool has_buffer) override;
    void on_attach() override;
    void on_surface_destroyed() override { end(); }
    [[nodiscard]] Popup* popup() override { return role_ != nullptr ? role_->popup() : nullptr; }
    [[nodiscard]] Toplevel* toplevel() override { return role_ != nullptr ? role_->toplevel() : nullptr; }
    void drag_to(Point corner) override;
    void update_popups();
    void end();

    Ref<Object> base_;
    Ref<Surface> surface_;
    XdgRole* role_ = nullptr;
    bool has_had_role_ = false;

    // The state as the client has requested it, which may be ahead of the scene.
    bool has_begun_ = false;
    bool has_buffer_ = false;
    std::optional<Rect> wanted_geometry_;
    std::uint32_t last_serial_ = 0;
    std::uint32_t acknowledged_ = 0;
    std::uint64_t generation_ = 0;  ///< Counts unmaps, so that a commit queued before an unmap is ignored.

    Rect geometry_;
    bool has_own_geometry_ = false;
    std::optional<std::pair<Point, bool>> for_popups_;  ///< The last origin() and lets_popups_focus().
};

}  // namespace surface::compositor::wayland
