#pragma once

#include <functional>

#include "compositor/core/outputs.h"
#include "compositor/windows/placer.h"

namespace surface::compositor {

class Windows;

/// How a window's app is pinged.
struct PingRule {
    std::optional<Duration> timeout{};
    bool is_supervised = false;  ///< The app is pinged regularly, and not only after input.

    bool operator==(const PingRule&) const = default;
};

/// The size and state that a window's app is asked to adopt.
struct Configure {
    Size bounds;          ///< The size of the window's container layer.
    double scale = 1;     ///< The scale of the window's container layer.
    std::string display;  ///< Where the window is expected to appear. Empty for the first display.
    bool floating = false;
    bool focusable = true;
    bool focused = false;
    PingRule ping{};

    bool operator==(const Configure&) const = default;
};

/// A toplevel window, whatever protocol it came by: a container that the rules or the window manager place.
/// Its front end puts the app's layers inside.
class Window {
public:
    /// The state that the app requests for its window.
    struct RequestedState {
        std::string app_id;
        std::string title;
        const Window* dialog_of = nullptr;
        bool prefers_floating = false;
        bool is_maximized = false;
        bool fullscreen = false;
        std::string fullscreen_on;  ///< A display's name, or empty.
        Size size;                  ///< Empty until the app has drawn.
        bool has_drawn_fullscreen = false;
    };

    enum class Minimized : std::uint8_t { no, by_app, by_task_bar };

    class App {
    public:
        virtual ~App() = default;
        /// configuration() has changed.
        virtual void on_configure() = 0;
        virtual void on_close() = 0;
        /// Another client, such as a task bar, asks for that state on the app's behalf.
        virtual void on_fullscreen_request(bool on, const std::string& display) = 0;
        virtual void on_maximize_request(bool on) = 0;
    };

    /// The constructor never calls `app`, so read configuration() afterwards.
    Window(Windows& windows, Owner owner, const RequestedState& requested, App& app);
    Window(const Window&) = delete;
    Window& operator=(const Window&) = delete;
    ~Window();

    void set_requested_state(const RequestedState& requested);
    /// Hides or shows the window and its dialogs. Does nothing while a window manager places the window.
    void set_minimized(Minimized state);
    /// Call this when the app's layer has joined the container. The window comes to the front, but leaves the
    /// focus to a window that still hides it.
    void note_first_frame(LayerId content);

    /// Whether the app answers pings.
    void set_responsive(bool is_responsive);

    /// Empty while the window waits for a window manager to give it a size.
    [[nodiscard]] const std::optional<Configure>& configuration() const { return configuration_; }
    [[nodiscard]] const WindowInfo& info() const { return info_; }
    [[nodiscard]] LayerId layer() const { return info_.layer; }
    [[nodiscard]] App& app() const { return app_; }
    [[nodiscard]] bool is_minimized() const { return place_ && place_->properties.hidden; }
    [[nodiscard]] bool is_maximized() const { return is_maximized_; }

private:
    friend class Windows;

    /// All that a window's dialogs inherit from it, besides its z.
    struct Inherited {
        WindowRule rule;
        std::string display;
        std::optional<LayerId> parent;
        StackOrder order;
        bool is_minimized = false;
        bool is_critical = false;
        bool keeps_focus = false;

        bool operator==(const Inherited&) const = default;
    };

    void take(const RequestedState& requested);
    void set_dialog_of(std::optional<LayerId> main);
    void set_critical(bool is_critical);
    /// Brings the container, the app and the manager up to date.
    void update(bool notifies_app = true);
    void update_place(const WindowRule& rule);
    void update_focus(bool keeps_focus);
    /// Returns whether configuration() has changed.
    bool update_configuration(const WindowRule& rule);
    void update_supervision(const WindowRule& rule);
    void move_to(const Place& place);
    void update_backdrop(std::optional<Size> size);
    /// Puts the window in front of the other windows that have its parent and its z.
    void raise();
    /// The main window's container, or its ancestor, that is a child of `parent`.
    [[nodiscard]] const Layer* main_within(std::optional<LayerId> parent) const;
    [[nodiscard]] const Window* main() const;
    [[nodiscard]] bool hides(const Window& other) const;
    [[nodiscard]] const WindowRule& rule() const;
    /// Empty unless the rules have put the window on a display.
    [[nodiscard]] std::string display() const;

    Windows& windows_;
    App& app_;
    WindowInfo info_;
    bool prefers_floating_ = false;
    bool is_maximized_ = false;
    bool has_drawn_fullscreen_ = false;
    Minimized minimized_ = Minimized::no;
    std::optional<LayerId> backdrop_;
    std::optional<LayerId> content_;
    bool is_responsive_ = true;
    PlaceRequest request_;
    std::string fullscreen_on_;
    std::optional<Place> place_;  ///< Empty while a window manager places the window.
    bool is_managed_ = false;
    bool is_critical_ = false;
    Inherited for_dialogs_;
    std::optional<WindowInfo> announced_;  ///< What the manager knows.
    std::optional<Configure> configuration_;
    Timer manager_timer_;
};

}  // namespace surface::compositor
