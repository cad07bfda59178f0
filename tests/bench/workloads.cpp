#include "tests/bench/workloads.h"

#include <cmath>
#include <random>

#include "compositor/scene/flatten.h"
#include "tests/bench/noise.h"

namespace surface::bench {
namespace {

using namespace compositor;

// NOLINTNEXTLINE(bugprone-random-generator-seed): every run must draw the same pictures
class Builder {
public:
    Builder& add(Size buffer_size, Format format, Point position = {}, Matrix matrix = {}) {
        return add(make(buffer_size, format), {.position = position, .matrix = matrix});
    }

    /// Without a buffer, the layer is a colour layer.
    Builder& add(const BufferRef& buffer, LayerProperties properties) {
        const LayerId id =
            scene_.create({.name = "layer", .kind = buffer ? LayerKind::buffer : LayerKind::color}, {});
        if (buffer) {
            scene_.set_content(id, {.buffer = buffer, .crop = rect_of(buffer->size())});
        }
        properties.hidden = false;
        LayerChange change{.values = properties};
        for_each_property([&](std::size_t index, const auto& property) {
            change.given[index] = properties.*property.member != scene_.at(id).properties.*property.member;
        });
        scene_.apply({.changes = {{id, change}}}).value();
        return *this;
    }

    /// Adds `count` layers, each `step` further than the previous one. Positions wrap around the screen.
    Builder& repeat(int count, const BufferRef& buffer, LayerProperties properties, Point step = {}) {
        const Point first = properties.position;
        for (int i = 0; i < count; ++i) {
            properties.position = {first.x + std::fmod(i * step.x, screen.width),
                                   first.y + std::fmod(i * step.y, screen.height)};
            add(buffer, properties);
        }
        return *this;
    }

    BufferRef make(Size size, Format format) {
        return format == Format::nv12 ? video(size) : noise(size, format, random_);
    }

    Builder& add_background() { return add(screen, Format::xrgb8888); }

    Builder& scatter(int count, Size size) {
        for (int i = 0; i < count; ++i) {
            add(size, Format::argb8888,
                {random_() % (screen.width - size.width), random_() % (screen.height - size.height)});
        }
        return *this;
    }

    [[nodiscard]] Snapshot snapshot() const { return flatten(scene_, {screen}); }

private:
    /// The chroma is smooth, because libyuv repeats samples where the renderer interpolates them.
    BufferRef video(Size size) {
        BufferRef buffer = allocate(size, Format::nv12);
        const Mapping mapping = buffer->map(Access::read_write).value();
        for (std::int32_t y = 0; y < size.height; ++y) {
            for (std::int32_t x = 0; x < size.width; ++x) {
                mapping.pixels(0)[y * mapping.stride(0) + x] =
                    static_cast<std::uint8_t>(16 + random_() % 220);
                const std::int32_t ramp = x % 2 == 0 ? 96 * x / size.width : 96 * y / size.height;
                mapping.pixels(1)[y / 2 * mapping.stride(1) + x] = static_cast<std::uint8_t>(80 + ramp);
            }
        }
        return buffer;
    }

