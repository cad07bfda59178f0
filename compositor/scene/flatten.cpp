#include "compositor/scene/flatten.h"

#include <algorithm>
#include <cmath>

#include "compositor/scene/fit.h"
#include "shared/format.h"

namespace surface::compositor {
namespace {

/// What a layer passes on to its children.
struct Inherited {
    Affine to_display;
    Shape clip = Shape::everything();
    double alpha = 1;
    Visibility visibility = Visibility::visible;

    void rule_out(Visibility reason) {
        if (visibility == Visibility::visible) {
            visibility = reason;
        }
    }
};

/// Products of legal matrices can still leave the range in which doubles resolve pixels.
bool is_usable(const Affine& m) {
    constexpr double largest = 1e9;
    return std::ranges::all_of(std::array{m.a, m.b, m.c, m.d, m.tx, m.ty},
                               [](double entry) { return std::abs(entry) < largest; }) &&
           m.inverse();
}

Inherited inherit(Inherited state, const LayerProperties& layer) {
    const Matrix& m = layer.matrix;
    state.to_display =
        (state.to_display * Affine{m.a, m.b, m.c, m.d, layer.position.x, layer.position.y}).snapped();
    state.alpha *= layer.alpha;
    if (layer.hidden) {
        state.rule_out(Visibility::hidden);
    }
    if (state.alpha == 0) {
        state.rule_out(Visibility::transparent);
    }
    if (!is_usable(state.to_display)) {
        state.rule_out(Visibility::collapsed);
        state.to_display = {};
        state.clip = {};
    }
    if (layer.crop) {
        state.clip = state.clip.clipped(*layer.crop, state.to_display);
    }
    return state;
}

class Flattener {
public:
    Flattener(const Scene& scene, const Viewport& viewport, Transform turn)
        : scene_(scene), viewport_(viewport), to_output_(affine_of(turn, viewport.size)) {
        snapshot_.size = transformed(viewport.size, turn);
        snapshot_.placements.reserve(scene.size());
    }

    Snapshot run() && {
        for (const LayerId orphan : scene_.orphans()) {
            visit(scene_.at(orphan), {.visibility = Visibility::no_parent});
        }
        for (const Layer* layer : stacked_children(scene_.at(display_root))) {
            visit(*layer, start_for(layer->properties));
        }
        drop_covered_items();
        settle_containers();
        return std::move(snapshot_);
    }

private:
    /// A container's placement, and the range of placements that its subtree made.
    struct Group {
        std::size_t own;
        std::size_t begin;
        std::size_t end;
    };

    [[nodiscard]] Inherited start_for(const LayerProperties& topmost) const {
        if (!topmost.display) {
            return {.to_display = Affine::translation(-viewport_.position.x, -viewport_.position.y)};
        }
        return {.visibility =
                    *topmost.display == viewport_.name ? Visibility::visible : Visibility::off_display};
    }

    [[nodiscard]] std::vector<const Layer*> stacked_children(const Layer& parent) const {
        std::vector<const Layer*> children;
        children.reserve(parent.children.size());
        for (const LayerId id : parent.children) {
            children.push_back(&scene_.at(id));
        }
        std::ranges::sort(children, {},
                          [](const Layer* layer) { return std::pair{layer->properties.z, layer->id}; });
        return children;
    }

    void visit(const Layer& layer, const Inherited& parent) {
        const Inherited state = inherit(parent, layer.properties);
        const auto children = stacked_children(layer);
        const std::size_t begin = snapshot_.placements.size();
        auto child = children.begin();
        for (; child != children.end() && (*child)->properties.z < 0; ++child) {
            visit(**child, state);
        }
        const std::size_t own = snapshot_.placements.size();
        place(layer, state);
        for (; child != children.end(); ++child) {
            visit(**child, state);
        }
        if (layer.kind == LayerKind::container) {
            groups_.push_back({own, begin, snapshot_.placements.size()});
        }
    }

