#pragma once

#include <set>

#include "compositor/input/output_layout.h"
#include "compositor/wayland/activation.h"
#include "compositor/wayland/xdg_surface.h"
#include "compositor/windows/window.h"

namespace surface::compositor::wayland {

class OutputObject;

/// An xdg_toplevel. From its first commit until it is unmapped, it has a Window that decides the available
/// size. The client is asked to fill that size unless the window floats. A smaller surface is centred.
class Toplevel final : public Object, public XdgRole, Window::App {
public:
    static constexpr std::string_view kind = "toplevel";

    Toplevel(const NewId& place, XdgSurface& xdg);
    Toplevel(const Toplevel&) = delete;
    Toplevel& operator=(const Toplevel&) = delete;
    ~Toplevel() override;

    /// Returns false if the toplevel already has a decoration object.
    bool take_decoration(Object& decoration);
    /// Sets or clears xdg-shell's suspended state. Returns whether it has to be called again soon.
    bool update_suspension();
    /// Raises and focuses the window if the right is valid. An unmapped window tries this when it is mapped.
    void activate(const ActivationRight& right);
    /// Sends a configure, even if it is the same as the last.
    void force_configure();

private:
    class Move;
    class Resize;

    struct Configuration {
        Size size;
        Size bounds;
        std::vector<std::uint32_t> states;

        bool operator==(const Configuration&) const = default;
    };
    /// The bounds that a floating window has exceeded, and the size that it was asked to take.
    struct Shrunk {
        Size bounds;
        Size size;
    };
    /// During an interactive resize, the corner opposite the dragged edges stays fixed.
    struct Resizing {
        std::uint32_t edges = 0;
        Point far_corner;
    };

    static const void* requests();
    void set_parent(Toplevel* parent);
    template <std::string Window::RequestedState::* Which>
    void set_text(const char* text);
    template <Size Toplevel::* Which>
    void set_limit(std::int32_t width, std::int32_t height);
    void set_minimized();
    void set_maximized() { on_maximize_request(true); }
    void unset_maximized() { on_maximize_request(false); }
    void set_fullscreen(OutputObject* output);
    void unset_fullscreen() { on_fullscreen_request(false, ""); }
    void move(Object* seat, std::uint32_t serial);
    void resize(Object* seat, std::uint32_t serial, std::uint32_t edges);
    /// Converts to the coordinates of the window's container. Returns nothing unless the window floats.
    [[nodiscard]] std::optional<Point> point_of(const OutputPoint& location) const;

    void note_commit() override;
    bool begin() override;
    void show(std::uint32_t serial) override;
    void end() override;
    void drag_to(Point corner) override;
    [[nodiscard]] Toplevel* toplevel() override { return this; }
    [[nodiscard]] bool is_focusable() const override {
        return !clipboard_helper_ && window_ && window_->configuration() &&
               window_->configuration()->focusable;
    }
    void on_configure() override;
    void on_close() override;
    void on_fullscreen_request(bool on, const std::string& display) override;
    void on_maximize_request(bool on) override;

    /// Whether the window chooses its own size and position. A maximized or fullscreen window does not.
    [[nodiscard]] bool is_floating() const;
    /// The size to ask of a floating window. A side of 0 leaves the choice to the app.
    [[nodiscard]] Size floating_size() const;
    void link_to(Toplevel* parent);
    void insist_on_size();
    void update_window();
    void configure();
    void place();

    Ref<XdgSurface> xdg_;
    Toplevel* parent_ = nullptr;  ///< A parent hands its dialogs on before it is unmapped.
    std::set<Toplevel*> dialogs_;
    bool has_lost_parent_ = false;
    Ref<Object> decoration_;
    Window::RequestedState requested_;
    Size min_size_;
    Size max_size_;
    std::unique_ptr<Window> window_;
    std::optional<Configuration> sent_;
    SignalConnection caught_up_;
    bool is_mapped_ = false;
    Ref<Surface> clipboard_helper_;  ///< The window's surface, while it has a single pixel.
    std::optional<ActivationRight> activation_;
    bool is_clients_screen_ = false;  ///< See Client::screen().
    int checks_unseen_ = 0;
    double scale_ = 0;  ///< The container's scale, as the Client knows it, or 0.
    std::optional<Shrunk> shrunk_;
    bool was_focusable_ = false;  ///< The value last set on the surface's layer.

    Point corner_;                  ///< The window geometry's corner, in the container.
    std::optional<Point> dragged_;  ///< Where the user has dragged that corner.
    Point origin_;                  ///< The window geometry's corner, in the surface.
    Size resized_;                  ///< The size from an interactive resize, or empty.
    std::optional<Resizing> resizing_;
};

}  // namespace surface::compositor::wayland
