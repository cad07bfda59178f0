// The planner's own time for 8 planes and 50 layers. The fake device answers at once, so test commits are
// counted instead: on a real device, each is a system call.

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <random>

#include "compositor/plan/planner.h"
#include "compositor/scene/flatten.h"
#include "shared/allocator.h"

namespace surface::bench {
namespace {

using namespace compositor;

constexpr Size screen{1920, 1080};
constexpr int layer_count = 50;
constexpr int scene_count = 101;

/// A primary plane and seven overlays, of which three take NV12; and two scalers.
class Device final : public PlaneDevice {
public:
    Device() {
        for (std::uint32_t i = 0; i < planes_.size(); ++i) {
            planes_[i] = {.id = i + 1,
                          .caps = {.kind = i == 0 ? PlaneKind::primary : PlaneKind::overlay,
                                   .standards = {Dataspace::Standard::bt709}},
                          .lowest_z = i,
                          .highest_z = i};
            for (const Format format :
                 {Format::xrgb8888, Format::argb8888, i < 4 ? Format::nv12 : Format::rgb565}) {
                planes_[i].caps.formats.add(format, linear_modifier);
            }
        }
    }

    [[nodiscard]] std::vector<const Plane*> planes() const override {
        std::vector<const Plane*> all(planes_.size());
        std::ranges::transform(planes_, all.begin(), [](const Plane& plane) { return &plane; });
        return all;
    }
    [[nodiscard]] bool allows_direct_scanout() const override { return true; }
    [[nodiscard]] PlaneState composition_state(bool with_holes) const override {
        return {.format = with_holes ? Format::argb8888 : Format::xrgb8888,
                .buffer_size = screen,
                .source = rect_of(screen),
                .area = rect_of(screen)};
    }
    bool can_import(const BufferRef& /*buffer*/, Format /*format*/) override { return true; }
    bool test_commit(const Layout& layout) override {
        ++test_commits;
        return std::ranges::count_if(layout,
                                     [](const PlaneAssignment& use) { return use.state.is_scaled(); }) <= 2;
    }

    int test_commits = 0;

private:
    std::array<Plane, 8> planes_;
};

/// Overlapping windows, of which half are translucent and a quarter scaled. All are children of one
/// container.
Scene random_scene(std::mt19937& random) {
    const auto between = [&random](int low, int high) {
        return std::uniform_int_distribution(low, high)(random);
    };
    Scene scene;
    const LayerId group = scene.create({.name = "group", .kind = LayerKind::container}, {});
    scene.apply({.changes = {{group, LayerChange().set(&LayerProperties::hidden, false)}}}).value();
    for (int i = 0; i < layer_count; ++i) {
        const Size size{2 * between(60, 200), 2 * between(60, 150)};
        const Size stored = between(0, 3) == 0 ? Size{64, 64} : size;
        const Format format = i % 2 == 0 ? Format::argb8888 : i % 10 == 1 ? Format::nv12 : Format::xrgb8888;
        const LayerId id = scene.create({.name = "layer", .size = size}, {});
        scene.set_content(
            id, {.buffer = MemfdAllocator().allocate({stored, format}, 0).value(), .crop = rect_of(stored)});
        LayerChange change;
        change.set(&LayerProperties::hidden, false)
            .set(&LayerProperties::position, {between(0, 1500), between(0, 760)});
        scene.apply({.changes = {{id, change}}, .links = {{id, group}}}).value();
    }
    return scene;
}

struct Samples {
    const char* name;
    std::vector<double> microseconds;
    std::vector<double> test_commits;
    std::vector<double> planes;

    void take(Planner& planner, Device& device, const Scene& scene) {
        const Snapshot snapshot = flatten(scene, {screen});
        device.test_commits = 0;
        const auto start = std::chrono::steady_clock::now();
        const Plan plan = planner.plan(snapshot, Instant{}, [] { return true; });
        microseconds.push_back(
            std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count());
        test_commits.push_back(device.test_commits);
        planes.push_back(static_cast<double>(plan.layout.size()));
    }

    void print() {
        for (std::vector<double>* values : {&microseconds, &test_commits, &planes}) {
            std::ranges::sort(*values);
        }
        const auto text = [](const std::vector<double>& values) {
            return fmt::format("{:.0f} ({:.0f})", values[values.size() / 2], values.back());
        };
        fmt::print("{:<34}{:>14}{:>14}{:>14}\n", name, text(microseconds), text(test_commits), text(planes));
    }
};

void run() {
    std::array<Samples, 3> rows{{{"a new scene"}, {"the same again"}, {"all layers have moved"}}};
    std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed, cert-msc32-c, cert-msc51-cpp): the same
                             // scenes in every run
    for (int i = 0; i < scene_count; ++i) {
        Scene scene = random_scene(random);
        Device device;
        Planner planner(device, {});
        rows[0].take(planner, device, scene);
        rows[1].take(planner, device, scene);
        scene.apply({.changes = {{LayerId{1}, LayerChange().set(&LayerProperties::position, {2, 2})}}})
            .value();
        rows[2].take(planner, device, scene);
    }
    fmt::print(
        "The planner, for 8 planes and {} layers: the median (and the largest) of {} random scenes.\n\n",
        layer_count, scene_count);
    fmt::print("{:<34}{:>14}{:>14}{:>14}\n", "", "microseconds", "test commits", "planes used");
    std::ranges::for_each(rows, &Samples::print);
}

}  // namespace
}  // namespace surface::bench

int main() {
    surface::bench::run();
}
