#pragma once

#include <wayland-client.h>
#include <xdg-shell-client.h>

#include <functional>
#include <list>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <surface/buffer.h>
#include <surface/fd.h>
#include <surface/geometry.h>

struct wp_viewport;
struct zwlr_layer_surface_v1;

namespace surface::test {

Fd connect_to_wayland(const std::string& path);

/// A Wayland client that logs every event that it gets, and acknowledges configures.
class App {
public:
    /// A buffer in a pool of its own, whose file is not sealed.
    struct Pixels {
        wl_buffer* buffer = nullptr;
        Fd file;
        Size size;

        void paint(Rect area, std::uint32_t argb) const;
    };
    struct Window {
        wl_surface* surface = nullptr;
        xdg_surface* xdg = nullptr;
        xdg_toplevel* toplevel = nullptr;
        xdg_popup* popup = nullptr;
    };

    struct Panel {
        wl_surface* surface = nullptr;
        zwlr_layer_surface_v1* role = nullptr;
    };

    explicit App(Fd socket);
    explicit App(const std::string& socket_path);
    App(const App&) = delete;
    App& operator=(const App&) = delete;
    ~App();

    /// Returns 0 if the global is not in the registry.
    [[nodiscard]] std::uint32_t version_of(const std::string& interface) const;
    template <class T>
    T* global(const wl_interface& interface) {
        return static_cast<T*>(bind(interface));
    }
    /// Pass every new object to this function, so that its events are logged.
    template <class T>
    T* keep(T* object, const wl_interface* interface = nullptr) {
        adopt(reinterpret_cast<wl_proxy*>(object), interface);
        return object;
    }
    /// Call this before destroying the object.
    template <class T>
    T* forget(T* object) {
        objects_.erase(reinterpret_cast<wl_proxy*>(object));
        return object;
    }

    /// Without this call, the app ignores pings.
    void answer_pings() { answers_pings_ = true; }

    /// False if the connection has ended.
    bool sync();
    /// False if some requests are still unsent.
    bool flush() { return wl_display_flush(display_) >= 0; }
    [[nodiscard]] int fd() const { return wl_display_get_fd(display_); }
    /// Reads what has arrived, without waiting, and removes all events from the log. None if the connection
    /// has ended.
    std::optional<std::vector<std::string>> take_arrived();
    /// Makes a round trip. Returns a protocol error such as "wl_buffer error 2", "ended" if the connection
    /// closed without one, or an empty string if the connection works.
    std::string connection_error();
    /// After a round trip, the events with that prefix, such as "wl_pointer.enter". Each has its arguments,
    /// except for timestamps and input serials. Events named `frame` are left out. The call removes the
    /// matching events from the log.
    std::vector<std::string> take(std::string_view start);
    /// Waits for an event with that prefix, and returns the first result of take().
    std::string await(std::string_view start);
    /// Like take(), with the events named `frame`.
    std::vector<std::string> take_with_frames(std::string_view start);
    /// The serial of the last press, touch, or entry of the pointer.
    [[nodiscard]] std::uint32_t serial() const { return serial_; }
    /// The last object that an event has created or referred to.
    [[nodiscard]] wl_proxy* newest() const { return newest_; }
    [[nodiscard]] Fd take_fd() { return std::move(fd_); }

    /// Opaque, from 0xRRGGBB.
    const Pixels& pixels(Size size, std::uint32_t rgb);
    /// Imports a linear buffer of one plane through linux-dmabuf.
    wl_buffer* dma_buf(const Buffer& buffer);
    wl_surface* surface();
    /// Attaches, damages and commits.
    void show(wl_surface* surface, wl_buffer* buffer);
    void show(wl_surface* surface, Size size, std::uint32_t rgb) { show(surface, pixels(size, rgb).buffer); }
    /// The window is configured, and has no buffer. `prepare` runs before its first commit.
    Window toplevel(const std::string& app_id, const std::function<void(const Window&)>& prepare = {});
    /// As toplevel(), without the round trips that bring the configure event.
    Window request_toplevel(const std::string& app_id,
                            const std::function<void(const Window&)>& prepare = {});
    /// The window is shown, at its configured size.
    Window window(const std::string& app_id, std::uint32_t rgb);
    /// The window is shown, at that size.
    Window dialog(const Window& main, const std::string& app_id, Size size, std::uint32_t rgb);
    /// A popup at `area` in its parent. The popup may slide to fit, and has not been committed.
    Window popup(const Window& parent, Rect area);
    wl_subsurface* subsurface(wl_surface* surface, wl_surface* parent);
    /// A layer surface along the top edge, which is shown and has an exclusive zone of its height.
    Panel panel(std::uint32_t layer, Size size, std::uint32_t rgb);
    wp_viewport* viewport(wl_surface* surface);
    wl_region* region(Rect rect);
    /// Asks for the pointer, the keyboard and touch.
    wl_pointer* listen();

    [[nodiscard]] Size offered() const { return offered_; }
    [[nodiscard]] const std::map<wl_proxy*, const wl_interface*>& objects() const { return objects_; }

private:
    void* bind(const wl_interface& interface);
    void adopt(wl_proxy* object, const wl_interface* interface);
    void note(wl_proxy* object, const wl_message& message, const wl_argument* arguments);

    wl_display* display_;
    wl_registry* registry_ = nullptr;
    std::map<std::string, std::pair<std::uint32_t, std::uint32_t>> offers_;  ///< Name and version.
    std::map<std::string, wl_proxy*> bound_;
    std::map<wl_proxy*, const wl_interface*> objects_;
    std::list<Pixels> pixels_;
    std::vector<std::string> events_;
    std::uint32_t serial_ = 0;
    wl_proxy* newest_ = nullptr;
    Fd fd_;
    Size offered_;
    bool answers_pings_ = false;
};

}  // namespace surface::test
