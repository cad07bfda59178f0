#include <xdg-decoration-unstable-v1-client.h>
#include <xdg-shell-client.h>

#include <algorithm>
#include <deque>
#include <list>
#include <map>
#include <span>

#include "compositor/display/memory_display.h"
#include "compositor/display/window/wayland_seat.h"
#include "shared/copy_pixels.h"
#include "shared/damage_ring.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/text.h"

namespace surface::compositor::window {
namespace {

using std::int32_t;
using std::uint32_t;

/// A small swapchain of wl_shm buffers for the window.
class WaylandBuffers {
public:
    WaylandBuffers(Proxy<wl_shm> shm, std::function<void()> on_release)
        : shm_(std::move(shm)), on_release_(std::move(on_release)) {}

    /// Copies `picture` into a free buffer, which stays busy until the desktop releases it. Returns null if
    /// all buffers are busy. `damage` is relative to the picture of the last call that returned a buffer.
    Result<wl_buffer*> fill(const Buffer& picture, const Region& damage);

private:
    struct Slot {
        WaylandBuffers& owner;
        BufferRef memory;
        Proxy<wl_buffer> buffer;
        bool is_held = false;
    };

    Result<> add_slot(Size size);

    Proxy<wl_shm> shm_;
    std::function<void()> on_release_;
    std::list<Slot> slots_;
    DamageRing damage_ring_;
};

Result<wl_buffer*> WaylandBuffers::fill(const Buffer& picture, const Region& damage) {
    constexpr std::size_t max_slots = 3;
    slots_.remove_if(
        [&](const Slot& slot) { return !slot.is_held && slot.memory->size() != picture.size(); });
    auto free = std::ranges::find(slots_, false, &Slot::is_held);
    if (free == slots_.end()) {
        if (slots_.size() == max_slots) {
            return nullptr;
        }
        TRY(add_slot(picture.size()));
        free = std::prev(slots_.end());
    }
    TRY(copy_pixels(picture, *free->memory,
                    damage_ring_.rotate(*free->memory, damage) & rect_of(picture.size())));
    free->is_held = true;
    return free->buffer.get();
}

Result<> WaylandBuffers::add_slot(Size size) {
    static constexpr wl_buffer_listener events{.release = [](void* data, wl_buffer*) {
        auto* slot = static_cast<Slot*>(data);
        slot->is_held = false;
        slot->owner.on_release_();
    }};
    const BufferRef memory = TRY(allocate_picture(size));
    const BufferPlane& plane = memory->planes().front();
    const auto stride = static_cast<std::int32_t>(plane.stride);
    const Proxy<wl_shm_pool> pool(::wl_shm_create_pool(shm_.get(), plane.fd.get(), stride * size.height),
                                  ::wl_shm_pool_destroy);
    wl_buffer* buffer =
        ::wl_shm_pool_create_buffer(pool.get(), 0, size.width, size.height, stride, WL_SHM_FORMAT_XRGB8888);
    slots_.push_back({*this, memory, {buffer, ::wl_buffer_destroy}});
    ::wl_buffer_add_listener(buffer, &events, &slots_.back());
    return {};
}

/// At most one frame callback is outstanding, so the socket cannot fill up, however long the desktop stalls.
class WaylandDesktop final : public Desktop {
public:
    explicit WaylandDesktop(std::string name) : name_(std::move(name)) {}

    Result<> connect();
    [[nodiscard]] std::string description() const override { return "on Wayland " + printable(name_); }
    Result<> open_window(Size size, EventLoop& loop, Listener listener) override;
    bool show(const Buffer& picture, const Region& damage) override;

private:
    struct Global {
        uint32_t name = 0;
        uint32_t version = 0;
    };
    struct Configure {
        uint32_t serial = 0;
        Size size;
    };

    static WaylandDesktop& of(void* self) { return *static_cast<WaylandDesktop*>(self); }
    /// Returns null if the desktop does not offer that version of the interface.
    template <class Object>
    Proxy<Object> bind(const wl_interface& interface, uint32_t version = 1);
    void create_toplevel();
    void on_toplevel_configure(Size size, const wl_array& states);
    void on_surface_configure(uint32_t serial);
    void acknowledge(Size size);
    void notify_if_ready() const;
    void dispatch();
    void end(Result<> outcome);

