#include "compositor/daemon/daemon.h"

#include "compositor/core/compositor.h"
#include "compositor/display/headless.h"
#include "compositor/native/server.h"
#include "compositor/wayland/server.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<std::unique_ptr<Daemon>> Daemon::create(EventLoop& loop, Clock& clock, const Config& config,
                                               Setup setup) {
    std::unique_ptr<Daemon> self(new Daemon);
    if (!setup.renderer) {
        setup.renderer = [] { return create_renderer(RendererChoice::cpu); };
    }
    const RenderThread::Options for_displays{setup.renderer, setup.threading};
    const RenderThread::Options for_background{
        setup.background_renderer ? setup.background_renderer : setup.renderer,
        setup.background_threading.value_or(setup.threading), ThreadPriority::background};
    auto renderers = std::make_unique<Renderers>(TRY(RenderThread::start(for_displays, loop)), for_displays,
                                                 for_background);
    if (setup.backend) {
        self->backend_ = TRY(setup.backend(renderers->first()));
    } else {
        self->backend_ = create_headless_backend(config.displays, clock, std::make_unique<MemfdAllocator>());
    }
    self->compositor_ =
        std::make_unique<Compositor>(clock, *self->backend_, config.displays, std::move(renderers));
    self->clients_ = std::make_unique<Clients>(config.policy, config.limits, self->backend_->allocator());

    Compositor& compositor = *self->compositor_;
    Clients& clients = *self->clients_;
    self->clients_changed_ = clients.registry().changed.connect(
        [&budgets = compositor.budgets()](const Owner& owner, bool has_connected) {
            if (has_connected) {
                budgets.open(owner);
            } else {
                budgets.close(owner.session);
            }
        });
    self->input_ =
        TRY(Input::create(compositor, self->backend_->allocator(), config.input, clients.policy()));
    self->windows_ = std::make_unique<Windows>(compositor, clients, *self->input_, config.windows);
    self->layer_rules_ = std::make_unique<LayerRules>(compositor.scene(), compositor.events(),
                                                      self->input_->idle(), config.layers);
    if (setup.native_socket) {
        self->native_ = std::make_unique<Server>(std::move(*setup.native_socket), loop, compositor, clients,
                                                 *self->input_, *self->windows_);
        TRY(self->native_->start());
    }
    self->wayland_ = TRY(wayland::Server::create(std::move(setup.wayland_socket), setup.drm_node, loop,
                                                 compositor, clients, *self->input_, *self->windows_));
    return self;
}

Daemon::Daemon() = default;

Daemon::~Daemon() {
    if (windows_) {
        windows_->supervision().stop();
    }
}

Result<> Daemon::reconfigure(const Config& config) {
    TRY(input_->reconfigure(config.input));
    const Policy before = clients_->reconfigure(config.policy, config.limits);
    windows_->reconfigure(config.windows);
    layer_rules_->reconfigure(config.layers);
    input_->refresh();
    if (native_) {
        native_->enforce_policy(before);
    }
    wayland_->enforce_policy(before);
    compositor_->outputs().reconfigure(config.displays);
    return {};
}

}  // namespace surface::compositor
