#pragma once

#include <cstdint>
#include <unordered_map>

#include "compositor/render/gles/context.h"
#include "compositor/render/gles/source.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor::gles {

/// For buffers that the driver cannot read where they are: a copy of each layer's latest content. It holds on
/// to no buffer, so producers get theirs back at once.
class TextureCache {
public:
    explicit TextureCache(const Context& gl) : gl_(gl) {}

    /// Brings the layer's copy up to date.
    Result<Source> update(LayerId layer, const Texture& texture);

    /// Frees the copies of layers that are not among the items: after a few frames if their buffer has gone,
    /// and otherwise after many, as they may be on another display.
    void end_frame(std::span<const Item> items);
    /// Frees the copies of buffers that have gone.
    void trim();

private:
    struct Copy {
        Source source;
        Size size;
        Format format = Format::argb8888;
        std::uint64_t serial = 0;
        std::weak_ptr<const Buffer> buffer;
        int frames_unused = 0;
    };

    Result<> reshape(Copy& copy, const Buffer& buffer) const;
    void upload(const Mapping& mapping, const View& view, Rect pixels) const;
    template <class Condition>
    void free_if(Condition condition);

    const Context& gl_;
    std::unordered_map<LayerId, Copy> copies_;
};

}  // namespace surface::compositor::gles
