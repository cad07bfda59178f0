#include "tests/neighbours/heavy_scene.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <cmath>
#include <random>
#include <set>

#include "shared/format.h"
#include "shared/limits.h"
#include "tests/neighbours/native_loads.h"

namespace surface::neighbours {
namespace {

constexpr int max_leaves = 16'000;
/// This leaves room for a leaf and three levels of mirrors within limits::tree_depth.
constexpr int max_depth = 56;
constexpr int max_buffer_layers = 400;
constexpr int max_buffer_displays = 48;  ///< All buffers together have this many times a display's pixels.

enum class Shape : std::uint8_t { speck, row, column, window, full_screen, mixed };
constexpr std::array shape_names{"tiny", "thin wide", "thin tall", "window-sized", "full-screen", "mixed"};
constexpr std::array change_names{"the roots move", "all layers move", "layers are replaced", "it blinks",
                                  "it reconnects"};

/// A scene has only a few of the traits, so that no single trait dominates the cost of every scene.
enum Trait : std::uint8_t {
    buffers,
    formats,
    scaled,
    frames,
    turned,
    rounded,
    shadows,
    blurs,
    color_matrices,
    mirrors,
    deep,
    relative_z,
    input,
    trait_count,
};
constexpr std::array<const char*, trait_count> trait_names{
    "buffers", "formats",         "scaled",  "frames", "turned",     "rounded", "shadows",
    "blurs",   "colour matrices", "mirrors", "deep",   "relative z", "input"};

/// Each statement draws its random numbers in a defined order, and no standard distribution is used, so a
/// seed means the same with every compiler.
class HeavySceneGenerator {
public:
    HeavySceneGenerator(std::uint64_t seed, const Site& site) : random_(seed), site_(site) {}

    HeavyScene generate() {
        for (std::size_t trait = 0; trait < trait_count; ++trait) {
            shares_[trait] = one_in(trait == buffers ? 2 : 3) ? spread(1, 8) : 0;
        }
        shape_ = static_cast<Shape>(between(0, shape_names.size() - 1));
        const int leaves = site_.scaled(one_in(4) ? max_leaves : spread(30, max_leaves));
        const int sessions = one_in(3) ? std::min(leaves, site_.scaled(spread(2, 100))) : 1;
        const int trees = std::min(leaves / sessions, spread(1, 6));
        buffer_pixels_left_ = std::int64_t{max_buffer_displays} * site_.display.width * site_.display.height;
        buffer_layers_left_ = std::min(leaves, site_.scaled(max_buffer_layers));
        copies_for_each_tree_ = site_.scaled(limits::mirrored_layers) / (sessions * trees);

        ScenePlan plan{.sessions = std::vector<PlannedLayers>(sessions),
                       .change = static_cast<Change>(between(0, change_names.size() - 1))};
        for (PlannedLayers& layers : plan.sessions) {
            for (int tree = 0; tree < trees; ++tree) {
                // The containers and the mirrors must fit beside the leaves in the session's 16,384 layers.
                const int spare = (static_cast<int>(limits::transaction_layers) - leaves / sessions) / trees;
                add_tree(layers, leaves / sessions / trees, spare);
            }
        }
        std::string description = describe(plan);
        return {std::move(plan), std::move(description)};
    }

private:
    int between(int low, int high) { return low + static_cast<int>(random_() % (high - low + 1)); }
    bool one_in(int n) { return between(1, n) == 1; }
    /// Each order of magnitude is equally likely.
    int spread(int low, int high) {
        return static_cast<int>(std::lround(low * std::pow(1.0 * high / low, between(0, 1000) / 1000.0)));
    }
    std::uint8_t any_byte() { return static_cast<std::uint8_t>(between(0, 255)); }

    /// Decides whether the next layer has the trait.
    bool has(Trait trait) {
        if (shares_[trait] == 0 || !one_in(shares_[trait])) {
            return false;
        }
        used_.insert(trait);
        return true;
    }

    void add_tree(PlannedLayers& layers, int leaves, int spare) {
        constexpr std::array places{z_under_apps, z_between_apps, z_over_apps};
        const std::int32_t z = places.at(between(0, 2));
        const std::size_t root = add_container(layers, {.z = z});
        const int depth = has(deep) ? between(2, std::min(max_depth, spare / 2)) : 1;
        for (int level = 1; level < depth; ++level) {
            LayerProperties properties{.size = site_.display};
            properties.corner_radius = has(rounded) ? spread(1, 200) : 0;
            add_container(layers, properties, layers.size() - 1);
        }
        for (int i = 0; i < leaves; ++i) {
            PlannedLayer leaf = any_leaf(z == z_under_apps);
            leaf.parent = root + between(0, depth - 1);
            if (has(relative_z)) {
                leaf.relative_to = root + between(0, depth - 1);
                leaf.properties.z = between(-100, 100);
            }
            layers.push_back(std::move(leaf));
        }
        add_mirror_levels(layers, root, depth + leaves, std::min(100, spare / 8));
    }

