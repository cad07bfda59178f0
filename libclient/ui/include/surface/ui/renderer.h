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
    /// Uses $SURFACE_UI_BACKEND (`gles` or `software`). If that is unset, uses GLES when there is a GPU.
    automatic,
    gles,
    software,
};

struct RendererOptions {
    Backend backend = Backend::automatic;
    std::string device{};   ///< See GlContextOptions.
    std::string display{};  ///< The display whose vsync paces animations. Default: the first.
};

/// The timestamps and counters of one drawn frame.
struct FrameRecord {
    Instant started;  ///< When the UI thread (for an animation, the render thread) began the frame.
    Instant synced;   ///< When the render thread had copied the tree and unblocked the UI thread.
    Instant dequeued;
    Instant drawn;  ///< With GLES, when the commands had been issued.
    Instant queued;
    bool janky = false;          ///< The frame was queued after its tick's deadline.
    std::int64_t pixels = 0;     ///< The number of buffer pixels redrawn.
    std::uint32_t shapes = 0;    ///< The number of shapes drawn, including those in offscreen layers.
    std::uint32_t gl_draws = 0;  ///< The number of GL draw calls.
    /// Glyphs, paths, images and gradients that GLES did not have in its caches.
    std::uint32_t cache_misses = 0;
};

struct FrameStats {
    Backend backend = Backend::automatic;  ///< The back end in use.
    std::uint64_t frames = 0;
    std::uint64_t janky_frames = 0;
    std::uint64_t cache_bytes = 0;    ///< The memory used by offscreen layers and caches.
    std::vector<FrameRecord> recent;  ///< The last 120 frames, oldest first.
};

/// Draws a tree of nodes into a Surface, on the process's render thread. Use a Renderer on one thread. For
/// its whole lifetime it is the Surface's producer, and it changes the Surface's timeout.
class SURFACE_API Renderer {
public:
    static Result<Renderer> create(const Session& session, Surface surface,
                                   const RendererOptions& options = {});
    /// Creates a renderer without a session. It gets no vsync, so animations advance only in draw().
    static Result<Renderer> create(Surface surface, const RendererOptions& options = {});

    Renderer(Renderer&&) noexcept;
    Renderer& operator=(Renderer&&) noexcept;
    ~Renderer();

    /// Blocks until the render thread has copied the tree's changes. The render thread then redraws the
    /// damage over transparent black, as soon as a buffer is free. Returns the first error that the render
    /// thread has met since the last call.
    Result<> draw(const RenderNode& root, const std::optional<FrameTick>& tick = {});
    /// Blocks until the render thread has queued the frame of the last draw(), or has found no free buffer.
    /// Reports errors as draw() does.
    Result<> finish();

    [[nodiscard]] FrameStats stats() const;

private:
    struct State;
    explicit Renderer(std::shared_ptr<State> state);
    static Result<Renderer> create(const Session* session, Surface surface, const RendererOptions& options);

    std::shared_ptr<State> state_;
};

}  // namespace surface::ui
