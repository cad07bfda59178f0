#include "compositor/display/window/window_backend.h"

#include "shared/fail.h"
#include "shared/overloaded.h"

namespace surface::compositor::window {
namespace {

/// Every mode change makes all apps lay out again, so an interactive resize is rate-limited.
constexpr Duration between_resizes = std::chrono::milliseconds(100);

}  // namespace

WindowBackend::WindowBackend(std::unique_ptr<Desktop> desktop, DisplaySettings& settings, Clock& clock,
                             std::unique_ptr<Allocator> allocator)
    : desktop_(std::move(desktop)),
      allocator_(std::move(allocator)),
      context_{*desktop_, clock},
      resize_(clock, [this] { apply_window_size(); }) {
    if (const auto request = settings.rule_for({.name = connector_name}).mode) {
        mode_ = mode_of(*request);
    }
    settings.mode.reset();
    for (DisplayRule& rule : settings.rules) {
        rule.mode.reset();
    }
}

Result<> WindowBackend::open_window(EventLoop& loop, std::function<void(Result<>)> on_end) {
    on_end_ = std::move(on_end);
    return desktop_->open_window(mode_.size, loop,
                                 [this](const DesktopEvent& event) { handle_event(event); });
}

std::vector<Connector> WindowBackend::connectors() const {
    return {{.name = connector_name, .modes = {mode_}}};
}

Result<std::unique_ptr<Display>> WindowBackend::open(const std::string& /*connector*/,
                                                     const DisplayMode& mode) {
    BufferRef picture = TRY(allocate_picture(mode.size));
    return std::unique_ptr<Display>(std::make_unique<WindowDisplay>(context_, std::move(picture), mode));
}

void WindowBackend::handle_event(const DesktopEvent& event) {
    WindowDisplay* const display = context_.display;
    const Overloaded cases{[&](Ready) {
                               if (display != nullptr) {
                                   display->on_ready();
                               }
                           },
                           [&](Exposed lost) {
                               if (display != nullptr) {
                                   display->on_exposed(lost.area);
                               }
                           },
                           [&](Resized resized) {
                               window_size_ = resized.size;
                               if (!resize_.is_set()) {
                                   resize_.set(context_.clock.now() + between_resizes);
                               }
                           },
                           [&](const Ended& ended) { on_end_(ended.outcome); },
                           [&](const UserEvent& input) {
                               if (on_user_) {
                                   on_user_(input);
                               }
                           }};
    std::visit(cases, event);
}

void WindowBackend::apply_window_size() {
    if (std::exchange(mode_.size, window_size_) != window_size_) {
        changed.emit();
    }
}

}  // namespace surface::compositor::window
