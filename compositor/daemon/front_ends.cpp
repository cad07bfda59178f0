#include "compositor/daemon/front_ends.h"

#include "compositor/native/server.h"
#include "compositor/wayland/server.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<std::unique_ptr<FrontEnds>> FrontEnds::create(Sockets sockets, const Config& config,
                                                     const ClientLimits& limits, Compositor& compositor,
                                                     Backend& backend, EventLoop& loop) {
    auto self = std::make_unique<FrontEnds>(config.policy, limits);
    const Policy& policy = self->clients.policy();
    self->input = TRY(Input::create(compositor, backend.allocator(), config.input, policy));
    self->windows = std::make_unique<Windows>(compositor, *self->input, config.windows, policy);
    const Services services{compositor,   loop,           backend.allocator(),
                            *self->input, *self->windows, self->clients};
    if (sockets.native) {
        self->native = TRY(Server::create(std::move(*sockets.native), services));
    }
    self->wayland = TRY(wayland::Server::create(std::move(sockets.wayland), services, sockets.drm_node));
    return self;
}

Result<> FrontEnds::reconfigure(const Config& config) {
    TRY(input->reconfigure(config.input));
    const Policy before = clients.reconfigure(config.policy, config.limits);
    windows->reconfigure(config.windows);
    input->refresh();
    if (native) {
        native->enforce_policy(before);
    }
    wayland->enforce_policy();
    return {};
}

FrontEnds::FrontEnds(const Policy& policy, const ClientLimits& limits) : clients(policy, limits) {}
FrontEnds::~FrontEnds() = default;

}  // namespace surface::compositor
