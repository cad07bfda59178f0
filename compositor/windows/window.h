#pragma once

#include <functional>

#include "compositor/core/outputs.h"
#include "compositor/windows/rules.h"

namespace surface::compositor {

class Windows;

/// The size and state that a window's app is asked to adopt.
struct Configure {
    Size bounds;       ///< The size of the window's container layer.
    double scale = 1;  ///< The scale of the window's container layer.
    bool floating = false;
    bool focusable = true;
    bool focused = false;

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
        bool has_fixed_size = false;
        bool fullscreen = false;
        std::string fullscreen_on;  ///< A display's name, or empty.
        Size size;
    };

    class App {
    public:
        virtual ~App() = default;
        /// configuration() has changed.
        virtual void on_configure() = 0;
        virtual void on_close() = 0;
    };

    /// The constructor never calls `app`, so read configuration() afterwards.
    Window(Windows& windows, Owner owner, const RequestedState& requested, App& app);
    Window(const Window&) = delete;
    Window& operator=(const Window&) = delete;
    ~Window();

    void set_requested_state(const RequestedState& requested);
    /// Empty while the window waits for a window manager to give it a size.
    [[nodiscard]] const std::optional<Configure>& configuration() const { return configuration_; }
    [[nodiscard]] const WindowInfo& info() const { return info_; }
    [[nodiscard]] LayerId layer() const { return info_.layer; }

private:
    friend class Windows;

    /// All that the rules decide about the container.
    struct Place {
        std::optional<LayerId> parent;
        LayerProperties properties;

        bool operator==(const Place&) const = default;
    };

    void take(const RequestedState& requested);
    void set_dialog_of(std::optional<LayerId> main);
    void set_critical(bool is_critical);
    /// Brings the container, the app and the manager up to date.
    void update(bool notifies_app = true);
    [[nodiscard]] Place place_by(const WindowRule& rule) const;
    void move_to(const Place& place);
    [[nodiscard]] const WindowRule& rule() const;
    /// Empty unless the rules have put the window on a display.
    [[nodiscard]] std::string display() const;

    Windows& windows_;
    App& app_;
    WindowInfo info_;
    bool has_fixed_size_ = false;
    std::string fullscreen_on_;
    std::optional<Place> place_;  ///< Empty while a window manager places the window.
    bool is_managed_ = false;
    bool is_critical_ = false;
    std::optional<std::pair<WindowRule, std::string>> for_dialogs_;  ///< The last rule() and display().
    std::optional<WindowInfo> announced_;
    std::optional<Configure> configuration_;
    Timer manager_timer_;
};

}  // namespace surface::compositor
