// The functions of Session that manage the windows of Wayland apps.

#include <surface/session.h>

#include "libclient/api/control_state.h"
#include "shared/fail.h"

namespace surface {
namespace {

void notify_window_listener(const WindowListener& listener,
                            const std::shared_ptr<client::Connection>& connection,
                            const wire::WindowBacklog::News& news) {
    if (news.is_first && listener.on_opened) {
        const auto label = fmt::format("window {}", static_cast<std::uint64_t>(news.layer));
        listener.on_opened(*news.window, client::ControlAccess::create({connection, news.layer, label}));
    } else if (!news.is_first && news.window && listener.on_changed) {
        listener.on_changed(*news.window);
    } else if (!news.window && listener.on_closed) {
        listener.on_closed(news.layer);
    }
}

}  // namespace

Result<std::vector<WindowInfo>> Session::windows() {
    auto lock = connection_->lock();
    return TRY(client::expect<wire::WindowList>(connection_->call(lock, wire::ListWindows{}))).windows;
}

Result<> Session::manage_windows(WindowListener listener) {
    auto shared = std::make_shared<client::Inbox::OnWindow::element_type>(
        [listener = std::move(listener), connection = connection_](const wire::WindowBacklog::News& news) {
            notify_window_listener(listener, connection, news);
        });
    auto lock = connection_->lock();
    client::Inbox::OnWindow& current = connection_->inbox().listeners().window;
    if (current) {
        return Error{ErrorCode::invalid_state, "this session is the window manager already"};
    }
    // Install the listener first: another thread may dispatch window events before call() returns.
    current.swap(shared);
    if (const auto answer = connection_->call(lock, wire::ManageWindows{}); !answer) {
        current.swap(shared);
        return answer.error();
    }
    return {};
}

Result<> Session::focus_window(LayerId window) {
    auto lock = connection_->lock();
    TRY(connection_->call(lock, wire::FocusWindow{window}));
    return {};
}

Result<> Session::close_window(LayerId window) {
    auto lock = connection_->lock();
    TRY(connection_->call(lock, wire::CloseWindow{window}));
    return {};
}

}  // namespace surface
