#pragma once

#include <initializer_list>
#include <random>
#include <vector>

#include "compositor/scene/flatten.h"

namespace surface::test {

/// A scene that is built and changed at random. Buffers hold noise, in which any error of position shows.
/// Whole numbers, halves and quarter turns come up often, as they take separate code paths.
class RandomScene {
public:
    /// The layers belong to that many sessions, numbered from 1. Two sessions share each user.
    explicit RandomScene(std::uint64_t seed, int sessions = 0);

    /// Makes the display large enough for effects that are drawn in parts. Call it before adding layers.
    void enlarge() { viewport_.pixel_size = {between(200, 320), between(160, 240)}; }
    /// Adds buffer and colour layers, and a few containers among them.
    void add_layers(int count);
    /// Adds a translucent, filtered buffer layer that fills the display.
    void add_veil();
    /// Adds an unfiltered buffer layer, as wide as the display, whose buffer is turned by a quarter.
    void add_sideways_banner();
    /// Adds a layer of a few pixels.
    void add_speck();
    /// Gives some layer an effect, a relative z or a mirror. From then on, change() does so too.
    void add_effect();
    /// Makes one random change, as a client might.
    void change();
    /// Takes some layer's geometry to the limits of what is accepted.
    void strain();

    /// A whole number from `low` to `high`.
    int between(int low, int high);
    Format any_format();
    Format any_target_format();
    /// Up to `maximum` rectangles within `size`.
    Region scatter(Size size, int maximum);

    [[nodiscard]] const compositor::Scene& scene() const { return scene_; }
    [[nodiscard]] const compositor::Viewport& viewport() const { return viewport_; }
    [[nodiscard]] compositor::Snapshot snapshot() const { return flatten(scene_, viewport_); }

private:
    bool one_in(int n) { return between(1, n) == 1; }
    double real(double low, double high);
    double coordinate(int low, int high);
    template <class T>
    T one_of(std::initializer_list<T> values) {
        return values.begin()[between(0, static_cast<int>(values.size()) - 1)];
    }
    LayerId any_layer() { return layers_[between(0, static_cast<int>(layers_.size()) - 1)]; }
    Matrix any_matrix();
    Color any_texel(Format format);
    void scramble(const Buffer& buffer, Rect area);
    BufferRef noise(Size size, Format format);

    LayerId create(LayerKind kind, const LayerProperties& properties);
    void add_layer(LayerKind kind);
    LayerProperties any_properties(LayerKind kind);
    void set(LayerId id, const LayerProperties& properties);
    void change_one_property(LayerId id);
    void reparent(LayerId id, std::optional<LayerId> parent);
    void replace_content(LayerId id);
    void damage_content(LayerId id);

    int sessions_;
    bool has_effects_ = false;
    /// Keeps the scene within the limit on blurs.
    int blurs_left_ = 2;
    int mirrors_left_ = 2;
    std::mt19937_64 random_;
    compositor::Scene scene_;
    compositor::Viewport viewport_;
    std::vector<LayerId> layers_;
};

}  // namespace surface::test