    std::string name_;
    Proxy<wl_display> display_;
    Proxy<wl_registry> registry_;
    std::map<std::string, Global> globals_;
    Proxy<xdg_wm_base> shell_;
    Proxy<wl_surface> surface_;
    Proxy<xdg_surface> role_;
    Proxy<xdg_toplevel> toplevel_;
    Proxy<zxdg_toplevel_decoration_v1> decoration_;
    Proxy<wl_callback> frame_;  ///< The frame callback that is outstanding, if any.
    std::optional<WaylandBuffers> buffers_;
    std::optional<WaylandSeat> seat_;
    Listener listener_;
    Watch watch_;

    Size own_size_;  ///< The size to use when a configure event leaves the choice to us.
    Size asked_size_;
    std::deque<Configure> unacknowledged_;
    std::optional<Size> agreed_size_;
};

Result<> WaylandDesktop::connect() {
    static constexpr wl_registry_listener events{
        .global = [](void* self, wl_registry*, uint32_t name, const char* interface,
                     uint32_t version) { of(self).globals_.try_emplace(interface, Global{name, version}); },
        .global_remove = ignore};
    wl_display* display = ::wl_display_connect(name_.c_str());
    if (display == nullptr) {
        return fail_errno("cannot connect");
    }
    display_ = {display, ::wl_display_disconnect};
    registry_ = own(::wl_display_get_registry(display));
    ::wl_registry_add_listener(registry_.get(), &events, this);
    if (::wl_display_roundtrip(display) < 0) {
        return fail_errno("it hung up");
    }
    for (const wl_interface* needed : {&wl_compositor_interface, &wl_shm_interface, &xdg_wm_base_interface}) {
        if (!globals_.contains(needed->name)) {
            return fail(ErrorCode::unsupported, "it has no {}", needed->name);
        }
    }
    return {};
}

template <class Object>
Proxy<Object> WaylandDesktop::bind(const wl_interface& interface, uint32_t version) {
    const auto found = globals_.find(interface.name);
    if (found == globals_.end() || found->second.version < version) {
        return nullptr;
    }
    return own(
        static_cast<Object*>(::wl_registry_bind(registry_.get(), found->second.name, &interface, version)));
}

Result<> WaylandDesktop::open_window(Size size, EventLoop& loop, Listener listener) {
    listener_ = std::move(listener);
    asked_size_ = own_size_ = size;
    buffers_.emplace(bind<wl_shm>(wl_shm_interface), [this] { notify_if_ready(); });
    if (auto seat = bind<wl_seat>(wl_seat_interface, WaylandSeat::version)) {
        seat_.emplace(std::move(seat), [this](UserEvent event) { listener_(std::move(event)); });
    }
    create_toplevel();
    watch_ = TRY(loop.watch(::wl_display_get_fd(display_.get()), [this](bool) { dispatch(); }));
    ::wl_display_flush(display_.get());
    return {};
}

void WaylandDesktop::create_toplevel() {
    static constexpr xdg_wm_base_listener shell_events{
        .ping = [](void*, xdg_wm_base* shell, uint32_t serial) { ::xdg_wm_base_pong(shell, serial); }};
    static constexpr xdg_surface_listener role_events{
        .configure = [](void* self, xdg_surface*, uint32_t serial) {
            of(self).on_surface_configure(serial);
        }};
    static constexpr xdg_toplevel_listener toplevel_events{
        .configure = [](void* self, xdg_toplevel*, int32_t width, int32_t height,
                        wl_array* states) { of(self).on_toplevel_configure({width, height}, *states); },
        .close = [](void* self, xdg_toplevel*) { of(self).end({}); }};

    shell_ = bind<xdg_wm_base>(xdg_wm_base_interface);
    ::xdg_wm_base_add_listener(shell_.get(), &shell_events, this);
    surface_ = own(::wl_compositor_create_surface(bind<wl_compositor>(wl_compositor_interface).get()));
    role_ = own(::xdg_wm_base_get_xdg_surface(shell_.get(), surface_.get()));
    ::xdg_surface_add_listener(role_.get(), &role_events, this);
    toplevel_ = own(::xdg_surface_get_toplevel(role_.get()));
    ::xdg_toplevel_add_listener(toplevel_.get(), &toplevel_events, this);
    ::xdg_toplevel_set_title(toplevel_.get(), window_title);
    ::xdg_toplevel_set_app_id(toplevel_.get(), window_title);
    if (const auto frames = bind<zxdg_decoration_manager_v1>(zxdg_decoration_manager_v1_interface)) {
        decoration_ =
            own(::zxdg_decoration_manager_v1_get_toplevel_decoration(frames.get(), toplevel_.get()));
        ::zxdg_toplevel_decoration_v1_set_mode(decoration_.get(),
                                               ZXDG_TOPLEVEL_DECORATION_V1_MODE_SERVER_SIDE);
    }
    ::wl_surface_commit(surface_.get());
}

void WaylandDesktop::on_toplevel_configure(Size size, const wl_array& states) {
    const auto side = [](int32_t asked, int32_t own) {
        return asked > 0 ? std::min(asked, limits::buffer_side) : own;
    };
    asked_size_ = {side(size.width, own_size_.width), side(size.height, own_size_.height)};
    const auto is_imposed = [](uint32_t state) {
        return state == XDG_TOPLEVEL_STATE_MAXIMIZED || state == XDG_TOPLEVEL_STATE_FULLSCREEN;
    };
    if (std::ranges::none_of(std::span(static_cast<const uint32_t*>(states.data), states.size / 4),
                             is_imposed)) {
        own_size_ = asked_size_;
    }
}

void WaylandDesktop::on_surface_configure(uint32_t serial) {
    constexpr std::size_t max_kept = 256;
    unacknowledged_.push_back({serial, asked_size_});
    if (unacknowledged_.size() > max_kept) {
        unacknowledged_.pop_front();
    }
    if (agreed_size_ == asked_size_) {
        acknowledge(asked_size_);
        ::wl_surface_commit(surface_.get());
    }
    listener_(Resized{asked_size_});
    notify_if_ready();
}

/// Acknowledges the newest configure event that asked for this size.
void WaylandDesktop::acknowledge(Size size) {
    const auto newest =
        std::ranges::find(unacknowledged_.rbegin(), unacknowledged_.rend(), size, &Configure::size);
    if (newest != unacknowledged_.rend()) {
        ::xdg_surface_ack_configure(role_.get(), newest->serial);
        unacknowledged_.erase(unacknowledged_.begin(), newest.base());
        agreed_size_ = size;
    }
}

bool WaylandDesktop::show(const Buffer& picture, const Region& damage) {
    static constexpr wl_callback_listener events{.done = [](void* self, wl_callback*, uint32_t) {
        of(self).frame_.reset();
        of(self).notify_if_ready();
    }};
    // A desktop may disconnect a client whose buffer does not have the acknowledged size.
    const Size size = picture.size();
    const bool is_new_size = agreed_size_ != size;
    if (!watch_ || frame_ ||
        (is_new_size && std::ranges::count(unacknowledged_, size, &Configure::size) == 0)) {
        return false;
    }
    const Result<wl_buffer*> buffer = buffers_->fill(picture, damage);
    if (!buffer) {
        end(within("cannot draw into the window", buffer.error()));
    }
    if (buffer.value_or(nullptr) == nullptr) {
        return false;
    }
    acknowledge(size);
    ::wl_surface_attach(surface_.get(), *buffer, 0, 0);
    for (const Rect rect : with_max_rects(damage, max_damage_rects)) {
        ::wl_surface_damage(surface_.get(), rect.x, rect.y, rect.width, rect.height);
    }
    frame_ = own(::wl_surface_frame(surface_.get()));
    ::wl_callback_add_listener(frame_.get(), &events, this);
    ::wl_surface_commit(surface_.get());
    ::wl_display_flush(display_.get());
    return true;
}

void WaylandDesktop::notify_if_ready() const {
    if (!frame_) {
        listener_(Ready{});
    }
}

void WaylandDesktop::dispatch() {
    wl_display* display = display_.get();
    if (::wl_display_prepare_read(display) == 0) {
        ::wl_display_read_events(display);
    }
    ::wl_display_dispatch_pending(display);
    ::wl_display_flush(display);
    if (const int error = ::wl_display_get_error(display)) {
        end(system_error(fmt::format("lost the Wayland desktop {}", printable(name_)), error));
    }
}

void WaylandDesktop::end(Result<> outcome) {
    if (std::exchange(watch_, {})) {
        listener_(Ended{std::move(outcome)});
    }
}

}  // namespace

Result<std::unique_ptr<Desktop>> connect_to_wayland(const std::string& name) {
    auto desktop = std::make_unique<WaylandDesktop>(name);
    TRY(desktop->connect());
    return desktop;
}

}  // namespace surface::compositor::window
