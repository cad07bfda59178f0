#include "compositor/wayland/toplevel.h"

#include <xdg-decoration-unstable-v1-server.h>
#include <xdg-shell-server.h>

#include <cmath>

#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/pinger.h"
#include "compositor/wayland/popup.h"
#include "compositor/wayland/seat.h"
#include "compositor/wayland/suspension.h"
#include "compositor/windows/windows.h"

namespace surface::compositor::wayland {
namespace {

/// xdg-shell has this state from version 6 on, which Debian 12 does not package.
constexpr std::uint32_t state_suspended = 9;
constexpr std::uint32_t suspended_since_version = 6;
/// A window that has only just been mapped is not seen yet, so one check is not enough.
constexpr int checks_until_suspended = 2;

class Decoration final : public Object {
public:
    Decoration(const NewId& place, Toplevel& toplevel)
        : Object(place, zxdg_toplevel_decoration_v1_interface, &requests), toplevel_(&toplevel) {}

private:
    void set_mode(std::uint32_t /*mode*/) { unset_mode(); }
    void unset_mode() {
        if (toplevel_) {
            toplevel_->force_configure();
        } else {
            refuse(ZXDG_TOPLEVEL_DECORATION_V1_ERROR_ORPHANED, "its toplevel has been destroyed");
        }
    }

    static constexpr struct zxdg_toplevel_decoration_v1_interface requests = {
        destroy_handler, handler<&Decoration::set_mode>, handler<&Decoration::unset_mode>};

