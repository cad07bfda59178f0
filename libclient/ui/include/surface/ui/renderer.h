#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <surface/api.h>
#include <surface/session.h>
#include <surface/ui/render_node.h>

namespace surface::ui {

enum class Backend : std::uint8_t {
    /// What $SURFACE_UI_BACKEND names, `gles` or `software`. Without that, GLES if there is a GPU.
    automatic,
    gles,
    software,
};

struct RendererOptions {
    Backend backend = Backend::automatic;
    std::string device{};   ///< See GlContextOptions.
    std::string display{};  ///< Whose refreshes pace the animations. Default: the first.
};

/// One frame that was drawn.
struct FrameRecord {
    Instant started;  ///< The UI thread began it, or for an animation the render thread.
    Instant synced;   ///< The render thread had the tree, and the UI thread went on.
    Instant dequeued;
    Instant drawn;  ///< For GLES: the commands had been issued.
    Instant queued;
    bool janky = false;          ///< It was queued after its tick's deadline.
    std::int64_t pixels = 0;     ///< Redrawn in the buffer.
    std::uint32_t shapes = 0;    ///< Drawn, into the buffer or into layers.
    std::uint32_t gl_draws = 0;  ///< The draw calls that those took.
    /// Glyphs, paths, images and gradients that GLES did not have in its caches.
    std::uint32_t cache_misses = 0;
};

struct FrameStats {
    Backend backend = Backend::automatic;  ///< The one in use.
    std::uint64_t frames = 0;
    std::uint64_t janky_frames = 0;
    std::uint64_t cache_bytes = 0;    ///< In layers and caches.
    std::vector<FrameRecord> recent;  ///< The last 120, oldest first.
};

/// Draws a tree of nodes into a Surface, on the process's render thread. Use it on one thread. It is the
/// Surface's producer while it lives, and sets its timeout.
class SURFACE_API Renderer {
public:
    static Result<Renderer> create(const Session& session, Surface surface,
                                   const RendererOptions& options = {});
    /// Without a daemon. Animations then move only with draw().
    static Result<Renderer> create(Surface surface, const RendererOptions& options = {});

    Renderer(Renderer&&) noexcept;
    Renderer& operator=(Renderer&&) noexcept;
    ~Renderer();

    /// Returns once the render thread has taken over the tree's changes. That then redraws what they have
    /// damaged, over transparent black, as soon as a buffer is free. Fails for what has gone wrong there
    /// since the last call.
    Result<> draw(const RenderNode& root, const std::optional<FrameTick>& tick = {});
    /// Returns once the render thread has queued that frame, or found no buffer free. Fails as draw() does.
    Result<> finish();

    [[nodiscard]] FrameStats stats() const;

private:
    struct State;
    explicit Renderer(std::shared_ptr<State> state);
    static Result<Renderer> create(const Session* session, Surface surface, const RendererOptions& options);

    std::shared_ptr<State> state_;
};

}  // namespace surface::ui
