#include <surface/session.h>

#include "libclient/api/access.h"
#include "libclient/queue/queue_link.h"
#include "libclient/queue/surface_state.h"
#include "protocol/socket.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface {
namespace {

/// The deleter for Session::share(). It marks a handle whose destructor must not close the connection.
struct NonOwningDeleter {
    std::shared_ptr<client::Connection> connection;
    void operator()(client::Connection* /*unused*/) { connection.reset(); }
};

Result<std::shared_ptr<client::Connection>> connect_to_first(const std::vector<std::string>& paths) {
    Error failure{ErrorCode::disconnected, "cannot connect to surfaced"};
    for (const std::string& path : paths) {
        auto socket = wire::connect_to(path);
        if (socket) {
            return client::Connection::open_restorable(std::move(*socket), path);
        }
        failure.message += fmt::format("{} {}", &path == paths.data() ? ":" : ";", socket.error().message);
        if (socket.error().code != ErrorCode::disconnected) {
            failure.code = socket.error().code;
        }
    }
    if (failure.code == ErrorCode::disconnected) {
        failure.message += ". Is it running? SURFACED_SOCKET names another socket";
    }
    return failure;
}

void notify_window_listener(const WindowListener& listener,
                            const std::shared_ptr<client::Connection>& connection,
                            const wire::WindowBacklog::Update& update) {
    if (update.is_first && listener.on_opened) {
        const auto label = fmt::format("window {}", static_cast<std::uint64_t>(update.layer));
        listener.on_opened(*update.window, client::ControlAccess::create({connection, update.layer, label}));
    } else if (!update.is_first && update.window && listener.on_changed) {
        listener.on_changed(*update.window);
    } else if (!update.window && listener.on_closed) {
        listener.on_closed(update.layer);
    }
}

template <class Place, class Function>
Result<> subscribe(client::Connection& connection, Place place, Function listener,
                   wire::RequestBody request) {
    auto shared = client::share_listener(std::move(listener));
    auto lock = connection.lock();
    // After the swap, `shared` holds the old listener, and outlives the lock.
    (connection.inbox().listeners().*place).swap(shared);
    TRY(connection.call(lock, std::move(request)));
    return {};
}

}  // namespace

Result<Session> Session::connect() {
    return Session(TRY(connect_to_first(wire::default_socket_paths())));
}

Result<Session> Session::connect(const std::string& socket_path) {
    return Session(TRY(connect_to_first({socket_path})));
}

Session::Session(std::shared_ptr<client::Connection> connection) : connection_(std::move(connection)) {}

Session& Session::operator=(Session&& other) noexcept {
    Session taken(std::move(other));
    connection_.swap(taken.connection_);
    return *this;
}

Session::~Session() {
    if (connection_ && std::get_deleter<NonOwningDeleter>(connection_) == nullptr) {
        connection_->close();
    }
}

Session Session::share() const {
    return Session({connection_.get(), NonOwningDeleter{connection_}});
}

const std::string& Session::socket_path() const {
    return connection_->socket_path;
}

Result<SurfaceControl> Session::create_layer(const LayerOptions& options) {
    auto lock = connection_->lock();
    const wire::Handle handle = TRY(connection_->resources().add_layer(options));
    TRY(connection_->flush(lock));
    return client::ControlAccess::create(
        {connection_, handle, "layer " + in_quotes(options.name), options.kind});
}

Result<SurfaceControl> Session::adopt_layer(const std::string& name, Format format) {
    auto lock = connection_->lock();
    const wire::Handle handle = connection_->resources().new_handle();
    const LayerKind kind = TRY(connection_->resources().adopt_layer(lock, {handle, name, format}));
    return client::ControlAccess::create({connection_, handle, "layer " + in_quotes(name), kind});
}

Result<> Session::on_freshness(std::function<void(const FreshnessEvent&)> listener) {
    return subscribe(*connection_, &client::Inbox::Listeners::freshness, std::move(listener),
                     wire::WatchFreshness{});
}

