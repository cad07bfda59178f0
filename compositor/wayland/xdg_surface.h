#pragma once

#include <vector>

#include "compositor/wayland/positioner.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

class Popup;

/// What popups can hang from.
class PopupParent {
public:
    virtual ~PopupParent() = default;

    /// Null once it has gone.
    [[nodiscard]] virtual Surface* surface() const = 0;
    /// The corner of its window geometry, in its surface.
    [[nodiscard]] virtual Point origin() const { return {}; }
    [[nodiscard]] virtual bool lets_popups_focus() const { return true; }
    [[nodiscard]] virtual int depth() const { return 0; }

    void add_popup(Popup& popup);
    [[nodiscard]] std::vector<Popup*> popups() const;
    /// The newest first. A parent calls this when it is unmapped, and before it goes.
    void dismiss_popups();

private:
    Refs<Popup> popups_;
};

/// A toplevel or a popup.
class XdgRole {
public:
    virtual ~XdgRole() = default;

    /// The first commit, which asks for a configure. False if it has ended the client.
    virtual bool begin() = 0;
    /// Any commit, before it waits. False if it has ended the client.
    virtual bool check() { return true; }
    /// A commit with a buffer has been applied, after the client had acknowledged that configure.
    virtual void show(std::uint32_t serial) = 0;
    /// Back to how it was before begin().
    virtual void end() = 0;
    virtual void on_frame() {}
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

    /// Ends a sequence of configure events. Returns its serial.
    std::uint32_t configure();
    /// From the role's destructor.
    void drop_role();
    /// An error of xdg_wm_base.
    void refuse_on_base(std::uint32_t code, const std::string& message) const;

    [[nodiscard]] Surface* surface() const override { return surface_.get(); }
    [[nodiscard]] Point origin() const override { return {geometry_.x, geometry_.y}; }
    [[nodiscard]] bool lets_popups_focus() const override {
        return role_ != nullptr && role_->is_focusable();
    }
    [[nodiscard]] int depth() const override { return role_ != nullptr ? role_->depth() : 0; }
    [[nodiscard]] Rect geometry() const { return geometry_; }
    /// False while its geometry is merely the box around its surfaces.
    [[nodiscard]] bool has_own_geometry() const { return has_own_geometry_; }
    [[nodiscard]] bool has_begun() const { return has_begun_; }
    [[nodiscard]] std::uint32_t last_serial() const { return last_serial_; }

private:
    static const void* requests();
    void destroy_request();
    void get_toplevel(std::uint32_t id);
    void get_popup(std::uint32_t id, XdgSurface* parent, Positioner* positioner);
    void set_window_geometry(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height);
    void ack_configure(std::uint32_t serial);
    bool take_kind(std::string_view kind);

    bool prepare(Commit& commit, bool has_buffer) override;
    void on_attach() override;
    void on_surface_destroyed() override { end(); }
    void on_frame() override;
    void drag_to(Point corner) override;
    void end();

    Ref<Object> base_;
    Ref<Surface> surface_;
    XdgRole* role_ = nullptr;
    bool has_had_role_ = false;

    // As the client has it.
    bool has_begun_ = false;
    bool has_buffer_ = false;
    std::optional<Rect> wanted_geometry_;
    std::uint32_t last_serial_ = 0;
    std::uint32_t acknowledged_ = 0;
    std::uint64_t generation_ =
        0;  ///< Counts the ends, so that a commit that has waited past one does nothing.

    Rect geometry_;
    bool has_own_geometry_ = false;
};

}  // namespace surface::compositor::wayland
