#include "tests/render/reference.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "tests/render/pictures.h"
#include "tests/render/reference_blur.h"
#include "tests/render/reference_order.h"

namespace surface::test {
namespace {

using compositor::Content;
using compositor::Layer;
using compositor::Scene;

/// Ordered so that the intersection of two areas gives the lesser.
enum class Cover : std::uint8_t { outside, edge, inside };

bool has_bits(Transform transform, Transform bits) {
    return (static_cast<unsigned>(transform) & static_cast<unsigned>(bits)) != 0;
}

Size turned(Size size, Transform transform) {
    return has_bits(transform, Transform::rotate_90) ? Size{size.height, size.width} : size;
}

/// Where a point of the unit square was before the transform: a flip, and then a clockwise quarter turn.
Point before(Transform transform, Point p) {
    if (has_bits(transform, Transform::rotate_90)) {
        p = {p.y, 1 - p.x};
    }
    return {has_bits(transform, Transform::flip_h) ? 1 - p.x : p.x,
            has_bits(transform, Transform::flip_v) ? 1 - p.y : p.y};
}

/// Three more of any of the eight transforms undo the first.
Point after(Transform transform, Point p) {
    return before(transform, before(transform, before(transform, p)));
}

/// The middle of `crop`, cut to whole pixels of the aspect of `window`.
Rect cut_to_aspect(Rect crop, Size window) {
    const double fit = std::min(1.0 * crop.width / window.width, 1.0 * crop.height / window.height);
    const auto whole = [](double side) { return std::max(static_cast<std::int32_t>(side + 1e-9), 1); };
    const Size kept{whole(fit * window.width), whole(fit * window.height)};
    return {crop.x + (crop.width - kept.width) / 2, crop.y + (crop.height - kept.height) / 2, kept.width,
            kept.height};
}

/// A pixel's centre in some layer's space, and what the layer has inherited there.
struct Probe {
    Point at;
    double edge_reach = 0;
    /// A step of one display pixel in x and in y, in the layer's space.
    Point along_x{1, 0};
    Point along_y{0, 1};
    int roundings = 0;
    double alpha = 1;
    Cover cover = Cover::inside;

    void enter(const LayerProperties& layer) {
        const Matrix& m = layer.matrix;
        const double determinant = m.a * m.d - m.b * m.c;
        const auto undo = [&](Point p) {
            return Point{(m.d * p.x - m.c * p.y) / determinant, (m.a * p.y - m.b * p.x) / determinant};
        };
        at = undo({at.x - layer.position.x, at.y - layer.position.y});
        along_x = undo(along_x);
        along_y = undo(along_y);
        alpha *= layer.alpha;
        if (determinant == 0) {
            cover = Cover::outside;
        }
    }

    /// How far `at` is outside a rounded rectangle: first in the layer's space, second in display pixels.
    [[nodiscard]] std::pair<double, double> distance(const RectF& rect, double radius) const {
        radius = std::min({radius, rect.width / 2, rect.height / 2});
        const Point beyond{std::max(rect.x - at.x, at.x - rect.x - rect.width),
                           std::max(rect.y - at.y, at.y - rect.y - rect.height)};
        const double pixels = std::max(beyond.x / std::hypot(along_x.x, along_y.x),
                                       beyond.y / std::hypot(along_x.y, along_y.y));
        if (beyond.x <= -radius || beyond.y <= -radius) {
            return {std::max(beyond.x, beyond.y), pixels};
        }
        const Point away{at.x - std::max(std::min(at.x, rect.x + rect.width - radius), rect.x + radius),
                         at.y - std::max(std::min(at.y, rect.y + rect.height - radius), rect.y + radius)};
        const double length = std::hypot(away.x, away.y);
        const double slope =
            std::hypot(away.x * along_x.x + away.y * along_x.y, away.x * along_y.x + away.y * along_y.y) /
            length;
        return {length - radius, slope > 0 ? std::max(pixels, (length - radius) / slope) : pixels};
    }

