#pragma once

#include <map>

#include "compositor/render/renderer.h"
#include "compositor/scene/scene.h"
#include "protocol/recording.h"

namespace surface::compositor {

// Images in a recording's layout, and in this process alone.

std::size_t bytes_for(const BufferSpec& spec);
/// It takes no memory until it is written.
Result<std::shared_ptr<std::uint8_t>> map_zeros(const BufferSpec& spec, Access access);
Result<BufferRef> buffer_over(std::shared_ptr<std::uint8_t> memory, const BufferSpec& spec,
                              Access access = Access::read);
/// To draw into.
Result<BufferRef> blank_picture(const BufferSpec& spec);

/// The part of a buffer that `crop` names, pixel for pixel, as ARGB8888.
Result<BufferRef> convert(Renderer& renderer, BufferRef buffer, Rect crop, const Dataspace& dataspace);

/// As a recording has it: a buffer that cannot be mapped is converted.
BufferSpec recorded_spec(const Buffer& buffer);

/// A copy of the pixels that a recording has of each layer, so that only those that differ are added. Damage
/// is not relied on, as wrong damage may be the fault that is being looked for. It lives on the render
/// thread.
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