    Ref<Toplevel> toplevel_;
};

void get_decoration(Object& manager, std::uint32_t id, Toplevel* toplevel) {
    if (auto& decoration = create<Decoration>(manager.child(id), *toplevel);
        !toplevel->take_decoration(decoration)) {
        decoration.refuse(ZXDG_TOPLEVEL_DECORATION_V1_ERROR_ALREADY_CONSTRUCTED,
                          "the toplevel has a decoration already");
    }
}

}  // namespace

Toplevel::Toplevel(const NewId& place, XdgSurface& xdg)
    : Object(place, xdg_toplevel_interface, requests()), xdg_(&xdg) {
    if (version() >= XDG_TOPLEVEL_WM_CAPABILITIES_SINCE_VERSION) {
        std::vector<std::uint32_t> capabilities{XDG_TOPLEVEL_WM_CAPABILITIES_MAXIMIZE,
                                                XDG_TOPLEVEL_WM_CAPABILITIES_FULLSCREEN};
        if (context().windows.has_task_bar()) {
            capabilities.push_back(XDG_TOPLEVEL_WM_CAPABILITIES_MINIMIZE);
        }
        wl_array array = array_of(capabilities);
        xdg_toplevel_send_wm_capabilities(resource(), &array);
    }
    if (version() >= suspended_since_version) {
        context().suspension.add(*this);
    }
}

Toplevel::~Toplevel() {
    if (xdg_) {
        xdg_->drop_role();
    }
    link_to(nullptr);
}

void Toplevel::note_commit() {
    requested_.prefers_floating = has_lost_parent_ || (!min_size_.empty() && min_size_ == max_size_);
}

bool Toplevel::begin() {
    requested_.dialog_of = parent_ != nullptr ? parent_->window_.get() : nullptr;
    window_ = std::make_unique<Window>(context().windows, client().owner(), requested_,
                                       static_cast<Window::App&>(*this));
    update_window();
    on_configure();
    return true;
}

void Toplevel::show(std::uint32_t serial) {
    const Rect geometry = xdg_->geometry();
    // Keep a dragged window still when a subsurface changes the bounding box that serves as its geometry.
    if (dragged_ && is_mapped_ && !xdg_->has_own_geometry()) {
        dragged_ = {dragged_->x + geometry.x - origin_.x, dragged_->y + geometry.y - origin_.y};
    }
    origin_ = xdg_->origin();
    if (resizing_) {
        dragged_ = {
            (resizing_->edges & XDG_TOPLEVEL_RESIZE_EDGE_LEFT) != 0 ? resizing_->far_corner.x - geometry.width
                                                                    : corner_.x,
            (resizing_->edges & XDG_TOPLEVEL_RESIZE_EDGE_TOP) != 0 ? resizing_->far_corner.y - geometry.height
                                                                   : corner_.y};
    }
    const bool was_mapped = std::exchange(is_mapped_, true);
    const bool has_new_size = std::exchange(requested_.size, geometry.size()) != geometry.size();
    // wl-copy and wl-paste map one pixel, only to get the selection that comes with the keyboard focus.
    if (const bool is_helper = geometry.size() == Size{1, 1};
        is_helper != static_cast<bool>(clipboard_helper_)) {
        clipboard_helper_ = is_helper ? xdg_->surface() : nullptr;
        client().seat().keyboard().pretend_focus(*xdg_->surface(), is_helper);
    }
    requested_.has_drawn_fullscreen = requested_.fullscreen && !clipboard_helper_;
    update_window();
    if (const auto& offered = window_->configuration(); offered && is_floating()) {
        const Size fitting = intersect(rect_of(geometry.size()), rect_of(offered->bounds)).size();
        if (fitting != geometry.size()) {
            shrunk_ = {offered->bounds, fitting};
            configure();
        }
    }
    // Do not re-centre a frame that was drawn for an older configure, as the window would jump.
    if (!was_mapped || has_new_size || serial == xdg_->last_serial() || is_floating()) {
        place();
    }
    if (!was_mapped) {
        window_->note_first_frame(xdg_->surface()->layer());
        if (serial != 0 && sent_ && !is_floating() && !clipboard_helper_ && geometry.size() != sent_->size) {
            insist_on_size();
        }
        if (const auto right = std::exchange(activation_, std::nullopt)) {
            activate(*right);
        }
    }
}

/// The app's first frame has ignored the size that it was offered.
void Toplevel::insist_on_size() {
    // Xwayland before 23.2 takes the size of all displays together, and follows no configure.
    if (requested_.size == context().displays.layout_size(client())) {
        is_clients_screen_ = true;
        client().set_screen(sent_->size);
    }
    // mpv drops a configure that comes before it knows the film's size, and then follows only a change of
    // size.
    wl_array states = array_of(sent_->states);
    xdg_toplevel_send_configure(resource(), 0, 0, &states);
    xdg_->configure();
    force_configure();
}

void Toplevel::end() {
    if (std::exchange(is_clients_screen_, false)) {
        client().set_screen(std::nullopt);
    }
    for (Toplevel* dialog : std::set(dialogs_)) {
        dialog->has_lost_parent_ = dialog->requested_.prefers_floating = true;
        dialog->link_to(parent_);
    }
    if (const Ref<Surface> helper = std::exchange(clipboard_helper_, {})) {
        client().seat().keyboard().pretend_focus(*helper, false);
    }
    client().replace_window_scale(std::exchange(scale_, 0), 0);
    if (window_) {
        client().pinger().remove_window(*window_);
    }
    window_.reset();
    link_to(nullptr);
    shrunk_.reset();
    checks_unseen_ = 0;
    has_lost_parent_ = false;
    sent_.reset();
    resizing_.reset();
    is_mapped_ = false;
    resized_ = min_size_ = max_size_ = {};
    requested_ = {.app_id = requested_.app_id, .title = requested_.title};
}

void Toplevel::activate(const ActivationRight& right) {
    if (!is_mapped_) {
        activation_ = right;
    } else if (right.is_valid(context())) {
        std::ignore = context().windows.activate(window_->layer());
    }
}

/// While its display is off or unplugged, a window keeps its state, so that a kiosk app notices nothing.
bool Toplevel::update_suspension() {
    if (!is_mapped_ || !context().outputs.is_shown(xdg_->surface()->viewport().shown_name())) {
        return false;
    }
    checks_unseen_ = xdg_->surface()->is_seen() ? 0 : std::min(checks_unseen_ + 1, checks_until_suspended);
    configure();
    return checks_unseen_ > 0 && checks_unseen_ < checks_until_suspended;
}

void Toplevel::drag_to(Point corner) {
    dragged_ = corner;
    place();
    for (Popup* popup : xdg_ ? xdg_->popups() : std::vector<Popup*>()) {
        popup->reconstrain();
    }
}

void Toplevel::update_window() {
    if (!window_) {
        return;
    }
    requested_.dialog_of = parent_ != nullptr ? parent_->window_.get() : nullptr;
    window_->set_requested_state(requested_);
    const std::string& label = !requested_.app_id.empty() ? requested_.app_id : requested_.title;
    if (Surface* surface = xdg_->surface(); surface->label() != label) {
        surface->set_label(label);
    }
}

void Toplevel::on_configure() {
    if (!window_ || !window_->configuration()) {
        return;
    }
    const Configure& configuration = *window_->configuration();
    client().replace_window_scale(std::exchange(scale_, configuration.scale), configuration.scale);
    xdg_->surface()->set_home({configuration.display, configuration.scale});
    if (Object* base = xdg_->base()) {
        client().pinger().set_window(*window_, *base, configuration.ping);
    }
    if (is_clients_screen_) {
        client().set_screen(configuration.bounds);
    }
    configure();
    if (is_floating()) {
        place();
    } else if (is_mapped_ && std::exchange(was_focusable_, is_focusable()) != is_focusable()) {
        xdg_->surface()->change(LayerChange().set(&LayerProperties::focusable, was_focusable_));
    }
}

void Toplevel::on_close() {
    xdg_toplevel_send_close(resource());
}

bool Toplevel::is_floating() const {
    return window_ && window_->configuration() && window_->configuration()->floating &&
           !requested_.is_maximized && !requested_.fullscreen;
}

Size Toplevel::floating_size() const {
    const Size bounds = window_->configuration()->bounds;
    const bool is_too_large = intersect(rect_of(requested_.size), rect_of(bounds)).size() != requested_.size;
    const Size wanted = !resized_.empty()                      ? resized_
                        : shrunk_ && shrunk_->bounds == bounds ? shrunk_->size
                        : is_too_large                         ? requested_.size
                                                               : Size{};
    return resizing_ ? wanted : intersect(rect_of(wanted), rect_of(bounds)).size();
}

void Toplevel::force_configure() {
    sent_.reset();
    configure();
}

void Toplevel::configure() {
    if (!window_ || !window_->configuration()) {
        return;
    }
    const Configure& configuration = *window_->configuration();
    Configuration next{is_floating() ? floating_size() : configuration.bounds, configuration.bounds};
    for (const auto& [state, is_set] :
         {std::pair{XDG_TOPLEVEL_STATE_MAXIMIZED, !is_floating() && !requested_.fullscreen},
          {XDG_TOPLEVEL_STATE_FULLSCREEN, requested_.fullscreen},
          {XDG_TOPLEVEL_STATE_RESIZING, resizing_.has_value()},
          {XDG_TOPLEVEL_STATE_ACTIVATED, configuration.focused}}) {
        if (is_set) {
            next.states.push_back(state);
        }
    }
    if (checks_unseen_ == checks_until_suspended) {
        next.states.push_back(state_suspended);
    }
    if (next == sent_) {
        return;
    }
    // An animated resize must not fill the socket of a busy app with configure events.
    if (client().is_congested()) {
        caught_up_ = client().when_caught_up([this] { configure(); });
        return;
    }
    if (version() >= XDG_TOPLEVEL_CONFIGURE_BOUNDS_SINCE_VERSION) {
        xdg_toplevel_send_configure_bounds(resource(), next.bounds.width, next.bounds.height);
    }
    wl_array states = array_of(next.states);
    xdg_toplevel_send_configure(resource(), next.size.width, next.size.height, &states);
    if (decoration_ && !sent_) {
        // Server-side mode keeps the client from drawing decorations. The daemon draws none either.
        zxdg_toplevel_decoration_v1_send_configure(decoration_->resource(),
                                                   ZXDG_TOPLEVEL_DECORATION_V1_MODE_SERVER_SIDE);
    }
    xdg_->configure();
    sent_ = std::move(next);
}

void Toplevel::place() {
    if (!is_mapped_) {
        return;
    }
    const Size bounds = window_->configuration() ? window_->configuration()->bounds : Size{};
    // A dialog that says that it cannot shrink enough is scaled down, or its buttons would be out of reach.
    const bool cannot_fit = parent_ != nullptr && !bounds.empty() &&
                            (min_size_.width > bounds.width || min_size_.height > bounds.height);
    const double scale = cannot_fit ? std::min({1.0, 1.0 * bounds.width / requested_.size.width,
                                                1.0 * bounds.height / requested_.size.height})
                                    : 1;
    const Point centred{std::floor(std::max(bounds.width - scale * requested_.size.width, 0.0) / 2),
                        std::floor(std::max(bounds.height - scale * requested_.size.height, 0.0) / 2)};
    corner_ = is_floating() ? dragged_.value_or(centred) : centred;
    was_focusable_ = is_focusable();
    Surface& surface = *xdg_->surface();
    const Point position{corner_.x - scale * origin_.x, corner_.y - scale * origin_.y};
    // This runs after every commit, and most commits leave the window where it is.
    if (const Layer& layer = surface.context().scene.at(surface.layer());
        layer.properties.position != position || layer.properties.matrix.a != scale ||
        layer.properties.focusable != was_focusable_ || layer.parent != window_->layer()) {
        surface.change(LayerChange()
                           .set(&LayerProperties::position, position)
                           .set(&LayerProperties::matrix, Matrix::scale(scale, scale))
                           .set(&LayerProperties::focusable, was_focusable_),
                       window_->layer());
    }
}

bool Toplevel::take_decoration(Object& decoration) {
    if (decoration_) {
        return false;
    }
    decoration_ = &decoration;
    force_configure();
    return true;
}

// Interactive move and resize, and the other requests of xdg_toplevel.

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
            const std::int32_t min = std::max(toplevel_->min_size_.*which, 1);
            const std::int32_t max =
                toplevel_->max_size_.*which >= min ? toplevel_->max_size_.*which : limits::buffer_side;
            return std::max(std::min(sane(size_.*which + std::llround(change)), max), min);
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
        // Move the window to where it belongs once it has the last configured size.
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
    return is_floating() ? context().input.layout().in_layer(window_->layer(), location) : std::nullopt;
}