    Scene scene_;
    std::mt19937 random_;
};

Snapshot four_layers() {
    Builder builder;
    builder.add_background();
    for (int i = 0; i < 3; ++i) {
        builder.add(screen, Format::argb8888);
    }
    return builder.snapshot();
}

Snapshot scaled(Size from) {
    const double factor = static_cast<double>(screen.width) / from.width;
    return Builder().add(from, Format::xrgb8888, {}, Matrix::scale(factor, factor)).snapshot();
}

/// Gives a layer of `size` the matrix, and puts its centre on the screen's.
LayerProperties centred(Size size, Matrix m, LayerProperties properties = {}) {
    const Point moved = Affine{m.a, m.b, m.c, m.d}({size.width / 2, size.height / 2});
    properties.position = {screen.width / 2.0 - moved.x, screen.height / 2.0 - moved.y};
    properties.matrix = m;
    return properties;
}

Snapshot turned_about_centre(double degrees) {
    Builder builder;
    builder.add_background();
    return builder.add(builder.make(screen, Format::argb8888), centred(screen, Matrix::rotation(degrees)))
        .snapshot();
}

Snapshot quarter_turned() {
    return Builder()
        .add({screen.height, screen.width}, Format::xrgb8888, {screen.width, 0}, Matrix::rotation(90))
        .snapshot();
}

}  // namespace

std::vector<Workload> workloads() {
    return {
        {"four layers, three translucent", four_layers(), 2},
        {"720p scaled to 1080p", scaled({1280, 720}), 1.5},
        {"NV12 under a translucent layer",
         Builder().add(screen, Format::nv12).add(screen, Format::argb8888).snapshot(), 1.5},
        {"1440p scaled to 1080p", scaled({2560, 1440})},
        {"translucent, turned by 30 degrees", turned_about_centre(30), 3},
        {"opaque, turned by 90 degrees", quarter_turned()},
        {"199 translucent 128x128 layers", Builder().add_background().scatter(199, {128, 128}).snapshot()},
        {"1,999 translucent 32x32 layers", Builder().add_background().scatter(1999, {32, 32}).snapshot()},
        {"one opaque layer", Builder().add_background().snapshot()},
    };
}

std::vector<Workload> cost_workloads() {
    Builder maker;
    constexpr Size large{4096, 4096};
    constexpr Size tall{screen.height, screen.width};
    const BufferRef wall = maker.make(screen, Format::xrgb8888);
    const BufferRef veil = maker.make(screen, Format::argb8888);
    const BufferRef upright = maker.make(tall, Format::argb8888);
    const BufferRef small = maker.make({1280, 720}, Format::argb8888);
    const BufferRef window = maker.make({800, 600}, Format::xrgb8888);
    const BufferRef icon = maker.make({16, 16}, Format::argb8888);
    const BufferRef dot = maker.make({1, 1}, Format::argb8888);
    const BufferRef photo = maker.make(large, Format::argb8888);
    const BufferRef video = maker.make(screen, Format::nv12);
    const BufferRef film = maker.make(large, Format::nv12);
    const auto layers = [&](int count, const BufferRef& buffer, const LayerProperties& properties,
                            Point step = {}) {
        return Builder().add(wall, {}).repeat(count, buffer, properties, step).snapshot();
    };
    const auto blurs = [&](int count, double blur, Size size) {
        return layers(count, nullptr,
                      {.position = {(screen.width - size.width) / 2, (screen.height - size.height) / 2},
                       .size = size,
                       .color = {0, 0, 0, 0},
                       .blur = blur});
    };
    const auto behind_bars = [&](const BufferRef& buffer, const LayerProperties& properties) {
        return Builder()
            .repeat(20, buffer, properties)
            .repeat(960, nullptr, {.size = Size{1, screen.height}}, {2, 0})
            .snapshot();
    };
    constexpr Color tint{40, 80, 120, 128};
    constexpr Point apart{37, 23};
    const Matrix turn = Matrix::rotation(30);
    const Matrix quarter = Matrix::rotation(90);
    const auto reduce = [](double factor) { return Matrix::scale(1 / factor, 1 / factor); };
    const Size column{1, screen.height};
    return {
        {"plain blend", layers(1, veil, {})},
        {"opaque", layers(0, nullptr, {})},
        {"20 translucent", layers(20, veil, {})},
        {"20 faded", layers(20, veil, {.alpha = 0.5})},
        {"20 colours", layers(20, nullptr, {.size = screen, .color = tint})},
        {"enlarged", layers(1, small, {.size = screen})},
        {"20 enlarged", layers(20, small, {.size = screen})},
        {"reduced by 2.1", layers(1, photo, {.matrix = reduce(2.1)})},
        {"20 reduced by 16", layers(20, photo, {.matrix = reduce(16)}, apart)},
        {"turned", layers(1, veil, centred(screen, turn))},
        {"20 turned, reduced by 4", layers(20, photo, centred(large, turn * reduce(4)))},
        {"20 turned, reduced by 16",
         layers(20, photo, {.position = {200, 0}, .matrix = turn * reduce(16)}, apart)},
        {"turned by 90", layers(1, upright, centred(tall, quarter))},
        {"20 turned by 90", layers(20, upright, centred(tall, quarter))},
        {"turned by 90, 16 KiB rows", layers(1, photo, centred(large, quarter))},
        {"turned, 16 KiB rows", layers(1, photo, centred(large, turn))},
        {"20 flipped", layers(20, veil, {.transform = Transform::flip_h})},
        {"20 columns of NV12, flipped",
         layers(20, film, {.size = column, .transform = Transform::flip_h}, {3, 0})},
        {"20 turned by 90, 16 KiB rows", layers(20, photo, centred(large, quarter))},
        {"turned by 90, enlarged", layers(1, upright, centred(tall, quarter * reduce(0.9)))},
        {"NV12", layers(1, video, {})},
        {"20 NV12, reduced by 64", layers(20, film, {.matrix = reduce(64)}, apart)},
        {"NV12, turned", layers(1, video, centred(screen, turn))},
        {"4 NV12, turned, reduced by 64",
         layers(4, film, {.position = {200, 0}, .matrix = turn * reduce(64)}, apart)},
        {"colour matrix",
         layers(1, veil, {.color_matrix = ColorMatrix{{0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0}}})},
        {"rounded", layers(1, veil, {.corner_radius = 24})},
        {"rounded by 540", layers(1, veil, {.corner_radius = 540})},
        {"rounded, turned", layers(1, veil, centred(screen, turn, {.corner_radius = 200}))},
        {"20 colours, rounded, turned",
         layers(20, nullptr, centred(screen, turn, {.size = screen, .color = tint, .corner_radius = 200}))},
        {"20 colours, rounded, stretched", layers(20, nullptr,
                                                  {.matrix = Matrix::scale(1920, 0.01),
                                                   .size = Size{1, 108'000},
                                                   .color = tint,
                                                   .corner_radius = 1})},
        {"shadow of 1000",
         layers(1, nullptr, {.position = {955, 535}, .size = Size{10, 10}, .shadow_radius = 1000})},
        {"20 shadows of 1000",
         layers(20, nullptr, {.position = {955, 535}, .size = Size{10, 10}, .shadow_radius = 1000})},
        {"window with a shadow",
         layers(1, window, {.position = {99, 99}, .corner_radius = 12, .shadow_radius = 24})},
        {"10 windows with shadows",
         layers(10, window, {.position = {99, 99}, .corner_radius = 12, .shadow_radius = 24}, apart)},
        {"blur of 1", blurs(1, 1, screen)},
        {"blur of 2", blurs(1, 2, screen)},
        {"blur of 4", blurs(1, 4, screen)},
        {"blur of 6", blurs(1, 6, screen)},
        {"blur of 24", blurs(1, 24, screen)},
        {"blur of 128", blurs(1, 128, screen)},
        {"8 blurs of 2", blurs(8, 2, screen)},
        {"8 blurs of 128, 10x10", blurs(8, 128, {10, 10})},
        {"8 small blurs over 20 translucent",
         Builder()
             .repeat(20, veil, {})
             .repeat(8, nullptr, {.position = {800, 450}, .size = Size{10, 10}, .color = tint, .blur = 128},
                     apart)
             .snapshot()},
        {"10,000 of 1x1", layers(10'000, dot, {}, apart)},
        {"10,000 of 16x16", layers(10'000, icon, {}, apart)},
        {"2,000 of 16x16, enlarged", layers(2000, icon, {.matrix = reduce(0.9)}, apart)},
        {"2,000 of 16x16, turned", layers(2000, icon, {.matrix = turn}, apart)},
        {"2,000 of 16x16, rounded", layers(2000, icon, {.corner_radius = 4}, apart)},
        {"2,000 of 16x16 with shadows", layers(2000, icon, {.shadow_radius = 4}, apart)},
        {"500 cards, rounded",
         layers(500, nullptr, {.size = Size{200, 200}, .color = tint, .corner_radius = 12}, apart)},
        {"500 cards, rounded, between pixels",
         layers(500, nullptr,
                {.position = {0.3, 0.3}, .size = Size{200, 200}, .color = tint, .corner_radius = 12}, apart)},
        {"20 colours, rounded, sheared",
         layers(20, nullptr,
                centred({2, 108'000}, turn * Matrix::scale(1920, 0.01),
                        {.size = Size{2, 108'000}, .color = tint, .corner_radius = 1}))},
        {"500 columns turned by 90",
         layers(500, photo, {.crop = RectF{0, 0, 1, 1080}, .transform = Transform::rotate_90}, {3, 0})},
        {"500 wide, under 1,000 rows", Builder()
                                           .repeat(500, nullptr, {.size = screen, .color = tint})
                                           .repeat(1080, nullptr, {.size = Size{screen.width, 1}}, {0, 1})
                                           .snapshot()},
        {"1,000 rows", layers(1000, nullptr, {.size = Size{screen.width, 1}, .color = tint}, {0, 1})},
        {"500 columns", layers(500, nullptr, {.size = column, .color = tint}, {3, 0})},
        {"500 columns, staggered", layers(500, nullptr, {.size = column, .color = tint}, {3, 1})},
        {"500 columns of a large buffer", layers(500, photo, {.crop = RectF{0, 0, 1, 1080}}, {3, 0})},
        {"500 columns, scaled", layers(500, upright, {.size = column}, {3, 0})},
        {"500 columns of NV12", layers(500, video, {.crop = RectF{0, 0, 1, 1080}}, {3, 0})},
        {"500 diagonals",
         layers(500, nullptr, {.position = {400, 0}, .matrix = turn, .size = column, .color = tint}, {3, 0})},
        {"500 rounded diagonals",
         layers(500, nullptr,
                {.position = {400, 0}, .matrix = turn, .size = column, .color = tint, .corner_radius = 1},
                {3, 0})},
        {"20 translucent behind 960 bars", behind_bars(veil, {})},
        {"20 shadows behind 960 bars",
         behind_bars(nullptr, {.position = {955, 535}, .size = Size{10, 10}, .shadow_radius = 1000})},
    };
}

}  // namespace surface::bench