Result<> Session::on_critical(std::function<void(const CriticalEvent&)> listener) {
    return subscribe(*connection_, &client::Inbox::Listeners::critical, std::move(listener),
                     wire::WatchCritical{});
}

Result<> Session::on_window_fault(std::function<void(const WindowFaultEvent&)> listener) {
    return subscribe(*connection_, &client::Inbox::Listeners::window_faults, std::move(listener),
                     wire::WatchWindowFaults{});
}

void Session::set_reconnect_timeout(Duration timeout) {
    const auto lock = connection_->lock();
    connection_->set_reconnect_timeout(timeout);
}

SurfaceControl Session::open_layer(const Token& token) {
    return client::ControlAccess::create({connection_, token, "the token's layer"});
}

Result<Surface> Session::open_surface(const Token& token) {
    std::shared_ptr<queue::ProducerLink> link;
    auto lock = connection_->lock();
    const wire::Handle handle = connection_->resources().new_handle();
    wire::EventBody answer = TRY(connection_->call(lock, wire::OpenSurface{handle, token}));
    if (auto* linked = std::get_if<wire::Linked>(&answer)) {
        link = std::make_shared<client::DirectLink>(connection_, handle, linked->socket.take());
    } else {
        link = client::QueueLink::adopt(connection_, handle);
    }
    lock.unlock();
    return client::SurfaceAccess::create(std::move(link));
}

DisplayInfo Session::display() const {
    const auto lock = connection_->lock();
    return connection_->first_display();
}

Result<std::vector<DisplayInfo>> Session::displays() {
    return TRY(connection_->query<wire::DisplayList>(wire::ListDisplays{})).displays;
}

void Session::on_displays_changed(std::function<void()> listener) {
    auto shared = client::share_listener(std::move(listener));
    const auto lock = connection_->lock();
    // After the swap, `shared` holds the old listener, and outlives the lock.
    connection_->inbox().listeners().displays.swap(shared);
}

int Session::fd() const {
    return connection_->fd();
}

Result<> Session::dispatch(Duration timeout) {
    // A callback may destroy this session.
    const auto connection = connection_;
    return connection->dispatch(timeout);
}

Result<> Session::sync() {
    auto lock = connection_->lock();
    TRY(connection_->call(lock, wire::Sync{}));
    return connection_->take_failure();
}

Result<> Session::focus_layer(const SurfaceControl& layer) {
    const auto* state = client::ControlAccess::state_of(layer);
    if (state == nullptr || state->connection.get() != connection_.get()) {
        return Error{ErrorCode::invalid_argument, "the layer has been moved from, or is another session's"};
    }
    return connection_->request(wire::FocusLayer{state->ref});
}

Result<std::vector<LayerInfo>> Session::layers() {
    return TRY(connection_->query<wire::LayerList>(wire::ListLayers{})).layers;
}

SurfaceControl Session::control(LayerId layer) {
    return client::ControlAccess::create(
        {connection_, layer, fmt::format("layer {}", static_cast<std::uint64_t>(layer))});
}

Result<> Session::set_power(bool on, const std::string& display) {
    return connection_->request(wire::SetPower{display, on});
}

Result<std::vector<WindowInfo>> Session::windows() {
    return TRY(connection_->query<wire::WindowList>(wire::ListWindows{})).windows;
}

Result<> Session::manage_windows(WindowListener listener) {
    auto shared = std::make_shared<client::Inbox::OnWindow::element_type>(
        [listener = std::move(listener),
         connection = connection_](const wire::WindowBacklog::Update& update) {
            notify_window_listener(listener, connection, update);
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
    return connection_->request(wire::FocusWindow{window});
}

Result<> Session::close_window(LayerId window) {
    return connection_->request(wire::CloseWindow{window});
}

}  // namespace surface
