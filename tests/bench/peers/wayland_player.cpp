#include <presentation-time-client.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <viewporter-client.h>
#include <wayland-client.h>
#include <xdg-shell-client.h>

#include <algorithm>
#include <map>
#include <set>
#include <stdexcept>
#include <thread>

#include "shared/wait.h"
#include "tests/bench/peers/player.h"
#include "tests/support/process.h"

namespace surface::bench {
namespace {

constexpr auto noop = [](void* /*data*/, auto... /*arguments*/) {};

wl_display* connect_once_there(const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    Fd socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    for (const Instant deadline = deadline_after(test::wait_timeout);
         ::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0;
         std::this_thread::sleep_for(std::chrono::microseconds(200))) {
        if (std::chrono::steady_clock::now() > deadline) {
            throw std::runtime_error("nothing listens on " + path);
        }
    }
    return wl_display_connect_to_fd(socket.release());
}

class WaylandPlayer final : public Player {
public:
    WaylandPlayer(const Scene& scene, const std::string& socket, PresentEvent present_event)
        : scene_(scene), display_(connect_once_there(socket)) {
        static constexpr wl_registry_listener on_registry{
            [](void* self, wl_registry*, std::uint32_t name, const char* interface, std::uint32_t) {
                of(self).offers_[interface] = name;
            },
            noop};
        registry_ = keep(wl_display_get_registry(display_));
        wl_registry_add_listener(registry_, &on_registry, this);
        round_trip();
        if (present_event == PresentEvent::presentation) {
            presentation_ = bind<wp_presentation>(wp_presentation_interface);
        }
        create_surfaces();
        open_window();
    }
    WaylandPlayer(const WaylandPlayer&) = delete;
    WaylandPlayer& operator=(const WaylandPlayer&) = delete;

    ~WaylandPlayer() override {
        std::ranges::for_each(objects_, wl_proxy_destroy);
        wl_display_disconnect(display_);
    }

    int play(int frames) override {
        present_times_.clear();
        for (int i = 0; i < frames; ++i) {
            dispatch_while(awaits_callback_);
            send_frame();
        }
        dispatch_while(awaited_feedbacks_);
        dispatch_while(awaits_callback_);
        return presentation_ != nullptr ? static_cast<int>(present_times_.size()) : frames;
    }

    [[nodiscard]] Instant first_shown() const override { return first_shown_; }
    void round_trip() override { check(wl_display_roundtrip(display_)); }
    [[nodiscard]] int last_frame() const override { return frame_; }

private:
    struct Part {
        wl_surface* surface = nullptr;
        wl_subsurface* subsurface = nullptr;
        std::vector<wl_buffer*> buffers{};
    };

    static WaylandPlayer& of(void* self) { return *static_cast<WaylandPlayer*>(self); }

    static void check(int outcome) {
        if (outcome < 0) {
            throw std::runtime_error("the compositor has ended the connection");
        }
    }

    template <class T>
    T* keep(T* object) {
        objects_.push_back(reinterpret_cast<wl_proxy*>(object));
        return object;
    }

    template <class T>
    T* bind(const wl_interface& interface, std::uint32_t version = 1) {
        return keep(
            static_cast<T*>(wl_registry_bind(registry_, offers_.at(interface.name), &interface, version)));
    }

    void dispatch_while(const auto& condition) {
        for (check(wl_display_dispatch_pending(display_)); condition;) {
            wl_display_flush(display_);
            if (!poll_until(wl_display_get_fd(display_), POLLIN, deadline_after(test::wait_timeout))) {
                throw std::runtime_error("the compositor does not answer");
            }
            check(wl_display_dispatch(display_));
        }
    }

    void create_surfaces() {
        auto* compositor =
            bind<wl_compositor>(wl_compositor_interface, WL_SURFACE_DAMAGE_BUFFER_SINCE_VERSION);
        auto* subcompositor = bind<wl_subcompositor>(wl_subcompositor_interface);
        auto* viewporter = bind<wp_viewporter>(wp_viewporter_interface);
        auto* shm = bind<wl_shm>(wl_shm_interface);
        std::map<std::uint64_t, wl_buffer*> buffers;
        for (const Pane& pane : scene_.panes) {
            Part& part = parts_.emplace_back(keep(wl_compositor_create_surface(compositor)));
            for (const BufferRef& buffer : pane.buffers) {
                wl_buffer*& shared = buffers[buffer->id()];
                part.buffers.push_back(shared = shared != nullptr ? shared : share(shm, *buffer));
            }
            if (pane.size != pane.buffers.front()->size()) {
                wp_viewport_set_destination(keep(wp_viewporter_get_viewport(viewporter, part.surface)),
                                            pane.size.width, pane.size.height);
            }
            if (parts_.size() > 1) {
                part.subsurface =
                    keep(wl_subcompositor_get_subsurface(subcompositor, part.surface, window()));
            }
            if (pane.buffers.front()->format() == Format::xrgb8888) {
                wl_region* all = keep(wl_compositor_create_region(compositor));
                wl_region_add(all, 0, 0, pane.size.width, pane.size.height);
                wl_surface_set_opaque_region(part.surface, all);
            }
        }
    }

