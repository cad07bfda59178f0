#pragma once

#include <cstdint>
#include <unordered_map>

#include "compositor/scene/snapshot.h"
#include "shared/gl/context.h"
#include "shared/gl/upload.h"

namespace surface::compositor::gles {

/// Keeps an uploaded copy of each layer's latest content, for buffers that the driver cannot import. The
/// cache does not keep buffers alive or locked.
class TextureCache {
public:
    explicit TextureCache(const gl::Context& gl) : gl_(gl) {}

    /// Brings the layer's copy up to date.
    Result<gl::Source> update(LayerId layer, const Texture& texture);

    /// Frees the copies of layers that are not in `elements`. A copy is freed after a few frames if its
    /// buffer was destroyed, and otherwise after many frames, because the layer may be on another display.
    void end_frame(std::span<const RenderElement> elements);
    /// Frees the copies of buffers that have been destroyed.
    void trim();

private:
    struct Copy {
        gl::Upload upload;
        std::uint64_t serial = 0;
        std::weak_ptr<const Buffer> buffer;
        int frames_unused = 0;
    };

    template <class Condition>
    void free_if(Condition condition);

    const gl::Context& gl_;
    std::unordered_map<LayerId, Copy> copies_;
};

}  // namespace surface::compositor::gles
