// What an app asks of its toplevel, and xdg-decoration.

#include <xdg-decoration-unstable-v1-server.h>
#include <xdg-shell-server.h>

#include <cmath>

#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/seat.h"
#include "compositor/wayland/toplevel.h"

namespace surface::compositor::wayland {
namespace {

class Decoration final : public Object {
public:
    Decoration(const NewId& place, Toplevel& toplevel)
        : Object(place, zxdg_toplevel_decoration_v1_interface, &requests), toplevel_(&toplevel) {}

private:
    void set_mode(std::uint32_t /*mode*/) { unset_mode(); }
    void unset_mode() {
        toplevel_ ? toplevel_->answer()
                  : refuse(ZXDG_TOPLEVEL_DECORATION_V1_ERROR_ORPHANED, "its toplevel has been destroyed");
    }

    static constexpr struct zxdg_toplevel_decoration_v1_interface requests = {
        serve_destroy, handler<&Decoration::set_mode>, handler<&Decoration::unset_mode>};

    Ref<Toplevel> toplevel_;
};

class Decorations final : public Object {
public:
    explicit Decorations(const NewId& place)
        : Object(place, zxdg_decoration_manager_v1_interface, &requests) {}

private:
    void get_decoration(std::uint32_t id, Toplevel* toplevel) {
        if (auto& decoration = create<Decoration>(child(id), *toplevel);
            !toplevel->take_decoration(decoration)) {
            decoration.refuse(ZXDG_TOPLEVEL_DECORATION_V1_ERROR_ALREADY_CONSTRUCTED,
                              "the toplevel has a decoration already");
        }
    }

    static constexpr struct zxdg_decoration_manager_v1_interface requests = {
        serve_destroy, handler<&Decorations::get_decoration>};
};

}  // namespace

class Toplevel::Move final : public Grab {
public:
    explicit Move(Toplevel& toplevel) : toplevel_(&toplevel), corner_(toplevel.corner_) {}

    void move(const OutputPoint& location, Instant /*time*/) override {
        if (const auto at = toplevel_ ? toplevel_->point_of(location) : std::nullopt) {
            start_ = start_.value_or(*at);
            toplevel_->drag_to(
                {std::round(corner_.x + at->x - start_->x), std::round(corner_.y + at->y - start_->y)});
        }
    }
    void end(bool /*cancelled*/) override {}

private:
    Ref<Toplevel> toplevel_;
    Point corner_;
    std::optional<Point> start_;
};

class Toplevel::Resize final : public Grab {
public:
    Resize(Toplevel& toplevel, std::uint32_t edges)
        : toplevel_(&toplevel),
          size_(toplevel.requested_.size),
          resizing_{edges, {toplevel.corner_.x + size_.width, toplevel.corner_.y + size_.height}} {}

    void move(const OutputPoint& location, Instant /*time*/) override {
        const auto at = toplevel_ ? toplevel_->point_of(location) : std::nullopt;
        if (!at) {
            return;
        }
        start_ = start_.value_or(*at);
        const auto side = [&](std::int32_t Size::* which, double moved, std::uint32_t near,
                              std::uint32_t far) {
            const double change = (resizing_.edges & near) != 0  ? -moved
                                  : (resizing_.edges & far) != 0 ? moved
                                                                 : 0;
            const std::int32_t max =
                toplevel_->max_.*which > 0 ? toplevel_->max_.*which : limits::buffer_side;
            return std::max(
                {std::min(sane(size_.*which + std::llround(change)), max), toplevel_->minimum_.*which, 1});
        };
        toplevel_->resizing_ = resizing_;
        toplevel_->resized_ = {side(&Size::width, at->x - start_->x, XDG_TOPLEVEL_RESIZE_EDGE_LEFT,
                                    XDG_TOPLEVEL_RESIZE_EDGE_RIGHT),
                               side(&Size::height, at->y - start_->y, XDG_TOPLEVEL_RESIZE_EDGE_TOP,
                                    XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM)};
        toplevel_->configure();
    }

