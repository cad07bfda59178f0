#include <surface/session.h>

#include "libclient/control_state.h"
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
    return SurfaceControl(std::make_unique<SurfaceControl::State>(
        SurfaceControl::State{connection_, handle, "layer " + in_quotes(options.name), options.kind}));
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
    return SurfaceControl(std::make_unique<SurfaceControl::State>(SurfaceControl::State{
        connection_, layer, fmt::format("layer {}", static_cast<std::uint64_t>(layer))}));
}

Result<BufferRef> Session::screenshot(const std::string& display) {
    return capture({.display = display});
}

Result<BufferRef> Session::capture(const CaptureOptions& options) {
    const auto ref_of = [this](const SurfaceControl* layer) -> Result<wire::LayerRef> {
        if (layer == nullptr || !layer->state_ || layer->state_->connection != connection_) {
            return Error{ErrorCode::invalid_argument,
                         "the capture names a layer that is null, moved from, or another session's"};
        }
        return layer->state_->ref;
    };
    wire::Capture request{.display = options.display, .crop = options.crop, .scale = options.scale};
    if (options.root != nullptr) {
        request.root = TRY(ref_of(options.root));
    }
    for (const SurfaceControl* layer : options.excluded) {
        request.excluded.push_back(TRY(ref_of(layer)));
    }
    auto lock = connection_->lock();
    return TRY(client::expect<wire::Captured>(connection_->call(lock, std::move(request)))).buffer;
}

Result<> Session::set_power(bool on, const std::string& display) {
    auto lock = connection_->lock();
    TRY(connection_->call(lock, wire::SetPower{display, on}));
    return {};
}

}  // namespace surface
