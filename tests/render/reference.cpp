#include "tests/render/reference.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "tests/render/pictures.h"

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
    /// Where a step of the edge reach leads, along each axis of the display.
    Point along_x;
    Point along_y;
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
        if (layer.hidden || determinant == 0) {
            cover = Cover::outside;
        } else if (layer.crop) {
            clip(*layer.crop);
        }
    }

    void clip(const RectF& rect) {
        const double depth =
            std::min(std::min(at.x - rect.x, rect.x + rect.width - at.x) / std::hypot(along_x.x, along_y.x),
                     std::min(at.y - rect.y, rect.y + rect.height - at.y) / std::hypot(along_x.y, along_y.y));
        const bool misses = depth < -1 || rect.width == 0 || rect.height == 0;
        cover = std::min(cover, misses ? Cover::outside : depth > 1 ? Cover::inside : Cover::edge);
    }
};

struct Node {
    const Layer* layer;
    std::optional<Sampler> texels;
    std::vector<Node> children;  ///< Bottom to top.
};

Node tree_from(const Scene& scene, LayerId id, Filtering filtering) {
    const Layer& layer = scene.at(id);
    Node node{&layer};
    if (layer.content) {
        node.texels.emplace(layer.content->buffer, layer.content->dataspace, filtering);
    }
    for (const LayerId child : layer.children) {
        node.children.push_back(tree_from(scene, child, filtering));
    }
    std::ranges::sort(node.children, {},
                      [](const Node& n) { return std::pair{n.layer->properties.z, n.layer->id}; });
    return node;
}

/// Finds the colours that one pixel may have: one, unless it is on an edge.
class Tracer {
public:
    explicit Tracer(Transform display_rotation) : display_rotation_(display_rotation) {}

    std::span<const Rgba> trace(const Node& root, const Probe& probe) {
        outcomes_.assign(1, {0, 0, 0, 255});
        visit(root, probe);
        return outcomes_;
    }

private:
    void visit(const Node& node, Probe probe) {
        probe.enter(node.layer->properties);
        if (probe.cover == Cover::outside) {
            return;
        }
        for (const bool behind : {true, false}) {
            if (!behind) {
                draw(node, probe);
            }
            for (const Node& child : node.children) {
                if ((child.layer->properties.z < 0) == behind) {
                    visit(child, probe);
                }
            }
        }
    }

    void draw(const Node& node, Probe probe) {
        const LayerProperties& layer = node.layer->properties;
        if (layer.size && layer.size->empty()) {
            return;
        }
        if (node.layer->kind == LayerKind::color) {
            if (layer.size) {
                probe.clip({0, 0, layer.size->width, layer.size->height});
            }
            const Color c = layer.color;
            const double alpha = layer.opaque ? 1 : c.a / 255.0;
            blend({c.r * alpha, c.g * alpha, c.b * alpha, 255 * alpha}, probe);
        } else if (node.layer->content) {
            draw_frame(layer, *node.layer->content, *node.texels, probe);
        }
    }

    void draw_frame(const LayerProperties& layer, const Content& content, const Sampler& texels,
                    Probe probe) {
        const Transform undone = content.undo_display_rotation ? display_rotation_ : Transform::normal;
        const auto all_turns = [&](Size size) {
            return turned(turned(turned(size, content.transform), layer.transform), undone);
        };
        const ScalingMode mode = layer.scaling_mode.value_or(content.scaling_mode);
        const Size natural = all_turns(content.crop.size());
        const Size window = layer.size.value_or(natural);
        const Size shown =
            mode == ScalingMode::freeze || mode == ScalingMode::no_scale_crop ? natural : window;
        probe.clip({0, 0, shown.width, shown.height});
        if (mode == ScalingMode::no_scale_crop) {
            probe.clip({0, 0, window.width, window.height});
        }
        if (probe.cover == Cover::outside) {
            return;
        }
        const Point in_picture = after(undone, {probe.at.x / shown.width, probe.at.y / shown.height});
        const Rect crop =
            mode == ScalingMode::scale_crop ? cut_to_aspect(content.crop, all_turns(window)) : content.crop;
        const Point unit = before(content.transform, before(layer.transform, in_picture));
        Rgba color = texels.at({crop.x + unit.x * crop.width, crop.y + unit.y * crop.height}, crop);
        color[3] = layer.opaque ? 255 : color[3];
        blend(color, probe);
    }

    void blend(const Rgba& color, const Probe& probe) {
        if (probe.cover == Cover::outside) {
            return;
        }
        for (std::size_t i = outcomes_.size(); i-- > 0;) {
            const Rgba below = outcomes_[i];
            if (probe.cover == Cover::edge) {
                outcomes_.push_back(below);
            }
            for (std::size_t c = 0; c < 3; ++c) {
                outcomes_[i][c] =
                    std::min(probe.alpha * color[c] + (1 - probe.alpha * color[3] / 255) * below[c], 255.0);
            }
        }
    }

    Transform display_rotation_;
    std::vector<Rgba> outcomes_;
};

}  // namespace

Comparison compare_with_reference(const BufferRef& picture, const Scene& scene,
                                  const compositor::Viewport& viewport, double edge_reach,
                                  Filtering filtering) {
    const Node root = tree_from(scene, compositor::display_root, filtering);
    const PixelAt pixels = pixels_of(picture);
    const Size output = turned(viewport.size, viewport.rotation);
    Tracer tracer(viewport.rotation);
    Comparison result;
    for (std::int32_t y = 0; y < output.height; ++y) {
        for (std::int32_t x = 0; x < output.width; ++x) {
            const Point unit =
                before(viewport.rotation, {(x + 0.5) / output.width, (y + 0.5) / output.height});
            const auto outcomes =
                tracer.trace(root, {.at = {unit.x * viewport.size.width, unit.y * viewport.size.height},
                                    .along_x = {edge_reach, 0},
                                    .along_y = {0, edge_reach}});
            const Color got = pixels(x, y);
            const auto error = [got](const Rgba& c) {
                return std::max({std::abs(got.r - c[0]), std::abs(got.g - c[1]), std::abs(got.b - c[2]),
                                 std::abs(got.a - c[3])});
            };
            const Rgba nearest = std::ranges::min(outcomes, {}, error);
            result.pixels_on_edges += outcomes.size() > 1 ? 1 : 0;
            if (error(nearest) > result.largest_error) {
                result.largest_error = error(nearest);
                result.worst_pixel = fmt::format("pixel ({}, {}) is ({}, {}, {}, {}), not ({:.2f})", x, y,
                                                 got.r, got.g, got.b, got.a, fmt::join(nearest, ", "));
            }
        }
    }
    return result;
}

}  // namespace surface::test
