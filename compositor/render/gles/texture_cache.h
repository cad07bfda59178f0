#pragma once

#include <cstdint>
#include <unordered_map>

#include "compositor/scene/snapshot.h"
#include "shared/gl/context.h"
#include "shared/gl/upload.h"

namespace surface::compositor::gles {

/// For buffers that the driver cannot read where they are: a copy of each layer's latest content. It holds on
/// to no buffer, so producers get theirs back at once.
class TextureCache {
public:
    explicit TextureCache(const gl::Context& gl) : gl_(gl) {}

    /// Brings the layer's copy up to date.
    Result<gl::Source> update(LayerId layer, const Texture& texture);

    /// Frees the copies of layers that are not among the items: after a few frames if their buffer has gone,
    /// and otherwise after many, as they may be on another display.
    void end_frame(std::span<const RenderElement> items);
    /// Frees the copies of buffers that have gone.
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