void Toplevel::move(Object* /*seat*/, std::uint32_t serial) {
    if (is_floating()) {
        client().seat().grab(serial, std::make_shared<Move>(*this));
    }
}

void Toplevel::resize(Object* /*seat*/, std::uint32_t serial, std::uint32_t edges) {
    constexpr std::uint32_t top_and_bottom = XDG_TOPLEVEL_RESIZE_EDGE_TOP | XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM;
    if (edges <= XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM_RIGHT && (edges & top_and_bottom) != top_and_bottom &&
        is_floating()) {
        client().seat().grab(serial, std::make_shared<Resize>(*this, edges));
    }
}

void Toplevel::set_parent(Toplevel* parent) {
    for (const Toplevel* above = parent; above != nullptr; above = above->parent_) {
        if (above == this) {
            return refuse(XDG_TOPLEVEL_ERROR_INVALID_PARENT, "the toplevel would be its own ancestor");
        }
    }
    has_lost_parent_ = false;
    link_to(parent != nullptr && parent->window_ ? parent : nullptr);
}

void Toplevel::link_to(Toplevel* parent) {
    if (Toplevel* before = std::exchange(parent_, parent)) {
        before->dialogs_.erase(this);
    }
    if (parent != nullptr) {
        parent->dialogs_.insert(this);
    }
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
    this->*Which = {std::max(width, 0), std::max(height, 0)};
}

