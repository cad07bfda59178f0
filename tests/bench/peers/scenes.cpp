#include "tests/bench/peers/scenes.h"

#include <fmt/format.h>
#include <pixman.h>

#include <cmath>

#include "shared/copy_pixels.h"
#include "shared/geometry.h"
#include "tests/bench/noise.h"

namespace surface::bench {
namespace {

std::mt19937 seeded() {
    return std::mt19937();  // NOLINT(bugprone-random-generator-seed): every run must show the same pictures
}

Pane changing(Size buffer_size, Format format, Size size, std::mt19937& random) {
    return {
        {noise(buffer_size, format, random), noise(buffer_size, format, random)}, size, rect_of(buffer_size)};
}

using Image = std::unique_ptr<pixman_image_t, decltype(&pixman_image_unref)>;

Image image_of(pixman_format_code_t format, Size size, void* pixels, std::int32_t stride) {
    return {pixman_image_create_bits(format, size.width, size.height, static_cast<std::uint32_t*>(pixels),
                                     stride),
            pixman_image_unref};
}

std::vector<std::uint32_t> draw(const Scene& scene, int frame, pixman_filter_t filter) {
    const Size screen = scene.screen();
    std::vector<std::uint32_t> pixels(std::size_t{1} * screen.width * screen.height);
    const Image target = image_of(PIXMAN_x8r8g8b8, screen, pixels.data(), 4 * screen.width);
    for (const Pane& pane : scene.panes) {
        const Buffer& buffer = *pane.buffer_in(frame);
        const Mapping mapping = buffer.map(Access::read).value();
        const Image source = image_of(buffer.format() == Format::xrgb8888 ? PIXMAN_x8r8g8b8 : PIXMAN_a8r8g8b8,
                                      buffer.size(), mapping.pixels(), mapping.stride());
        pixman_transform_t to_buffer;
        pixman_transform_init_scale(&to_buffer, pixman_int_to_fixed(buffer.size().width) / pane.size.width,
                                    pixman_int_to_fixed(buffer.size().height) / pane.size.height);
        pixman_image_set_transform(source.get(), &to_buffer);
        pixman_image_set_filter(source.get(), filter, nullptr, 0);
        pixman_image_set_repeat(source.get(), PIXMAN_REPEAT_PAD);
        const Point at = pane.position_in(frame, screen);
        pixman_image_composite32(PIXMAN_OP_OVER, source.get(), nullptr, target.get(), 0, 0, 0, 0,
                                 static_cast<std::int32_t>(at.x), static_cast<std::int32_t>(at.y),
                                 pane.size.width, pane.size.height);
    }
    return pixels;
}

/// Returns the fraction of pixels that differ by more than rounding explains. It skips the rim, because the
/// other compositors fade the edge of a scaled buffer.
double fraction_different(const PngImage& shot, const std::vector<std::uint32_t>& expected) {
    constexpr int rounding = 12;
    constexpr std::int32_t rim = 2;
    double apart = 0;
    for (std::int32_t y = rim; y < shot.size.height - rim; ++y) {
        for (std::int32_t x = rim; x < shot.size.width - rim; ++x) {
            const std::size_t at = std::size_t{1} * y * shot.size.width + x;
            const auto differs = [&](unsigned shift) {
                return std::abs(static_cast<int>(shot.pixels[at] >> shift & 0xffU) -
                                static_cast<int>(expected[at] >> shift & 0xffU)) > rounding;
            };
            apart += differs(0) || differs(8) || differs(16) ? 1 : 0;
        }
    }
    return apart / static_cast<double>(expected.size());
}

}  // namespace

Point Pane::position_in(int frame, Size screen) const {
    const auto bounce = [frame](double from, double step, double room) {
        return step == 0 ? from : room - std::abs(std::fmod(from + step * frame, 2 * room) - room);
    };
    return {bounce(start.x, speed.x, screen.width - size.width),
            bounce(start.y, speed.y, screen.height - size.height)};
}

Scene four_layers(Size screen) {
    std::mt19937 random = seeded();
    Scene scene{"four full layers, three translucent"};
    for (const Format format : {Format::xrgb8888, Format::argb8888, Format::argb8888, Format::argb8888}) {
        scene.panes.push_back(changing(screen, format, screen, random));
    }
    return scene;
}

Scene sprites(int count, Size size, Images images) {
    std::mt19937 random = seeded();
    Scene scene{fmt::format("{} moving {}x{} {}", count, size.width, size.height,
                            images == Images::one ? "of one image" : "over a background"),
                {{{noise(full_hd, Format::xrgb8888, random)}, full_hd}}};
    for (int i = 0; i < count; ++i) {
        scene.panes.push_back(
            {.buffers = {images == Images::one && i > 0 ? scene.panes.back().buffers.front()
                                                        : noise(size, Format::argb8888, random)},
             .size = size,
             .start = {random() % (2 * (full_hd.width - size.width)),
                       random() % (2 * (full_hd.height - size.height))},
             .speed = {1 + random() % 7, 1 + random() % 7}});
    }
    return scene;
}

Scene scaled(Size from) {
    std::mt19937 random = seeded();
    return {fmt::format("{}p scaled to 1080p", from.height),
            // Weston's pixman renderer filters a subsurface, but not a window.
            {{{noise(full_hd, Format::xrgb8888, random)}, full_hd},
             changing(from, Format::xrgb8888, full_hd, random)}};
}

Scene small_change() {
    constexpr Rect patch{900, 500, 64, 64};
    std::mt19937 random = seeded();
    const BufferRef first = noise(full_hd, Format::xrgb8888, random);
    const BufferRef second = allocate(full_hd, Format::xrgb8888);
    copy_pixels(*first, *second, rect_of(full_hd)).value();
    paint_noise(*second, patch, random);
    return {"a 64x64 change in a still scene", {{{first, second}, full_hd, patch}}};
}

PictureMatch compare(const Scene& scene, int frame, const PngImage& shot) {
    if (shot.size != scene.screen()) {
        return PictureMatch::different;
    }
    if (fraction_different(shot, draw(scene, frame, PIXMAN_FILTER_BILINEAR)) == 0) {
        return PictureMatch::same;
    }
    // At a scale of 3:2, every third column and row samples exactly between two texels, and may take either.
    return fraction_different(shot, draw(scene, frame, PIXMAN_FILTER_NEAREST)) < 0.6 &&
                   scene.panes.back().buffers.front()->size() != scene.panes.back().size
               ? PictureMatch::unfiltered
               : PictureMatch::different;
}

}  // namespace surface::bench
