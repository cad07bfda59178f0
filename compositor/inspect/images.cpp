#include "compositor/inspect/images.h"

#include <sys/mman.h>

#include <cstring>

#include "shared/fail.h"
#include "shared/format.h"
#include "shared/mapped_buffer.h"

namespace surface::compositor {

std::size_t bytes_for(const BufferSpec& spec) {
    return recording::planes_of(spec).back().end();
}

Result<std::shared_ptr<std::uint8_t>> map_zeros(const BufferSpec& spec, Access access) {
    const std::size_t bytes = bytes_for(spec);
    void* address = ::mmap(nullptr, bytes, access == Access::read ? PROT_READ : PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (address == MAP_FAILED) {
        return fail_errno("cannot get {} bytes of memory", bytes);
    }
    return std::shared_ptr<std::uint8_t>(static_cast<std::uint8_t*>(address),
                                         [bytes](std::uint8_t* memory) { ::munmap(memory, bytes); });
}

Result<BufferRef> buffer_over(std::shared_ptr<std::uint8_t> memory, const BufferSpec& spec, Access access) {
    std::vector<BufferPlane> planes;
    for (const recording::ImagePlane& plane : recording::planes_of(spec)) {
        planes.push_back({{}, plane.offset, plane.stride});
    }
    return MappedBuffer::over(std::move(memory), access == Access::read_write, spec, std::move(planes));
}

Result<BufferRef> blank_picture(const BufferSpec& spec) {
    return buffer_over(TRY(map_zeros(spec, Access::read_write)), spec, Access::read_write);
}

Result<BufferRef> convert(Renderer& renderer, BufferRef buffer, Rect crop, const Dataspace& dataspace) {
    BufferRef target = TRY(blank_picture({crop.size(), Format::argb8888}));
    const Rect all = rect_of(crop.size());
    const bool opaque = !info_of(buffer->format()).has_alpha();
    // Draw over a Hole, which clears the target, so that the buffer's alpha channel is preserved.
    const std::array elements{
        RenderElement{.shape = Shape(all), .visible = all, .opaque = true, .source = Hole{}, .variant = 1},
        RenderElement{
            .shape = Shape(all),
            .visible = all,
            .opaque = opaque,
            .source = Texture{std::move(buffer), crop, Affine::translation(crop.x, crop.y), dataspace}}};
    TRY(renderer.draw({elements, all, target}));
    return target;
}

BufferSpec recorded_spec(const Buffer& buffer) {
    const Format converted = info_of(buffer.format()).has_alpha() ? Format::argb8888 : Format::xrgb8888;
    return {buffer.size(), buffer.modifier() == linear_modifier ? buffer.format() : converted};
}

Result<> RecordedImages::update(Renderer& renderer, LayerId layer, bool is_fallback, const Content& content,
                                const std::function<void(recording::Pixels)>& emit) {
    constexpr std::uint32_t piece = 256;
    constexpr std::size_t max_in_record = 4 << 20;
    BufferRef source = content.buffer;
    if (source->modifier() != linear_modifier) {
        source = TRY(convert(renderer, source, rect_of(source->size()), content.dataspace));
    }
    const Mapping mapping = TRY(source->map(Access::read));
    const BufferSpec spec = recorded_spec(*content.buffer);
    const std::vector<recording::ImagePlane> planes = recording::planes_of(spec);
    Image& image = images_[{layer, is_fallback}];
    recording::Pixels changed{layer, is_fallback, spec, image.spec != spec};
    if (changed.is_fresh) {
        image = {spec, std::vector<std::uint8_t>(planes.back().end())};
    }
    const auto take = [&](const std::uint8_t* from, std::uint32_t offset, std::uint32_t length) {
        std::uint8_t* kept = &image.bytes[offset];
        if (std::memcmp(from, kept, length) == 0) {
            return;
        }
        // Record from the copy, because the client can write to a shared buffer at any time.
        std::memcpy(kept, from, length);
        changed.bytes.append(reinterpret_cast<const char*>(kept), length);
        if (changed.runs.empty() || changed.runs.back().offset + changed.runs.back().length != offset) {
            changed.runs.push_back({offset});
        }
        changed.runs.back().length += length;
        if (changed.bytes.size() >= max_in_record) {
            emit(std::exchange(changed, {layer, is_fallback, spec}));
        }
    };
    for (std::size_t i = 0; i < planes.size(); ++i) {
        const recording::ImagePlane& plane = planes[i];
        for (std::uint32_t y = 0; y < plane.rows; ++y) {
            const std::uint8_t* row = mapping.pixels(i) + std::ptrdiff_t{y} * mapping.stride(i);
            for (std::uint32_t x = 0; x < plane.row_bytes; x += piece) {
                take(row + x, plane.offset + y * plane.stride + x, std::min(piece, plane.row_bytes - x));
            }
        }
    }
    if (changed.is_fresh || !changed.runs.empty()) {
        emit(std::move(changed));
    }
    return {};
}

void RecordedImages::forget(LayerId layer) {
    images_.erase({layer, false});
    images_.erase({layer, true});
}

}  // namespace surface::compositor