    /// `size` is the number of layers that one mirror of `source` copies.
    void add_mirror_levels(PlannedLayers& layers, std::size_t source, int size, int max_count) {
        int copies_left = copies_for_each_tree_;
        for (int level = 0; level < 3 && size <= copies_left && has(mirrors); ++level) {
            const int count = spread(1, std::min(max_count, copies_left / size));
            source = add_mirrors(layers, source, count);
            copies_left -= count * size;
            size = 1 + count * (1 + size);
        }
    }

    Size any_size() {
        const auto [width, height] = site_.display;
        switch (shape_ == Shape::mixed ? static_cast<Shape>(between(0, 4)) : shape_) {
        case Shape::speck: return {between(1, 16), between(1, 16)};
        case Shape::row: return {width, between(1, 3)};
        case Shape::column: return {between(1, 3), height};
        case Shape::window: return {between(1 + width / 16, width / 2), between(1 + height / 16, height / 2)};
        default: return site_.display;
        }
    }

    PlannedLayer any_leaf(bool may_be_opaque) {
        const Size size = any_size();
        PlannedLayer leaf{
            .properties = {.position = {between(0, std::max(0, site_.display.width - size.width)),
                                        between(0, std::max(0, site_.display.height - size.height))},
                           .size = size,
                           .alpha = may_be_opaque && one_in(8) ? 1 : between(5, 90) / 100.0,
                           .color = {any_byte(), any_byte(), any_byte()}}};
        add_effects(leaf.properties);
        if (has(input)) {
            std::vector<Rect>& region = leaf.properties.input_region.emplace();
            // Large regions are rare, so that the transaction stays within the size of a request.
            for (int count = one_in(32) ? static_cast<int>(limits::input_rects) : 2; count > 0; --count) {
                region.push_back({between(0, size.width), between(0, size.height), 8, 8});
            }
            leaf.properties.focusable = one_in(2);
        }
        if (buffer_layers_left_ > 0 && has(buffers)) {
            give_buffer(leaf);
        }
        return leaf;
    }

    void add_effects(LayerProperties& properties) {
        if (has(turned)) {
            properties.matrix = Matrix::rotation(between(-450, 450) / 10.0);
        }
        if (has(scaled)) {
            const Point factors{spread(25, 400) / 100.0, spread(25, 400) / 100.0};
            properties.matrix = properties.matrix * Matrix::scale(factors.x, factors.y);
        }
        properties.corner_radius = has(rounded) ? spread(1, 500) : 0;
        properties.shadow_radius = has(shadows) ? spread(1, 2000) : 0;
        properties.blur = has(blurs) ? spread(1, 200) : 0;
        if (has(color_matrices)) {
            for (double& entry : properties.color_matrix.emplace().rows) {
                entry = between(-100, 100) / 100.0;
            }
        }
    }

    void give_buffer(PlannedLayer& leaf) {
        leaf.kind = LayerKind::buffer;
        leaf.posts_frames = has(frames);
        if (has(formats)) {
            leaf.format = all_formats()[between(0, static_cast<int>(all_formats().size()) - 1)].format;
        }
        double factor = 1;
        if (has(scaled)) {
            factor = spread(10, 300) / 100.0;
            leaf.properties.transform = static_cast<Transform>(between(0, 7));
        }
        // One layer takes at most a 16th of the memory that is left. A queue has up to three buffers.
        const Size size = *leaf.properties.size;
        const int slots = leaf.posts_frames ? 3 : 1;
        factor = std::min(factor, std::sqrt(static_cast<double>(buffer_pixels_left_) /
                                            (16.0 * slots * size.width * size.height)));
        const auto even = [factor](int side) { return std::max(2, static_cast<int>(side * factor) / 2 * 2); };
        leaf.buffer_size = {even(size.width), even(size.height)};
        buffer_pixels_left_ = std::max<std::int64_t>(
            0, buffer_pixels_left_ - std::int64_t{slots} * leaf.buffer_size.width * leaf.buffer_size.height);
        --buffer_layers_left_;
    }

    [[nodiscard]] std::string describe(const ScenePlan& plan) const {
        std::size_t layers = 0;
        for (const PlannedLayers& session : plan.sessions) {
            layers += session.size();
        }
        std::vector<std::string> words{shape_names.at(static_cast<std::size_t>(shape_))};
        for (const Trait trait : used_) {
            words.emplace_back(trait_names.at(trait));
        }
        return fmt::format("{} layers in {} session{} ({}); {}", layers, plan.sessions.size(),
                           plan.sessions.size() == 1 ? "" : "s", fmt::join(words, ", "),
                           change_names.at(static_cast<std::size_t>(plan.change)));
    }

    std::mt19937_64 random_;
    const Site& site_;
    std::array<int, trait_count> shares_{};  ///< One layer in so many has the trait. 0 means none.
    std::set<Trait> used_;
    Shape shape_ = Shape::mixed;
    std::int64_t buffer_pixels_left_ = 0;
    int buffer_layers_left_ = 0;
    int copies_for_each_tree_ = 0;
};

}  // namespace

HeavyScene heavy_scene(std::uint64_t seed, const Site& site) {
    return HeavySceneGenerator(seed, site).generate();
}

LoadRecipe random_load(std::uint64_t seed) {
    return {fmt::format("random {}", seed),
            [seed](const Site& site) { return play(site, heavy_scene(seed, site).plan); }};
}

}  // namespace surface::neighbours