    wl_buffer* share(wl_shm* shm, const Buffer& buffer) {
        const BufferPlane& plane = buffer.planes().front();
        const auto [width, height] = buffer.size();
        const auto stride = static_cast<std::int32_t>(plane.stride);
        wl_shm_pool* pool = wl_shm_create_pool(shm, plane.fd.get(), stride * height);
        wl_buffer* shared = keep(wl_shm_pool_create_buffer(
            pool, 0, width, height, stride,
            buffer.format() == Format::xrgb8888 ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888));
        wl_shm_pool_destroy(pool);
        return shared;
    }

    /// The window is not fullscreen, or sway would pass the buffer to its headless output without reading it.
    void open_window() {
        static constexpr xdg_wm_base_listener on_base{
            [](void*, xdg_wm_base* base, std::uint32_t serial) { xdg_wm_base_pong(base, serial); }};
        static constexpr xdg_surface_listener on_surface{
            [](void* self, xdg_surface* xdg, std::uint32_t serial) {
                xdg_surface_ack_configure(xdg, serial);
                of(self).awaits_configure_ = false;
            }};
        auto* base = bind<xdg_wm_base>(xdg_wm_base_interface);
        xdg_wm_base_add_listener(base, &on_base, nullptr);
        xdg_surface* xdg = keep(xdg_wm_base_get_xdg_surface(base, window()));
        xdg_surface_add_listener(xdg, &on_surface, this);
        xdg_toplevel_set_maximized(keep(xdg_surface_get_toplevel(xdg)));
        wl_surface_commit(window());
        dispatch_while(awaits_configure_);
    }

    void send_frame() {
        ++frame_;
        for (std::size_t i = 0; i < parts_.size(); ++i) {
            const Pane& pane = scene_.panes[i];
            const Part& part = parts_[i];
            if (pane.moves()) {
                const Point at = pane.position_in(frame_, scene_.screen());
                wl_subsurface_set_position(part.subsurface, static_cast<std::int32_t>(at.x),
                                           static_cast<std::int32_t>(at.y));
            }
            if (pane.changes() || frame_ == 0) {
                const Rect damage = frame_ == 0 ? Rect{0, 0, INT32_MAX, INT32_MAX} : pane.damage;
                wl_surface_attach(part.surface, part.buffers[frame_ % part.buffers.size()], 0, 0);
                wl_surface_damage_buffer(part.surface, damage.x, damage.y, damage.width, damage.height);
                if (part.subsurface != nullptr) {
                    wl_surface_commit(part.surface);
                }
            }
        }
        ask_for_reports();
        wl_surface_commit(window());
    }

    void ask_for_reports() {
        using Feedback = struct wp_presentation_feedback;
        static constexpr wl_callback_listener on_callback{
            [](void* self, wl_callback* callback, std::uint32_t) {
                wl_callback_destroy(callback);
                of(self).awaits_callback_ = false;
                if (of(self).presentation_ == nullptr) {
                    of(self).note_shown();
                }
            }};
        static constexpr auto on_end = [](void* self, Feedback* feedback) {
            wp_presentation_feedback_destroy(feedback);
            --of(self).awaited_feedbacks_;
        };
        static constexpr wp_presentation_feedback_listener on_feedback{
            noop,
            [](void* self, Feedback* feedback, std::uint32_t, std::uint32_t seconds,
               std::uint32_t nanoseconds, auto...) {
                of(self).present_times_.emplace(seconds, nanoseconds);
                of(self).note_shown();
                on_end(self, feedback);
            },
            on_end};
        wl_callback_add_listener(wl_surface_frame(window()), &on_callback, this);
        awaits_callback_ = true;
        if (presentation_ != nullptr) {
            wp_presentation_feedback_add_listener(wp_presentation_feedback(presentation_, window()),
                                                  &on_feedback, this);
            ++awaited_feedbacks_;
        }
    }

    void note_shown() { first_shown_ = std::min(first_shown_, std::chrono::steady_clock::now()); }
    [[nodiscard]] wl_surface* window() const { return parts_.front().surface; }

    const Scene& scene_;
    wl_display* display_;
    std::vector<wl_proxy*> objects_;
    wl_registry* registry_ = nullptr;
    std::map<std::string, std::uint32_t> offers_;
    wp_presentation* presentation_ = nullptr;
    std::vector<Part> parts_;
    int frame_ = -1;
    Instant first_shown_ = Instant::max();
    bool awaits_configure_ = true;
    bool awaits_callback_ = false;
    int awaited_feedbacks_ = 0;
    std::set<std::pair<std::uint32_t, std::uint32_t>> present_times_;
};

}  // namespace

std::unique_ptr<Player> play_on_wayland(const Scene& scene, const std::string& socket,
                                        PresentEvent present_event) {
    return std::make_unique<WaylandPlayer>(scene, socket, present_event);
}

}  // namespace surface::bench
