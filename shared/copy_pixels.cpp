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
    const std::ptrdiff_t pixel = info_of(from.format()).bytes_per_pixel;
    for (std::size_t i = 0; i < region.rect_count(); ++i) {
        const Rect rect = region.rect(i);
        for (std::ptrdiff_t y = rect.y; y < rect.bottom(); ++y) {
            std::memcpy(target.pixels() + y * target.stride() + rect.x * pixel,
                        source.pixels() + y * source.stride() + rect.x * pixel, rect.width * pixel);
        }
    }
    return {};
}

}  // namespace surface
