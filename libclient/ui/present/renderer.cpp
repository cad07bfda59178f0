#include <surface/ui/renderer.h>

#include "libclient/ui/access.h"
#include "libclient/ui/present/presenter.h"
#include "shared/fail.h"

namespace surface::ui {

struct Renderer::State {
    std::shared_ptr<inner::Waker> waker;
    std::unique_ptr<inner::Presenter> presenter;
};

Renderer::Renderer(std::shared_ptr<State> state) : state_(std::move(state)) {}
Renderer::Renderer(Renderer&&) noexcept = default;
Renderer& Renderer::operator=(Renderer&&) noexcept = default;
Renderer::~Renderer() = default;

Result<Renderer> Renderer::create(const Session& session, Surface surface, const RendererOptions& options) {
    return create(&session, std::move(surface), options);
}

Result<Renderer> Renderer::create(Surface surface, const RendererOptions& options) {
    return create(nullptr, std::move(surface), options);
}

Result<Renderer> Renderer::create(const Session* session, Surface surface, const RendererOptions& options) {
    auto state = std::make_shared<State>();
    inner::Presenter::Setup setup{std::move(surface), options};
    if (session != nullptr) {
        auto on_tick = [weak = std::weak_ptr(state)](const FrameTick& /*tick*/) {
            if (const auto self = weak.lock()) {
                self->waker->rearm();
                self->presenter->run_end_callbacks();
            }
        };
        setup.socket_path = session->socket_path();
        setup.waker = state->waker =
            std::make_shared<inner::Waker>(TRY(session->share().choreographer(options.display)), on_tick);
    }
    state->presenter = TRY(inner::Presenter::create(std::move(setup)));
    return Renderer(std::move(state));
}

Result<> Renderer::draw(const RenderNode& root, const std::optional<FrameTick>& tick) {
    const Instant started = std::chrono::steady_clock::now();
    // Take references, because an animation's callback may destroy this Renderer or `root`.
    const auto state = state_;
    auto node = inner::PrivateAccess::node_of(root);
    state->presenter->run_end_callbacks();
    state->presenter->submit({std::move(node), tick, started});
    return state->presenter->take_failure();
}

Result<> Renderer::finish() {
    state_->presenter->finish();
    return state_->presenter->take_failure();
}

FrameStats Renderer::stats() const {
    return state_->presenter->stats();
}

}  // namespace surface::ui