    void place(const Layer& layer, Inherited state) {
        const LayerProperties& properties = layer.properties;
        Item item{.layer = layer.id, .alpha = static_cast<float>(state.alpha), .opaque = properties.opaque};
        std::optional<Size> extent = properties.size;
        if (layer.kind == LayerKind::color) {
            Color color = properties.color;
            color.a = properties.opaque ? 255 : color.a;
            item.source = color;
            item.opaque = color.a == 255;
            if (color.a == 0) {
                state.rule_out(Visibility::transparent);
            }
        } else if (layer.content) {
            const Fit fit = fit_content(*layer.content, properties, viewport_.rotation);
            extent = fit.size;
            add_texture(item, *layer.content, layer.content_serial, fit, state);
        } else {
            extent = extent.value_or(Size{});
            state.rule_out(Visibility::no_content);
        }

        const Shape shape = extent ? state.clip.clipped(rect_of(*extent), state.to_display) : state.clip;
        const Shape on_display = shape.clipped(rect_of(viewport_.size), {});
        if (shape.bounds().empty()) {
            state.rule_out(Visibility::cropped_away);
        } else if (on_display.bounds().empty()) {
            state.rule_out(Visibility::off_display);
        }
        if (state.visibility == Visibility::visible) {
            item.shape = on_display.turned(to_output_);
            placement_of_item_.push_back(snapshot_.placements.size());
            snapshot_.items.push_back(std::move(item));
        }
        const Shape& reported = shape == Shape::everything() ? on_display : shape;
        snapshot_.placements.push_back({layer.id, state.visibility, bounds_or_origin(reported, state)});
    }

    void add_texture(Item& item, const Content& content, std::uint64_t serial, const Fit& fit,
                     Inherited& state) const {
        const auto to_buffer = (to_output_ * state.to_display * fit.to_layer).inverse();
        if (!to_buffer) {
            state.rule_out(Visibility::collapsed);
            return;
        }
        item.opaque |= !info_of(content.buffer->format()).has_alpha();
        item.source = Texture{.buffer = content.buffer,
                              .crop = fit.crop,
                              .to_buffer = to_buffer->snapped(),
                              .dataspace = content.dataspace,
                              .serial = serial,
                              .damage = content.damage,
                              .hold = content.hold};
    }

    /// A layer without area is reported where its origin is.
    static Rect bounds_or_origin(const Shape& shape, const Inherited& state) {
        if (const Rect bounds = shape.bounds(); !bounds.empty()) {
            return bounds;
        }
        return {static_cast<std::int32_t>(std::lround(state.to_display.tx)),
                static_cast<std::int32_t>(std::lround(state.to_display.ty)), 0, 0};
    }

    void drop_covered_items() {
        find_visible(snapshot_.items);
        for (std::size_t i = 0; i < snapshot_.items.size(); ++i) {
            if (snapshot_.items[i].visible.empty()) {
                snapshot_.placements[placement_of_item_[i]].visibility = Visibility::covered;
            }
        }
        std::erase_if(snapshot_.items, [](const Item& item) { return item.visible.empty(); });
    }

    /// A container is visible if anything in it is.
    void settle_containers() {
        auto& placements = snapshot_.placements;
        for (const Group& group : groups_) {
            const auto subtree = std::span(placements).subspan(group.begin, group.end - group.begin);
            if (std::ranges::find(subtree, Visibility::visible, &Placement::visibility) != subtree.end()) {
                placements[group.own].visibility = Visibility::visible;
            }
        }
    }

    const Scene& scene_;
    const Viewport& viewport_;
    Affine to_output_;
    Snapshot snapshot_;
    std::vector<std::size_t> placement_of_item_;
    std::vector<Group> groups_;
};

}  // namespace

Snapshot flatten(const Scene& scene, const Viewport& viewport) {
    return Flattener(scene, viewport, viewport.rotation).run();
}

Snapshot flatten_upright(const Scene& scene, const Viewport& viewport) {
    return Flattener(scene, viewport, Transform::normal).run();
}

/// From the top down, takes from each item what opaque upright items above it cover. The covered region stops
/// growing once it is intricate, which keeps the cost linear and errs towards drawing; the CPU renderer culls
/// exactly, span by span, in any case.
void find_visible(std::span<Item> items) {
    constexpr std::size_t most_rects = 64;
    Region covered;
    for (std::size_t i = items.size(); i-- > 0;) {
        Item& item = items[i];
        item.visible = Region(item.shape.bounds()) - covered;
        if (!item.visible.empty() && item.covers() && item.shape.is_rect()) {
            Region more = covered | item.shape.bounds();
            if (more.rect_count() <= most_rects) {
                covered = std::move(more);
            }
        }
    }
}

}  // namespace surface::compositor
