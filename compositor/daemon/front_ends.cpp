#include "compositor/daemon/front_ends.h"

#include "compositor/native/server.h"
#include "compositor/wayland/server.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<std::unique_ptr<FrontEnds>> FrontEnds::create(Sockets sockets, const Config& config,
                                                     const ClientLimits& limits, Compositor& compositor,
                                                     Backend& backend, EventLoop& loop) {
    auto self = std::make_unique<FrontEnds>();
    self->input = TRY(Input::create(compositor, backend.allocator(), config.input));
    self->input->focus().set_policy(config.policy);
    self->windows = std::make_unique<Windows>(compositor, *self->input, config.windows, config.policy);
    const Services services{compositor,
                            loop,
                            backend.allocator(),
                            *self->input,
                            *self->windows,
                            config.policy,
                            limits,
                            std::make_shared<ResourceAccounting>(limits.fds),
                            self->registry};
    services.accounting->set_user_fds(limits.user_fds);
    if (sockets.native) {
        self->native = TRY(Server::create(std::move(*sockets.native), services));
    }
    self->wayland = TRY(wayland::Server::create(std::move(sockets.wayland), services, sockets.drm_node));
    return self;
}

Result<> FrontEnds::reconfigure(const Config& config) const {
    TRY(input->reconfigure(config.input));
    input->focus().set_policy(config.policy);
    for (const auto& [session, member] : registry->members()) {
        if (const Result<> admitted = config.policy.admit(member.credentials); !admitted) {
            member.disconnect(within("the configuration has changed", admitted.error()));
        }
    }
    windows->reconfigure(config.windows, config.policy);
    if (native) {
        native->reconfigure(config.policy, config.limits);
    }
    wayland->reconfigure(config.policy, config.limits);
    return {};
}

FrontEnds::FrontEnds() = default;
FrontEnds::~FrontEnds() = default;

}  // namespace surface::compositor
