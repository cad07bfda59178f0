#pragma once

#include <surface/gl/surface_texture.h>

#include "libclient/gl/stream.h"

namespace surface::client {

struct GlAccess {
    /// Returns null for a moved-from context.
    static const std::shared_ptr<Gpu>& gpu_of(const GlContext& context) { return context.gpu_; }
    static GlContext context_of(std::shared_ptr<Gpu> gpu) { return GlContext(std::move(gpu)); }
    static const std::shared_ptr<Stream>& stream_of(const SurfaceTexture& texture) { return texture.stream_; }
    static SurfaceTexture texture_of(std::shared_ptr<Stream> stream) {
        return SurfaceTexture(std::move(stream));
    }
};

}  // namespace surface::client