    [[nodiscard]] double part_inside(const RectF& rect, double radius) const {
        return std::clamp(0.5 - distance(rect, radius).second, 0.0, 1.0);
    }

    void clip(const RectF& rect) {
        const double depth =
            std::min(std::min(at.x - rect.x, rect.x + rect.width - at.x) / std::hypot(along_x.x, along_y.x),
                     std::min(at.y - rect.y, rect.y + rect.height - at.y) / std::hypot(along_x.y, along_y.y));
        const bool misses = depth < -edge_reach || rect.width == 0 || rect.height == 0;
        cover = std::min(cover, misses ? Cover::outside : depth > edge_reach ? Cover::inside : Cover::edge);
    }
};

/// Paints one appearance after the other. Each pixel has a lowest and a highest value, which differ where an
/// edge may or may not cover the pixel.
class Painter {
public:
    Painter(const compositor::Viewport& viewport, double edge_reach, Filtering filtering)
        : viewport_(viewport),
          size_(turned(viewport.pixel_size, viewport.rotation)),
          edge_reach_(edge_reach),
          filtering_(filtering),
          low_(static_cast<std::size_t>(size_.width) * size_.height, {0, 0, 0, 255}),
          high_(low_),
          is_on_edge_(low_.size()) {}

    void paint(const Appearance& appearance) {
        const Layer& layer = *appearance.chain.back();
        const LayerProperties& own = layer.properties;
        const auto outline = outline_of(layer);
        const auto or_black = [&](const Rgba& color) {
            return appearance.black ? Rgba{0, 0, 0, 255} : color;
        };
        const auto within_outline = [&](Probe probe) {
            clip(probe, layer);
            if (outline) {
                probe.clip(*outline);
            }
            return probe;
        };
        if (outline && outline->width > 0 && outline->height > 0 && own.shadow_radius > 0 &&
            !appearance.black) {
            for_each_pixel(appearance, [&](std::size_t i, const Probe& probe) {
                blend(i, recolored(premultiplied(own.shadow_color), appearance),
                      in_shadow(probe, own, *outline));
            });
        }
        if (const double deviation = std::min(own.blur * scale_of(appearance), 128.0); deviation >= 0.2) {
            const std::vector<Rgba> low = reference_blur(low_, size_, deviation);
            const std::vector<Rgba> high = reference_blur(high_, size_, deviation);
            for_each_pixel(appearance, [&](std::size_t i, const Probe& probe) {
                blend(i, or_black(low[i]), or_black(high[i]), within_outline(probe));
            });
        }
        if (own.background && own.background->a > 0) {
            for_each_pixel(appearance, [&](std::size_t i, const Probe& probe) {
                blend(i, or_black(recolored(premultiplied(*own.background), appearance)),
                      within_outline(probe));
            });
        }
        const bool is_color = layer.kind == LayerKind::color;
        if ((own.size && own.size->empty()) ||
            (is_color ? own.color.a == 0 && !own.opaque : !layer.content)) {
            return;
        }
        const auto texels = is_color ? std::nullopt
                                     : std::optional<Sampler>(std::in_place, layer.content->buffer,
                                                              layer.content->dataspace, filtering_);
        for_each_pixel(appearance, [&](std::size_t i, Probe probe) {
            clip(probe, layer);
            if (is_color && own.size) {
                probe.clip({0, 0, own.size->width, own.size->height});
            }
            const Color plain{own.color.r, own.color.g, own.color.b,
                              own.opaque ? std::uint8_t{255} : own.color.a};
            const Rgba color = is_color ? premultiplied(plain) : sample(layer, *texels, probe);
            blend(i, or_black(recolored(color, appearance, true)), probe);
        });
    }

