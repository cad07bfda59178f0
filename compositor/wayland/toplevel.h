#pragma once

#include "compositor/input/output_layout.h"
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
    template <bool On>
    void set_maximized();
    void set_fullscreen(OutputObject* output) { request_fullscreen(true, output); }
    void unset_fullscreen() { request_fullscreen(false, nullptr); }
    void request_fullscreen(bool on, const OutputObject* output);
    void move(Object* seat, std::uint32_t serial);
    void resize(Object* seat, std::uint32_t serial, std::uint32_t edges);
    /// Converts to the coordinates of the window's container. Returns nothing unless the window floats.
    [[nodiscard]] std::optional<Point> point_of(const OutputPoint& location) const;

    bool check() override;
    bool begin() override;
    void show(std::uint32_t serial) override;
    void end() override;
    void drag_to(Point corner) override;
    [[nodiscard]] bool is_focusable() const override {
        return window_ && window_->configuration() && window_->configuration()->focusable;
    }
    void on_configure() override;
    void on_close() override;

    /// Whether the window chooses its own size and position. A maximized or fullscreen window does not.
    [[nodiscard]] bool is_floating() const;
    void update_window();
    void configure();
    void place();

    Ref<XdgSurface> xdg_;
    Ref<Toplevel> parent_;
    Ref<Object> decoration_;
    Window::RequestedState requested_;
    Size min_size_;
    Size max_size_;
    bool wants_maximized_ = false;
    std::unique_ptr<Window> window_;
    std::optional<Configuration> sent_;
    SignalConnection caught_up_;
    bool is_mapped_ = false;
    bool was_focusable_ = false;  ///< The value last set on the surface's layer.

    Point corner_;                  ///< The window geometry's corner, in the container.
    std::optional<Point> dragged_;  ///< Where the user has dragged that corner.
    Point origin_;                  ///< The window geometry's corner, in the surface.
    Size resized_;                  ///< The size from an interactive resize, or empty.
    std::optional<Resizing> resizing_;
};

}  // namespace surface::compositor::wayland