    void end(bool /*cancelled*/) override {
        if (!toplevel_ || !std::exchange(toplevel_->resizing_, std::nullopt)) {
            return;
        }
        // Where the size that was last asked for will put it.
        const Point& far = resizing_.far_corner;
        const Point corner = toplevel_->corner_;
        toplevel_->drag_to(
            {(resizing_.edges & XDG_TOPLEVEL_RESIZE_EDGE_LEFT) != 0 ? far.x - toplevel_->resized_.width
                                                                    : corner.x,
             (resizing_.edges & XDG_TOPLEVEL_RESIZE_EDGE_TOP) != 0 ? far.y - toplevel_->resized_.height
                                                                   : corner.y});
        toplevel_->configure();
    }

private:
    Ref<Toplevel> toplevel_;
    Size size_;
    Resizing resizing_;
    std::optional<Point> start_;
};

std::optional<Point> Toplevel::point_of(const OutputPoint& location) const {
    return is_free() ? context().input.layout().in_layer(window_->layer(), location) : std::nullopt;
}

void Toplevel::move(Object* /*seat*/, std::uint32_t serial) {
    if (is_free()) {
        client().seat().grab(serial, std::make_shared<Move>(*this));
    }
}

void Toplevel::resize(Object* /*seat*/, std::uint32_t serial, std::uint32_t edges) {
    constexpr std::uint32_t top_and_bottom = XDG_TOPLEVEL_RESIZE_EDGE_TOP | XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM;
    if (edges > XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM_RIGHT || (edges & top_and_bottom) == top_and_bottom) {
        refuse(XDG_TOPLEVEL_ERROR_INVALID_RESIZE_EDGE, "{} names no edge and no corner", edges);
    } else if (is_free()) {
        client().seat().grab(serial, std::make_shared<Resize>(*this, edges));
    }
}

void Toplevel::set_parent(Toplevel* parent) {
    for (const Toplevel* above = parent; above != nullptr; above = above->parent_.get()) {
        if (above == this) {
            return refuse(XDG_TOPLEVEL_ERROR_INVALID_PARENT, "the toplevel would be its own ancestor");
        }
    }
    parent_ = parent != nullptr && parent->window_ ? parent : nullptr;
    update_window();
}

template <std::string Window::RequestedState::* Which>
void Toplevel::set_text(const char* text) {
    constexpr std::size_t longest = 1024;
    requested_.*Which = std::string_view(text).substr(0, longest);
    update_window();
}

template <Size Toplevel::* Which>
void Toplevel::set_limit(std::int32_t width, std::int32_t height) {
    if (width < 0 || height < 0) {
        return refuse(XDG_TOPLEVEL_ERROR_INVALID_SIZE, "a window cannot be limited to {}x{}", width, height);
    }
    this->*Which = {width, height};
}

template <bool On>
void Toplevel::set_maximized() {
    wants_maximized_ = On;
    answer();
}

void Toplevel::set_fullscreen(OutputObject* output) {
    requested_.fullscreen = true;
    requested_.fullscreen_on = output != nullptr ? output->name() : "";
    sent_.reset();
    update_window();
    configure();
}

void Toplevel::unset_fullscreen() {
    requested_.fullscreen = false;
    sent_.reset();
    update_window();
    configure();
}

const void* Toplevel::requests() {
    static constexpr struct xdg_toplevel_interface table = {
        serve_destroy,
        handler<&Toplevel::set_parent>,
        handler<&Toplevel::set_text<&Window::RequestedState::title>>,
        handler<&Toplevel::set_text<&Window::RequestedState::app_id>>,
        noop,
        handler<&Toplevel::move>,
        handler<&Toplevel::resize>,
        handler<&Toplevel::set_limit<&Toplevel::max_>>,
        handler<&Toplevel::set_limit<&Toplevel::minimum_>>,
        handler<&Toplevel::set_maximized<true>>,
        handler<&Toplevel::set_maximized<false>>,
        handler<&Toplevel::set_fullscreen>,
        handler<&Toplevel::unset_fullscreen>,
        noop};
    return &table;
}

Global decoration_global() {
    return {&zxdg_decoration_manager_v1_interface, 1, bind_as<Decorations>};
}

}  // namespace surface::compositor::wayland
