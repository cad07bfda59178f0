// How a frame's cost grows with the number of layers, and what effects add to it.

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <random>

#include "compositor/render/renderer.h"
#include "compositor/scene/damage.h"
#include "compositor/scene/flatten.h"
#include "shared/allocator.h"

namespace surface::bench {
namespace {

using namespace compositor;
using P = LayerProperties;

constexpr Size screen{1920, 1080};

/// A background, and layers that move by a pixel.
class Stage {
public:
    Stage() { add({.hidden = false}, screen, Format::xrgb8888); }

    void add(const LayerProperties& properties, Size size, Format format) {
        layers_.push_back(scene_.create({.name = "layer"}, {}));
        if (!buffer_ || buffer_->spec() != BufferSpec{size, format}) {
            buffer_ = MemfdAllocator().allocate({size, format}, 0).value();
            const Mapping mapping = buffer_->map(Access::read_write).value();
            std::fill_n(mapping.pixels(), mapping.stride() * size.height, 0x80);
        }
        scene_.set_content(layers_.back(), {.buffer = buffer_, .crop = rect_of(size)});
        LayerChange change{.values = properties};
        for_each_property([&](std::size_t index, const auto& property) {
            change.given[index] = properties.*property.member != P{}.*property.member;
        });
        scene_.apply({.changes = {{layers_.back(), change}}}).value();
    }

    /// Returns the median time, in milliseconds, from applying the transaction until the damage is drawn.
    double time_moving(std::size_t count) {
        std::array<double, 31> times{};
        for (int round = 0; double& time : times) {
            SceneTransaction transaction;
            for (const LayerId id : std::span(layers_).last(count)) {
                const Point at = scene_.at(id).properties.position;
                transaction.changes.push_back(
                    {id, LayerChange().set(&P::position, {at.x + (round % 2 == 0 ? 1 : -1), at.y})});
            }
            const auto start = std::chrono::steady_clock::now();
            scene_.apply(transaction).value();
            Snapshot next = flatten(scene_, {screen});
            renderer_->draw({next.elements, damage_between(shown_, next), target_}).value();
            shown_ = std::move(next);
            time =
                std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
            ++round;
        }
        std::ranges::sort(times);
        return times[times.size() / 2];
    }

private:
    Scene scene_;
    std::vector<LayerId> layers_;
    BufferRef buffer_;
    Snapshot shown_;
    std::unique_ptr<Renderer> renderer_ = create_renderer(RendererChoice::cpu).value();
    BufferRef target_ = MemfdAllocator().allocate({screen, Format::xrgb8888}, 0).value();
};

void time_layer_counts() {
    fmt::print("{:<34}{:>12}{:>12}\n", "translucent 16x16 layers", "one moves", "all move");
    for (const std::size_t count : {100, 1000, 10000}) {
        std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the same scene in every run
        Stage stage;
        for (std::size_t i = 0; i < count; ++i) {
            stage.add({.position = {random() % 1900, random() % 1060}, .hidden = false}, {16, 16},
                      Format::argb8888);
        }
        const double one = stage.time_moving(1);
        fmt::print("{:<34}{:>12.3f}{:>12.3f}\n", count, one, stage.time_moving(count));
    }
}

void time_effects() {
    const std::vector<std::pair<const char*, LayerProperties>> rows{
        {"plain", {}},
        {"corners of 24", {.corner_radius = 24}},
        {"a colour matrix", {.color_matrix = ColorMatrix{}}},
        {"a shadow of 24", {.shadow_radius = 24}},
        {"a blur of 24", {.blur = 24}},
        {"a blur of 4", {.blur = 4}}};
    fmt::print("\n{:<34}{:>12}\n", "a translucent 800x600 layer", "it moves");
    for (auto [name, properties] : rows) {
        Stage stage;
        properties.position = {400, 200};
        properties.hidden = false;
        stage.add(properties, {800, 600}, Format::argb8888);
        fmt::print("{:<34}{:>12.3f}\n", name, stage.time_moving(1));
    }
}

}  // namespace
}  // namespace surface::bench

int main() {
    fmt::print("Milliseconds from a transaction to the drawn frame, at 1080p on the CPU: medians of 31.\n\n");
    surface::bench::time_layer_counts();
    surface::bench::time_effects();
}
