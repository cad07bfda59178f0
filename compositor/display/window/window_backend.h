#pragma once

#include "compositor/display/backend.h"
#include "compositor/display/settings.h"
#include "compositor/display/window/window_display.h"

namespace surface::compositor::window {

/// One display, which is a window on a desktop. Its mode follows the window's size.
class WindowBackend final : public Backend {
public:
    static constexpr const char* connector_name = "WINDOW-1";

    /// The configured mode only sets the window's initial size, so this removes it from `settings`.
    WindowBackend(std::unique_ptr<Desktop> desktop, DisplaySettings& settings, Clock& clock,
                  std::unique_ptr<Allocator> allocator);

    /// `on_end` is called when the window is closed, or with an error if the connection to the desktop is
    /// lost.
    Result<> open_window(EventLoop& loop, std::function<void(Result<>)> on_end);
    void listen_to_user(std::function<void(const UserEvent&)> listener) { on_user_ = std::move(listener); }
    [[nodiscard]] Size size() const { return mode_.size; }

    [[nodiscard]] std::vector<Connector> connectors() const override;
    Result<std::unique_ptr<Display>> open(const std::string& connector, const DisplayMode& mode) override;
    Allocator& allocator() override { return *allocator_; }

private:
    void handle_event(const DesktopEvent& event);
    void apply_window_size();

    std::unique_ptr<Desktop> desktop_;
    std::unique_ptr<Allocator> allocator_;
    WindowDisplay::Context context_;
    DisplayMode mode_{{1280, 720}, default_mode.refresh_period, true};
    Size window_size_;
    Timer resize_;
    std::function<void(Result<>)> on_end_;
    std::function<void(const UserEvent&)> on_user_;
};

}  // namespace surface::compositor::window
