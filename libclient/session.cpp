#include <surface/session.h>

#include "libclient/control_state.h"
#include "libclient/queue_link.h"
#include "libclient/surface_state.h"
#include "protocol/socket.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface {
namespace {

Result<Fd> connect_to_first(const std::vector<std::string>& paths) {
    Error failure{ErrorCode::disconnected, "cannot connect to surfaced"};
    for (const std::string& path : paths) {
        auto socket = wire::connect_to(path);
        if (socket) {
            return socket;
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

}  // namespace

Result<Session> Session::connect() {
    Fd socket = TRY(connect_to_first(wire::default_socket_paths()));
    return Session(TRY(client::Connection::open(std::move(socket))));
}

Result<Session> Session::connect(const std::string& socket_path) {
    Fd socket = TRY(connect_to_first({socket_path}));
    return Session(TRY(client::Connection::open(std::move(socket))));
}

Session::Session(std::shared_ptr<client::Connection> connection) : connection_(std::move(connection)) {}

Session& Session::operator=(Session&& other) noexcept {
    Session taken(std::move(other));
    connection_.swap(taken.connection_);
    return *this;
}

Session::~Session() {
    if (connection_) {
        connection_->close();
    }
}

Result<SurfaceControl> Session::create_layer(const LayerOptions& options) {
    auto lock = connection_->lock();
    const wire::Handle handle = TRY(connection_->add_layer(options));
    TRY(connection_->flush(lock));
    return client::ControlAccess::create(
        {connection_, handle, "layer " + in_quotes(options.name), options.kind});
}

SurfaceControl Session::open_layer(const Token& token) {
    return client::ControlAccess::create({connection_, token, "the token's layer"});
}

Result<Surface> Session::open_surface(const Token& token) {
    return client::SurfaceAccess::create(TRY(client::QueueLink::open(connection_, token)));
}

DisplayInfo Session::display() const {
    const auto lock = connection_->lock();
    return connection_->first_display();
}

Result<std::vector<DisplayInfo>> Session::displays() {
    auto lock = connection_->lock();
    return TRY(client::expect<wire::DisplayList>(connection_->call(lock, wire::ListDisplays{}))).displays;
}

void Session::on_displays_changed(std::function<void()> listener) {
    auto shared = listener ? std::make_shared<std::function<void()>>(std::move(listener)) : nullptr;
    const auto lock = connection_->lock();
    // The one before is destroyed without the lock.
    connection_->swap_displays_listener(shared);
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

Result<std::vector<LayerInfo>> Session::layers() {
    auto lock = connection_->lock();
    return TRY(client::expect<wire::LayerList>(connection_->call(lock, wire::ListLayers{}))).layers;
}

SurfaceControl Session::control(LayerId layer) {
    return client::ControlAccess::create(
        {connection_, layer, fmt::format("layer {}", static_cast<std::uint64_t>(layer))});
}

Result<> Session::set_power(bool on, const std::string& display) {
    auto lock = connection_->lock();
    TRY(connection_->call(lock, wire::SetPower{display, on}));
    return {};
}

}  // namespace surface
