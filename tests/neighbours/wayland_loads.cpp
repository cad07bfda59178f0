#include "tests/neighbours/wayland_loads.h"

#include <array>
#include <string>

#include "shared/geometry.h"
#include "tests/neighbours/wayland_frames.h"

namespace surface::neighbours {
namespace {

/// libwayland ends a connection whose socket is full, unless the requests fit into its 4 KiB buffer.
constexpr int requests_in_a_batch = 16;

class WaylandLoad final : public Load {
public:
    WaylandLoad(const Site& site, const WaylandPlan& plan)
        : plan_(plan),
          app_(site.wayland_socket),
          frames_(app_, [this](Instant time) { tally().note_presented(time); }),
          buffers_{translucent(0x20200000), translucent(0x20002000)} {
        for (int i = 0; i < plan.windows; ++i) {
            windows_.push_back(app_.request_toplevel("load"));
            sync_after_batch(i);
        }
        for (int i = 0; i < plan.subsurfaces; ++i) {
            wl_surface* surface = app_.surface();
            subsurfaces_.push_back(app_.subsurface(surface, windows_.back().surface));
            attach(surface, 0);
            wl_surface_commit(surface);
            sync_after_batch(i);
        }
        app_.sync();
        update();
        app_.flush();
    }

    void step() override {
        if (has_ended_) {
            return;
        }
        if (!app_.take_arrived()) {
            has_ended_ = true;
            tally().note_refusal("the daemon ended the Wayland connection: " + app_.connection_error());
            return;
        }
        if (app_.flush() && frames_.is_due()) {
            update();
        }
        if (app_.flush() && plan_.flood != WaylandPlan::Flood::none) {
            send_batch();
            app_.flush();
        }
    }

    void sync() override { app_.sync(); }

private:
    std::vector<pollfd> awaited() override {
        const bool wants_to_write = plan_.flood != WaylandPlan::Flood::none || !app_.flush();
        return {{.fd = has_ended_ ? -1 : app_.fd(),
                 .events = static_cast<short>(wants_to_write ? POLLIN | POLLOUT : POLLIN)}};
    }

    wl_buffer* translucent(std::uint32_t argb) {
        const test::App::Pixels& pixels = app_.pixels(plan_.size, 0);
        pixels.paint(rect_of(plan_.size), argb);
        return pixels.buffer;
    }

    void sync_after_batch(int count) {
        if (count % 128 == 127) {
            app_.sync();
        }
    }

    void attach(wl_surface* surface, int frame) {
        wl_surface_attach(surface, buffers_.at(frame % 2), 0, 0);
        wl_surface_damage(surface, 0, 0, plan_.size.width, plan_.size.height);
    }

    /// The frame callback comes after the daemon has read the previous update, so the socket has room.
    void update() {
        ++updates_;
        for (wl_subsurface* subsurface : subsurfaces_) {
            wl_subsurface_set_position(subsurface, updates_ % 2, 0);
        }
        for (const test::App::Window& window : windows_) {
            attach(window.surface, updates_);
            if (&window != &windows_.back()) {
                wl_surface_commit(window.surface);
            }
        }
        frames_.commit(windows_.back().surface);
        ++tally().operations;
    }

    /// Floods the first window. Further commits of the last window would discard its presentation feedback.
    void send_batch() {
        const test::App::Window& window = windows_.front();
        for (int i = 0; i < requests_in_a_batch; ++i) {
            if (plan_.flood == WaylandPlan::Flood::titles) {
                const std::string title = std::string(200, 't') + std::to_string(progress().operations);
                xdg_toplevel_set_title(window.toplevel, title.c_str());
            } else {
                attach(window.surface, i);
                wl_surface_commit(window.surface);
            }
            ++tally().operations;
        }
    }

    WaylandPlan plan_;
    test::App app_;
    WaylandFrames frames_;
    std::array<wl_buffer*, 2> buffers_;
    std::vector<test::App::Window> windows_;
    std::vector<wl_subsurface*> subsurfaces_;
    int updates_ = 0;
    bool has_ended_ = false;
};

}  // namespace

std::unique_ptr<Load> play_on_wayland(const Site& site, const WaylandPlan& plan) {
    return std::make_unique<WaylandLoad>(site, plan);
}

}  // namespace surface::neighbours