void Toplevel::set_minimized() {
    if (window_ && context().windows.has_task_bar()) {
        window_->set_minimized(Window::Minimized::by_app);
    }
}

void Toplevel::on_maximize_request(bool on) {
    requested_.is_maximized = on;
    sent_.reset();
    update_window();
    configure();
}

void Toplevel::set_fullscreen(OutputObject* output) {
    on_fullscreen_request(true, output != nullptr ? output->name() : "");
}

void Toplevel::on_fullscreen_request(bool on, const std::string& display) {
    requested_.fullscreen = on;
    requested_.fullscreen_on = display;
    sent_.reset();
    update_window();
    configure();
}

const void* Toplevel::requests() {
    static constexpr struct xdg_toplevel_interface table = {
        destroy_handler,
        handler<&Toplevel::set_parent>,
        handler<&Toplevel::set_text<&Window::RequestedState::title>>,
        handler<&Toplevel::set_text<&Window::RequestedState::app_id>>,
        noop,
        handler<&Toplevel::move>,
        handler<&Toplevel::resize>,
        handler<&Toplevel::set_limit<&Toplevel::max_size_>>,
        handler<&Toplevel::set_limit<&Toplevel::min_size_>>,
        handler<&Toplevel::set_maximized>,
        handler<&Toplevel::unset_maximized>,
        handler<&Toplevel::set_fullscreen>,
        handler<&Toplevel::unset_fullscreen>,
        handler<&Toplevel::set_minimized>};
    return &table;
}

Global decoration_global() {
    static constexpr struct zxdg_decoration_manager_v1_interface requests = {destroy_handler,
                                                                             handler<get_decoration>};
    return stateless_global(zxdg_decoration_manager_v1_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
