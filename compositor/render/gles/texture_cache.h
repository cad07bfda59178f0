#pragma once

#include <cstdint>
#include <unordered_map>

#include "compositor/render/gles/context.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor::gles {

/// A copy of each layer's latest content. It holds on to no buffer, so producers get theirs back at once.
/// The bytes are uploaded as they are: the shader knows which of them is red.
class TextureCache {
public:
    explicit TextureCache(const Context& gl) : gl_(gl) {}

    /// Brings the layer's copy up to date, and binds it.
    Result<> bind(LayerId layer, const Texture& texture);

    /// Frees the copies of layers that have not been among the items for a few frames. The delay lets a
    /// capture of some layers pass without costing the others theirs.
    void end_frame(std::span<const Item> items);

private:
    struct Copy {
        GLuint texture = 0;
        Size size;
        Format format = Format::argb8888;
        std::uint64_t serial = 0;
        std::uint64_t buffer_id = 0;
        int frames_unused = 0;
    };

    void upload(const Mapping& mapping, const Region& region) const;

    const Context& gl_;
    std::unordered_map<LayerId, Copy> copies_;
};

}  // namespace surface::compositor::gles
