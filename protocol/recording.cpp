// The layout and the checksum of the pixels in a recording.

#include "protocol/recording.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "shared/fail.h"
#include "shared/format.h"

namespace surface::recording {

std::vector<ImagePlane> planes_of(const BufferSpec& spec) {
    std::vector<ImagePlane> planes;
    for (const PlaneFormat& format : info_of(spec.format).planes) {
        const auto row_bytes = static_cast<std::uint32_t>(format.row_bytes(spec.size.width));
        planes.push_back({static_cast<std::uint32_t>(planes.empty() ? 0 : planes.back().end()),
                          (row_bytes + 3) / 4 * 4, row_bytes,
                          static_cast<std::uint32_t>(format.rows(spec.size.height))});
    }
    return planes;
}

Result<std::uint64_t> checksum_of(const Buffer& picture) {
    const Mapping mapping = TRY(picture.map(Access::read));
    XXH3_state_t state{};
    XXH3_64bits_reset(&state);
    for (std::ptrdiff_t y = 0; y < picture.size().height; ++y) {
        XXH3_64bits_update(&state, mapping.pixels() + y * mapping.stride(), 4UL * picture.size().width);
    }
    return XXH3_64bits_digest(&state);
}

}  // namespace surface::recording