    [[nodiscard]] Comparison compare(const BufferRef& picture) const {
        const PixelAt pixels = pixels_of(picture);
        Comparison result{.pixels_on_edges = std::ranges::count(is_on_edge_, true)};
        for (std::int32_t i = 0; i < std::ssize(low_); ++i) {
            const Color got = pixels(i % size_.width, i / size_.width);
            for (std::size_t c = 0; const int level : {got.r, got.g, got.b, got.a}) {
                if (const double error = std::max(low_[i][c] - level, level - high_[i][c]);
                    error > result.largest_error) {
                    result.largest_error = error;
                    result.worst_pixel =
                        fmt::format("pixel ({}, {}) is ({}, {}, {}, {}), not ({:.2f})", i % size_.width,
                                    i / size_.width, got.r, got.g, got.b, got.a, fmt::join(low_[i], ", "));
                }
                ++c;
            }
        }
        return result;
    }

private:
    /// Passes `visit` a probe in the layer's space, clipped by the layer's ancestors but not by the layer.
    template <class Visit>
    void for_each_pixel(const Appearance& appearance, Visit visit) const {
        for (std::int32_t i = 0; i < std::ssize(low_); ++i) {
            const std::int32_t row = i / size_.width;
            const Point unit = before(viewport_.rotation,
                                      {(i % size_.width + 0.5) / size_.width, (row + 0.5) / size_.height});
            Probe probe{.at = {unit.x * viewport_.pixel_size.width, unit.y * viewport_.pixel_size.height},
                        .edge_reach = edge_reach_};
            for (std::size_t depth = 0; depth < appearance.chain.size() && probe.cover != Cover::outside;
                 ++depth) {
                probe.enter(appearance.chain[depth]->properties);
                if (depth + 1 < appearance.chain.size() && probe.cover != Cover::outside) {
                    clip(probe, *appearance.chain[depth]);
                }
            }
            if (probe.cover != Cover::outside) {
                visit(i, probe);
            }
        }
    }

    void clip(Probe& probe, const Layer& layer) const {
        const double radius = layer.properties.corner_radius;
        if (const auto outline = radius > 0 ? outline_of(layer) : layer.properties.crop) {
            probe.clip(*outline);
            if (radius > 0 && probe.cover != Cover::outside && ++probe.roundings <= 4) {
                probe.alpha *= probe.part_inside(*outline, radius);
            }
        }
    }

    static Probe in_shadow(Probe probe, const LayerProperties& layer, const RectF& outline) {
        const RectF cast{outline.x + layer.shadow_offset.x, outline.y + layer.shadow_offset.y, outline.width,
                         outline.height};
        const double distance =
            probe.distance(cast, std::max(layer.corner_radius, layer.shadow_radius)).first;
        const double t = std::clamp((layer.shadow_radius - distance) / (2 * layer.shadow_radius), 0.0, 1.0);
        probe.alpha *= t * t * (3 - 2 * t) * (1 - probe.part_inside(outline, layer.corner_radius));
        return probe;
    }

    static double scale_of(const Appearance& appearance) {
        double area = 1;
        for (const Layer* layer : appearance.chain) {
            const Matrix& m = layer->properties.matrix;
            area *= m.a * m.d - m.b * m.c;
        }
        return std::sqrt(std::abs(area));
    }

    [[nodiscard]] Transform undone(const Content& content) const {
        return content.undo_display_rotation ? viewport_.rotation : Transform::normal;
    }

    [[nodiscard]] Size all_turns(const Layer& layer, Size size) const {
        return turned(turned(turned(size, layer.content->transform), layer.properties.transform),
                      undone(*layer.content));
    }

    [[nodiscard]] std::optional<RectF> outline_of(const Layer& layer) const {
        const auto size = layer.properties.size || !layer.content
                              ? layer.properties.size
                              : all_turns(layer, layer.content->crop.size());
        return layer.properties.crop || !size ? layer.properties.crop
                                              : RectF{0, 0, size->width, size->height};
    }

