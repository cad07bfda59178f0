#include "shared/copy_pixels.h"

#include <cstring>

#include "shared/fail.h"
#include "shared/format.h"

namespace surface {

Result<> copy_pixels(const Buffer& from, const Buffer& to, const Region& region) {
    INVARIANT(from.size() == to.size() && from.format() == to.format());
    if (region.empty()) {
        return {};
    }
    const Mapping source = TRY(from.map(Access::read));
    const Mapping target = TRY(to.map(Access::read_write));
    const auto planes = info_of(from.format()).planes;
    for (std::size_t plane = 0; plane < planes.size(); ++plane) {
        const PlaneFormat& format = planes[plane];
        for (std::size_t i = 0; i < region.rect_count(); ++i) {
            const Rect rect = region.rect(i);
            const std::ptrdiff_t left = rect.x / format.block.width * format.block_bytes;
            for (std::ptrdiff_t y = rect.y / format.block.height; y < format.rows(rect.bottom()); ++y) {
                std::memcpy(target.pixels(plane) + y * target.stride(plane) + left,
                            source.pixels(plane) + y * source.stride(plane) + left,
                            format.row_bytes(rect.right()) - left);
            }
        }
    }
    return {};
}

}  // namespace surface
