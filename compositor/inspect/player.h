#pragma once

#include <map>

#include "compositor/render/renderer.h"
#include "compositor/scene/flatten.h"
#include "protocol/recording.h"

namespace surface::compositor {

/// Builds a recording's scene again, frame by frame, and draws it with the CPU renderer. Its only clock is
/// the recording's, so it neither waits nor misses a frame.
class Player {
public:
    /// `max_bytes` limits the memory for the images that the player keeps at one time.
    static Result<Player> create(std::uint64_t max_bytes = std::uint64_t{8} << 30U);

    /// Applies a record, and returns whether it was a frame. Do not use the player again after a failure.
    Result<bool> take(const recording::Record& record);

    [[nodiscard]] const Scene& scene() const { return scene_; }
    /// The viewport of the last frame.
    [[nodiscard]] const Viewport& viewport() const { return viewport_; }
    /// Draws the last frame as a screenshot would show it. The next call reuses the buffer.
    Result<BufferRef> draw();
    /// Whether the recording has pixels for the layer's frame, or for its fallback if the layer is stale.
    [[nodiscard]] bool has_pixels(const Layer& layer) const;
    /// Converts the cropped part of the content to ARGB8888.
    Result<BufferRef> picture_of(const Content& content);

private:
    struct Image {
        std::shared_ptr<std::uint8_t> bytes;
        BufferRef buffer;
    };
    using Key = std::pair<LayerId, bool>;

    Player(std::unique_ptr<Renderer> renderer, std::shared_ptr<std::uint8_t> zeros, std::uint64_t max_bytes);
    Result<> take(const recording::Pixels& pixels);
    Result<> take(const recording::SceneFrame& frame);
    Result<> add(const recording::Layer& layer, SceneTransaction& transaction);
    Result<> show_contents(const recording::Layer& layer);
    void forget(Key key);

    std::unique_ptr<Renderer> renderer_;
    std::shared_ptr<std::uint8_t> zeros_;  ///< Backs the frames whose pixels were not recorded.
    std::uint64_t bytes_left_;
    Scene scene_;
    Viewport viewport_;
    std::map<LayerId, recording::Layer> layers_;
    std::map<Key, Image> images_;
    std::set<LayerId> with_new_images_;
    BufferRef picture_;
};

}  // namespace surface::compositor
