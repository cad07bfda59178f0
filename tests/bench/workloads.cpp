#include "tests/bench/workloads.h"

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
        const LayerId id = scene_.create({.name = "layer"}, {});
        scene_.set_content(
            id, {.buffer = format == Format::nv12 ? video(buffer_size) : noise(buffer_size, format, random_),
                 .crop = rect_of(buffer_size)});
        LayerChange change;
        change.set(&LayerProperties::hidden, false)
            .set(&LayerProperties::position, position)
            .set(&LayerProperties::matrix, matrix);
        scene_.apply({.changes = {{id, change}}}).value();
        return *this;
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

Snapshot turned_about_centre(double degrees) {
    const Matrix m = Matrix::rotation(degrees);
    const Point centre{screen.width / 2, screen.height / 2};
    const Point moved = Affine{m.a, m.b, m.c, m.d}(centre);
    return Builder()
        .add_background()
        .add(screen, Format::argb8888, {centre.x - moved.x, centre.y - moved.y}, m)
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

}  // namespace surface::bench
