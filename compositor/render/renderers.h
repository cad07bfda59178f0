#pragma once

#include <memory>
#include <vector>

#include "compositor/render/background_renderer.h"
#include "compositor/render/render_thread.h"

namespace surface::compositor {

/// All of the daemon's renderers. Each display has its own thread, so that its frame waits for nothing else.
class Renderers {
public:
    /// `first` has been started with the options `for_displays`.
    Renderers(std::unique_ptr<RenderThread> first, RenderThread::Options for_displays,
              const RenderThread::Options& for_background);

    /// The first display's thread. All renderers have its abilities.
    [[nodiscard]] RenderThread& first() const { return *displays_.front(); }
    /// Returns a thread that no other display has.
    std::shared_ptr<RenderThread> take_for_display();
    /// Draws the cached pictures of the clients that are held back.
    BackgroundRenderer& pictures() { return pictures_; }
    /// Draws screenshots and virtual displays, and reads the pixels for recordings.
    BackgroundRenderer& captures() { return captures_; }

    /// See BackgroundRenderer::when_caught_up().
    void when_caught_up(MoveOnlyFunction<void()> then);
    /// Calls `done` once each display's thread has run an empty job.
    void check_displays(MoveOnlyFunction<void()> done);
    /// See Renderer::trim().
    void trim();

private:
    RenderThread::Options for_displays_;
    /// A thread outlives its display, because stopping it would block.
    std::vector<std::shared_ptr<RenderThread>> displays_;
    BackgroundRenderer pictures_;
    BackgroundRenderer captures_;
};

}  // namespace surface::compositor
