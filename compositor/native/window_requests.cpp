#include "compositor/native/window_requests.h"

#include "shared/fail.h"

namespace surface::compositor {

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
    outbox_ = TRY(WindowOutbox::create(windows_, client_.peer(), client_.owner().pid));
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

void WindowRequests::send_events(bool all) {
    if (outbox_) {
        outbox_->send(all);
    }
}

void WindowRequests::enforce_privilege() {
    if (const Result<> allowed = client_.privilege().check(Permission::control, "manage windows");
        !allowed && outbox_) {
        outbox_.reset();
        client_.answer({.body = wire::Refused{client_.log_revocation(allowed.error())}});
    }
}

}  // namespace surface::compositor
