#pragma once

#include <map>

#include "compositor/render/renderer.h"
#include "compositor/scene/scene.h"
#include "protocol/recording.h"

namespace surface::compositor {

// Images with the plane layout of a recording, in memory that is private to this process.

std::size_t bytes_for(const BufferSpec& spec);
/// Maps zero pages for an image. They take no memory until they are written.
Result<std::shared_ptr<std::uint8_t>> map_zeros(const BufferSpec& spec, Access access);
Result<BufferRef> buffer_over(std::shared_ptr<std::uint8_t> memory, const BufferSpec& spec,
                              Access access = Access::read);
/// Allocates a writable buffer, for use as a render target.
Result<BufferRef> blank_picture(const BufferSpec& spec);

/// The part of a buffer that `crop` names, pixel for pixel, as ARGB8888.
Result<BufferRef> convert(Renderer& renderer, BufferRef buffer, Rect crop, const Dataspace& dataspace);

/// The spec with which a recording stores the buffer. A buffer that is not linear is converted to RGB.
BufferSpec recorded_spec(const Buffer& buffer);

/// Keeps a copy of each layer's recorded pixels, so that only changes are recorded. It compares pixels and
/// ignores damage, because wrong damage may be the bug under investigation. Use it only on the render thread.
class RecordedImages {
public:
    Result<> update(Renderer& renderer, LayerId layer, bool is_fallback, const Content& content,
                    const std::function<void(recording::Pixels)>& emit);
    void forget(LayerId layer);

private:
    struct Image {
        BufferSpec spec;
        std::vector<std::uint8_t> bytes;
    };

    std::map<std::pair<LayerId, bool>, Image> images_;
};

}  // namespace surface::compositor
