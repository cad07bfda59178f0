#include "tests/display/kms/fake/scanout.h"

#include <algorithm>
#include <cmath>

#include "shared/format.h"
#include "tests/render/sampler.h"

namespace surface::test::fake {
namespace {

std::uint64_t value_or(const ScannedPlane& scanned, const char* name, std::uint64_t otherwise) {
    const auto found = scanned.values.find(name);
    return found == scanned.values.end() ? otherwise : found->second;
}

Dataspace dataspace_of(const ScannedPlane& scanned) {
    using enum Dataspace::Standard;
    return {.standard = std::array{bt601, bt709, bt2020,
                                   scanned.plane.row->fixed_standard}[value_or(scanned, "COLOR_ENCODING", 3)],
            .range = value_or(scanned, "COLOR_RANGE", 0) == 0 ? Dataspace::Range::limited
                                                              : Dataspace::Range::full};
}

/// Maps a point of the plane's destination to its source. Both use coordinates from 0 to 1. KMS reflects the
/// picture first, and then rotates it counter-clockwise.
Point undo_rotation(Point place, std::uint64_t rotation) {
    for (std::uint64_t turns = rotation & DRM_MODE_ROTATE_MASK; turns > 1; turns >>= 1U) {
        place = {1 - place.y, place.x};
    }
    return {(rotation & DRM_MODE_REFLECT_X) != 0 ? 1 - place.x : place.x,
            (rotation & DRM_MODE_REFLECT_Y) != 0 ? 1 - place.y : place.y};
}

void blend(std::vector<Rgba>& screen, Size size, const ScannedPlane& scanned) {
    const Sampler sampler(scanned.pixels, dataspace_of(scanned));
    const Rect area = scanned.plane.area;
    const Rect source = scanned.plane.source;
    const std::uint64_t rotation = value_or(scanned, "rotation", DRM_MODE_ROTATE_0);
    const std::uint64_t mode = value_or(scanned, "pixel blend mode", 0);
    const double fade = static_cast<double>(value_or(scanned, "alpha", 0xffff)) / 0xffff;
    const Rect seen = intersect(area, rect_of(size));
    for (std::int32_t y = seen.y; y < seen.bottom(); ++y) {
        for (std::int32_t x = seen.x; x < seen.right(); ++x) {
            const Point unit =
                undo_rotation({(x + 0.5 - area.x) / area.width, (y + 0.5 - area.y) / area.height}, rotation);
            const Rgba sample =
                scanned.is_garbled
                    ? Rgba{255, 0, 255, 255}
                    : sampler.at({source.x + unit.x * source.width, source.y + unit.y * source.height},
                                 source);
            const double alpha =
                mode == 2 || !info_of(scanned.plane.format).has_alpha() ? 1 : sample[3] / 255;
            Rgba& pixel = screen[y * size.width + x];
            for (std::size_t channel = 0; channel < 3; ++channel) {
                pixel[channel] =
                    fade * (mode == 1 ? alpha : 1) * sample[channel] + (1 - fade * alpha) * pixel[channel];
            }
        }
    }
}

}  // namespace

BufferRef scan_out(const std::vector<ScannedPlane>& planes, Size size) {
    std::vector<Rgba> screen(static_cast<std::size_t>(size.width) * size.height);
    for (const ScannedPlane& plane : planes) {
        blend(screen, size, plane);
    }
    return make_buffer(size, Format::xrgb8888, [&](std::int32_t x, std::int32_t y) {
        const auto level = [&](std::size_t channel) {
            return static_cast<std::uint8_t>(
                std::lround(std::min(screen[y * size.width + x][channel], 255.0)));
        };
        return Color{level(0), level(1), level(2)};
    });
}

}  // namespace surface::test::fake