    /// Also clips the probe to the area that the layer's content covers.
    Rgba sample(const Layer& layer, const Sampler& texels, Probe& probe) const {
        const Content& content = *layer.content;
        const ScalingMode mode = layer.properties.scaling_mode.value_or(content.scaling_mode);
        const Size natural = all_turns(layer, content.crop.size());
        const Size window = layer.properties.size.value_or(natural);
        const Size shown =
            mode == ScalingMode::freeze || mode == ScalingMode::no_scale_crop ? natural : window;
        probe.clip({0, 0, shown.width, shown.height});
        if (mode == ScalingMode::no_scale_crop) {
            probe.clip({0, 0, window.width, window.height});
        }
        if (probe.cover == Cover::outside) {
            return {};
        }
        const Point in_picture =
            after(undone(content), {probe.at.x / shown.width, probe.at.y / shown.height});
        const Rect crop = mode == ScalingMode::scale_crop
                              ? cut_to_aspect(content.crop, all_turns(layer, window))
                              : content.crop;
        const Point unit = before(content.transform, before(layer.properties.transform, in_picture));
        Rgba color = texels.at({crop.x + unit.x * crop.width, crop.y + unit.y * crop.height}, crop);
        color[3] = layer.properties.opaque ? 255 : color[3];
        return color;
    }

    static Rgba premultiplied(Color c) {
        return {c.r * c.a / 255.0, c.g * c.a / 255.0, c.b * c.a / 255.0, 1.0 * c.a};
    }

    /// Applies the containers' matrices from the inside out, and clamps only at the end. The matrix of any
    /// other layer is only for that layer's content.
    static Rgba recolored(const Rgba& color, const Appearance& appearance, bool is_content = false) {
        Rgba result = color;
        for (std::size_t i = appearance.chain.size(); i-- > 0;) {
            const Layer& layer = *appearance.chain[i];
            const auto& matrix = layer.properties.color_matrix;
            const bool applies =
                layer.kind == LayerKind::container || (is_content && i + 1 == appearance.chain.size());
            const Rgba input = result;
            for (std::size_t c = 0; matrix && applies && c < 3; ++c) {
                result[c] = std::inner_product(input.begin(), input.end(), &matrix->rows[4 * c], 0.0);
            }
        }
        for (std::size_t c = 0; c < 3; ++c) {
            result[c] = std::clamp(result[c], 0.0, color[3]);
        }
        return result;
    }

    void blend(std::size_t i, const Rgba& color, const Probe& probe) { blend(i, color, color, probe); }

    void blend(std::size_t i, const Rgba& low, const Rgba& high, const Probe& probe) {
        const bool is_edge = probe.cover == Cover::edge;
        is_on_edge_[i] = is_on_edge_[i] || is_edge;
        for (std::size_t c = 0; c < 3 && probe.cover != Cover::outside; ++c) {
            const auto over = [&](const Rgba& color, double below) {
                return std::min(probe.alpha * color[c] + (1 - probe.alpha * color[3] / 255) * below, 255.0);
            };
            low_[i][c] = std::min(over(low, low_[i][c]), is_edge ? low_[i][c] : 255);
            high_[i][c] = std::max(over(high, high_[i][c]), is_edge ? high_[i][c] : 0);
        }
    }

    const compositor::Viewport& viewport_;
    Size size_;
    double edge_reach_;
    Filtering filtering_;
    std::vector<Rgba> low_;
    std::vector<Rgba> high_;
    std::vector<bool> is_on_edge_;
};

}  // namespace

Comparison compare_with_reference(const BufferRef& picture, const Scene& scene,
                                  const compositor::Viewport& viewport, double edge_reach,
                                  Filtering filtering) {
    Painter painter(viewport, edge_reach, filtering);
    for (const Appearance& appearance : reference_order(scene)) {
        painter.paint(appearance);
    }
    return painter.compare(picture);
}

}  // namespace surface::test
