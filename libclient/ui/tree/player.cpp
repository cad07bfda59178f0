#include "libclient/ui/tree/player.h"

#include "libclient/ui/draw/glyphs.h"
#include "libclient/ui/draw/recorder.h"
#include "shared/overloaded.h"

namespace surface::ui::inner {
namespace {

bool lies_within(Rect pixels, const Clip* masks) {
    for (; masks != nullptr; masks = masks->outer.get()) {
        const RoundRect* rect = masks->shape.round_rect();
        const Affine back = *masks->matrix.inverse();
        if (rect == nullptr || !std::ranges::all_of(Box::of(pixels).corners(), [&](Point corner) {
                return rect->contains(back(corner));
            })) {
            return false;
        }
    }
    return true;
}

/// Whether applying alpha to each op gives the same result as applying it to the group, so no layer is
/// needed.
bool has_no_overlap(const RenderNodeState& render_state) {
    const auto* only = render_state.list->ops.size() == 1
                           ? std::get_if<Fill>(&render_state.list->ops.front().what)
                           : nullptr;
    return only != nullptr && only->blend == BlendMode::over;
}

/// Selects a mipmap level, because bilinear filtering skips pixels when it scales below one half.
void select_mipmap(Picture& picture, const Affine& matrix) {
    const Affine step = picture.to_source.affine * *matrix.inverse();
    auto& bitmap = std::get<std::shared_ptr<const Bitmap>>(picture.source);
    double stride = std::min(std::hypot(step.a, step.b), std::hypot(step.c, step.d));
    while (stride > 2 && bitmap->size != Size{1, 1}) {
        const Size before = bitmap->size;
        bitmap = std::shared_ptr(bitmap->halved());
        picture.part = rect_of(bitmap->size);
        picture.to_source = Affine::scale(1.0 * bitmap->size.width / before.width,
                                          1.0 * bitmap->size.height / before.height) *
                            picture.to_source;
        stride /= 2;
    }
}

}  // namespace

void Player::Context::cut(const Shape& shape, const Affine& to_pixels) {
    clip = to_pixels.inverse() ? clip & mapped(to_pixels, shape.bounds()) : Box{};
    const RoundRect* rect = shape.round_rect();
    if (!clip.empty() && (rect == nullptr || rect->radius > 0 || !to_pixels.keeps_axes())) {
        masks = std::make_shared<Clip>(Clip{shape, to_pixels, masks, clip});
    }
}

void Player::Context::cut(const Clip* clips) {
    for (; clips != nullptr; clips = clips->outer.get()) {
        if (clips->only_culls) {
            clip = clip & mapped(matrix, clips->bounds);
        } else {
            cut(clips->shape, matrix * clips->matrix);
        }
    }
}

Rect Player::pixels_of(const Box& box, const Context& context) const {
    return intersect((mapped(context.matrix, box) & context.clip).pixels(), area_);
}

void Player::draw(RenderNodeState& render_state, Context context) {
    const Rect pixels = pixels_of(render_state.bounds, context);
    if (pixels.empty()) {
        return;
    }
    const double alpha = render_state.properties[Property::alpha];
    if (render_state.is_cached()) {
        punch_holes_of(render_state, context);
        draw_cached(render_state, context);
    } else if (alpha < 1 && !has_no_overlap(render_state)) {
        punch_holes_of(render_state, context);
        draw_as_group(pixels, context, alpha, BlendMode::over, [&](Context inner) {
            inner.matrix = inner.matrix * render_state.matrix.affine;
            draw_content(render_state, inner);
        });
    } else {
        context.matrix = context.matrix * render_state.matrix.affine;
        context.alpha = alpha;
        draw_content(render_state, context);
    }
}

void Player::draw_content(RenderNodeState& render_state, const Context& context) {
    Context inner = context;
    if (render_state.properties.clips) {
        inner.cut({render_state.properties.outline()}, inner.matrix);
    }
    Scope scope(inner, &render_state);
    render_state.in_order(render_state.list->ops, [&](const Op& op) { draw(op, scope); });
}

void Player::draw(const Op& op, Scope& scope) {
    const Context& outer = scope.outer;
    RenderNodeState* const owner = scope.owner;
    const auto* child = std::get_if<Child>(&op.what);
    const Box bounds = child != nullptr
                           ? mapped(op.place.matrix, owner->children[child->index].bounds) & op.bounds
                           : op.bounds;
    const Rect pixels = pixels_of(bounds, outer);
    if (pixels.empty()) {
        return;
    }
    if (scope.clips != op.place.clip) {
        scope.clips = op.place.clip;
        scope.clipped = outer;
        scope.clipped.cut(scope.clips.get());
    }
    Context context = scope.clipped;
    context.matrix = outer.matrix * op.place.matrix;
    std::visit(Overloaded{
                   [&](const Fill& what) { fill(what, context); },
                   [&](const Child& what) { draw(owner->children[what.index], context); },
                   [&](const Hole& what) { punch(what, context.matrix, context); },
                   [&](const Live& what) {
                       Scope of_view(context, nullptr);
                       PlainCanvas canvas([&](const Op& drawn) { draw(drawn, of_view); });
                       what.draw(canvas);
                   },
                   [&](const Group& what) {
                       draw_as_group(pixels, context, what.alpha, what.blend, [&](const Context& inner) {
                           Scope of_group(inner, owner);
                           const auto draw_one = [&](const Op& part) { draw(part, of_group); };
                           if (owner != nullptr) {
                               owner->in_order(what.ops, draw_one);
                           } else {
                               std::ranges::for_each(what.ops, draw_one);
                           }
                       });
                   },
               },
               op.what);
}

void Player::draw_as_group(Rect pixels, const Context& context, double alpha, BlendMode blend,
                           const std::function<void(const Context&)>& content) {
    const auto layer = create_layer(pixels.size());
    if (!layer) {
        return;
    }
    const Rect outer_area = std::exchange(area_, pixels);
    painter_->begin(*layer, pixels);
    painter_->clear(pixels);
    content({.matrix = context.matrix, .clip = context.clip});
    painter_->end();
    area_ = outer_area;
    const Picture picture{layer->source(), rect_of(pixels.size()), Affine::translation(-pixels.x, -pixels.y)};
    fill({{RoundRect{Box::of(pixels)}}, picture, alpha, blend},
         {.clip = context.clip, .masks = context.masks});
}

void Player::draw_cached(RenderNodeState& render_state, const Context& context) {
    const Rect place = render_state.cache.place;
    const Projection to_pixels = context.matrix * render_state.matrix * Affine::translation(place.x, place.y);
    const auto to_layer = to_pixels.inverse();
    refresh_cache(render_state);
    if (to_layer && render_state.cache.layer) {
        // The layer has a transparent border, so it is enough to fill its bounding box.
        const Box box =
            Box::of((mapped(to_pixels, Box::of(rect_of(place.size()))) & Box::of(area_)).pixels());
        const Picture picture{render_state.cache.layer->source(), rect_of(place.size()), *to_layer};
        fill({{RoundRect{box}}, picture, render_state.properties[Property::alpha]},
             {.clip = context.clip, .masks = context.masks});
    }
}

void Player::refresh_cache(RenderNodeState& render_state) {
    RenderNodeState::Cache& cache = render_state.cache;
    Painter* const outer_painter = painter_;
    const Rect outer_area = area_;
    painter_ = render_state.properties.layer == LayerType::software ? &software_ : painter_;
    if (!cache.layer || cache.painter != painter_) {
        cache = {create_layer(cache.place.size()), painter_, cache.place, cache.place};
    }
    if (cache.layer && !cache.stale.empty()) {
        area_ = std::exchange(cache.stale, {}).bounds();
        painter_->begin(*cache.layer, cache.place);
        painter_->clear(area_);
        draw_content(render_state, {.clip = Box::of(cache.place).grown(-1)});
        painter_->end();
    }
    painter_ = outer_painter;
    area_ = outer_area;
}

/// A hole inside an offscreen layer clears only that layer, so the target beneath it must be cleared too.
void Player::punch_holes_of(const RenderNodeState& render_state, const Context& context) {
    render_state.for_each_hole(
        {context.matrix, context.clip}, [&](const Hole& hole, const RenderNodeState::HolePlace& place) {
            punch(hole, place.matrix, {.clip = place.clip, .masks = context.masks, .alpha = place.alpha});
        });
}

void Player::punch(const Hole& hole, const Projection& matrix, Context context) {
    if (hole.is_on_top) {
        return;
    }
    const Box box = Box::of(rect_of(hole.size));
    Shape shape{RoundRect{box}};
    if (matrix.is_affine()) {
        context.matrix = on_whole_pixels(matrix.affine, hole.size);
    } else {
        Path outline;
        for (const Point corner : box.corners()) {
            outline.line_to(matrix(corner));
        }
        shape = {std::make_shared<const Outline>(std::move(outline))};
    }
    fill({std::move(shape), Color{}, 1, BlendMode::destination_out}, context);
}

void Player::fill(Fill fill, const Context& context) {
    const auto back = context.matrix.inverse();
    const Rect pixels = pixels_of(fill.shape.bounds(), context);
    if (pixels.empty() || !back) {
        return;
    }
    fill.alpha *= context.alpha;
    if (const auto* text = std::get_if<std::shared_ptr<const Glyphs>>(&fill.shape.form)) {
        if ((*text)->bitmap_scale(context.matrix) == 0) {
            fill.shape = {std::shared_ptr((*text)->outline())};
        }
    } else if (auto* rect = std::get_if<RoundRect>(&fill.shape.form); rect != nullptr && rect->radius == 0) {
        // Trim the rectangle, because edges far outside the target exceed the precision of both back ends.
        rect->box = rect->box & mapped(*back, Box::of(pixels).grown(1024)).grown(fill.shape.pen.width);
    } else if (const double pen = fill.shape.pen.width;
               rect != nullptr && pen >= std::min(rect->box.rect().width, rect->box.rect().height)) {
        // The stroke overlaps itself in the middle, where Cairo would leave a hole. Draw a filled shape
        // instead.
        fill.shape = {RoundRect{rect->box.grown(pen / 2), rect->radius + pen / 2}};
    }
    if (auto* picture = std::get_if<Picture>(&fill.brush); picture != nullptr && picture->may_be_halved) {
        select_mipmap(*picture, context.matrix);
    }
    ++fills_;
    painter_->fill(fill, context.matrix, pixels,
                   lies_within(pixels, context.masks.get()) ? nullptr : context.masks);
}

std::unique_ptr<Layer> Player::create_layer(Size size) {
    auto layer = painter_->create_layer(size);
    if (!layer && failure_) {
        failure_ = layer.error();
    }
    return layer ? std::move(*layer) : nullptr;
}

}  // namespace surface::ui::inner
