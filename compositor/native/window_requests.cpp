#include "compositor/native/window_requests.h"

#include "shared/fail.h"

namespace surface::compositor {

WindowRequests::~WindowRequests() {
    if (is_manager_) {
        windows_.drop_manager();
    }
}

Result<> WindowRequests::serve(wire::Serial serial, const wire::ListWindows& /*request*/) {
    TRY(client_.privilege().check(Permission::list, "list the windows"));
    windows_.update();
    wire::WindowList list;
    for (const auto& [layer, window] : windows_.all()) {
        list.windows.push_back(window->info());
    }
    client_.answer({serial, std::move(list)});
    return {};
}

Result<> WindowRequests::serve(wire::Serial serial, const wire::ManageWindows& /*request*/) {
    TRY(client_.privilege().check(Permission::control, "manage windows"));
    TRY(windows_.set_manager(*this, client_.owner().pid));
    is_manager_ = true;
    layers_.tolerate_absent_layers();
    return client_.confirm(serial, {});
}

Result<> WindowRequests::serve(wire::Serial serial, const wire::FocusWindow& request) {
    TRY(client_.privilege().check(Permission::control, "focus a window"));
    return client_.confirm(serial, windows_.focus(request.window));
}

Result<> WindowRequests::serve(wire::Serial serial, const wire::CloseWindow& request) {
    TRY(client_.privilege().check(Permission::control, "close a window"));
    return client_.confirm(serial, windows_.close(request.window));
}

Result<> WindowRequests::serve(wire::Serial serial, const wire::WatchWindowFaults& /*request*/) {
    fault_changed_ = windows_.supervision().fault_changed.connect(
        [this](const WindowFaultEvent& event, std::optional<WindowFault>) { announce(event); });
    for (const WindowFaultEvent& event : windows_.supervision().faults()) {
        announce(event);
    }
    return client_.confirm(serial, {});
}

void WindowRequests::announce(const WindowFaultEvent& event) {
    if (event.uid == client_.owner().uid || client_.privilege().has(Permission::list)) {
        faults_.push(event);
        send_events(false);
    }
}

void WindowRequests::send_events(bool all) {
    while (!faults_.empty() && (all || !client_.peer().has_backlog())) {
        client_.peer().send({.body = *faults_.take()});
    }
    while (waiting_.size() > 0 && (all || !client_.peer().has_backlog())) {
        auto change = *waiting_.take();
        client_.peer().send({.body = change.window
                                         ? wire::EventBody(wire::WindowChanged{std::move(*change.window)})
                                         : wire::EventBody(wire::WindowClosed{change.layer})});
    }
}

void WindowRequests::on_window(const WindowInfo& window) {
    waiting_.note(window);
    send_events(false);
}

void WindowRequests::on_window_closed(LayerId window) {
    waiting_.note_closed(window);
    send_events(false);
}

void WindowRequests::enforce_privilege() {
    if (const Result<> allowed = client_.privilege().check(Permission::control, "manage windows");
        !allowed && std::exchange(is_manager_, false)) {
        windows_.drop_manager();
        waiting_ = {};
        client_.answer({.body = wire::Refused{client_.log_revocation(allowed.error())}});
    }
}

}  // namespace surface::compositor
