#include "libclient/ui/tree/node.h"

#include <numbers>
#include <set>

#include "libclient/ui/access.h"
#include "libclient/ui/draw/checks.h"
#include "shared/fail.h"

namespace surface::ui {
namespace inner {
namespace {

double eased(Easing easing, double t) {
    switch (easing) {
    case Easing::linear: break;
    case Easing::in: return t * t * t;
    case Easing::out: return 1 - std::pow(1 - t, 3);
    case Easing::in_out: return (1 - std::cos(t * std::numbers::pi)) / 2;
    }
    return t;
}

Result<> check_value(Property property, double value) {
    constexpr std::array<std::string_view, Properties::count> names{
        "translation_x", "translation_y", "translation_z", "scale_x", "scale_y",
        "rotation",      "rotation_x",    "rotation_y",    "alpha",   "corner_radius"};
    if (property > Property::corner_radius) {
        return fail(ErrorCode::invalid_argument, "there is no property {}", static_cast<int>(property));
    }
    if (property == Property::alpha) {
        return check_alpha(value);
    }
    const auto check = property == Property::corner_radius ? check_lengths : check_numbers;
    return check(names[static_cast<std::size_t>(property)], {value});
}

Result<> check_timing(const Animation& animation) {
    constexpr Duration longest = std::chrono::hours(24 * 365);
    if (std::min(animation.duration, animation.delay) < Duration::zero() ||
        std::max(animation.duration, animation.delay) > longest || animation.plays < 0 ||
        (animation.plays == 0 && animation.duration == Duration::zero())) {
        return fail(ErrorCode::invalid_argument,
                    "an animation cannot have {} plays of {} ns after a delay of {} ns", animation.plays,
                    animation.duration.count(), animation.delay.count());
    }
    return {};
}

bool leads_to(const List& start, const Node& node) {
    std::set<const List*> seen;
    std::vector<const List*> open{&start};
    while (!open.empty()) {
        const List* list = open.back();
        open.pop_back();
        for (const List::Entry& child : list->children) {
            if (child.node.get() == &node) {
                return true;
            }
            if (const List* next = child.node->list.get();
                !next->children.empty() && seen.insert(next).second) {
                open.push_back(next);
            }
        }
    }
    return false;
}

template <class T>
void change(Node& node, T& property, const T& value) {
    node.version += std::exchange(property, value) == value ? 0 : 1;
}

}  // namespace

Projection Properties::matrix() const {
    using enum Property;
    const Properties& the = *this;
    const Point centre = pivot.value_or(Point{frame.width / 2, frame.height / 2});
    const Matrix turn = Matrix::rotation(the[rotation]);
    const Affine after{turn.a,
                       turn.b,
                       turn.c,
                       turn.d,
                       frame.x + the[translation_x] + centre.x,
                       frame.y + the[translation_y] + centre.y};
    const Affine before =
        Affine::scale(the[scale_x], the[scale_y]) * Affine::translation(-centre.x, -centre.y);
    if (std::fmod(the[rotation_x], 360) == 0 && std::fmod(the[rotation_y], 360) == 0) {
        return (after * before).snapped();
    }
    // The camera distance grows with the node, so that no part of the node gets behind the camera.
    const double eye = std::max(
        1280.0, 2 * std::max(frame.width * std::abs(the[scale_x]), frame.height * std::abs(the[scale_y])));
    const Matrix x = Matrix::rotation(the[rotation_x]);
    const Matrix y = Matrix::rotation(the[rotation_y]);
    const Projection tilt{{y.a, 0, x.b * y.b, x.a}, {y.b / eye, -x.b * y.a / eye, 1}};
    return after * tilt * before;
}

Animator::Animator(const Animation& animation, double from, const Animator* replaced)
    : plan_{animation.property, from,
            animation.to,       animation.duration,
            animation.delay,    animation.easing,
            animation.plays,    animation.alternate},
      shown_at_(replaced != nullptr && !replaced->has_ended() ? replaced->shown_at_.load() : Instant{}),
      shown_(from) {}

double Animator::last_value() const {
    return plan_.alternate && plan_.plays % 2 == 0 ? *plan_.from : plan_.to;
}

double Animator::step(Instant time, Duration period) {
    const Instant before = shown_at_.exchange(time);
    if (steps_ == 0) {
        // Continue from the replaced animation's last frame. Otherwise an animation that is replaced in every
        // frame would never advance.
        start_ = before != Instant{} ? std::max(before, time - period) : time;
    } else if (steps_ == 1 && period > Duration::zero() && time - before > 2 * period) {
        // The first frame took too long, as often when it builds a page. Shift the start so the animation
        // does not jump.
        start_ += time - before - period;
    }
    steps_ = std::min(steps_ + (steps_ == 0 || time != before ? 1 : 0), 2);
    const Duration elapsed = time - start_ - plan_.delay;
    if (elapsed < Duration::zero()) {
        return shown_;
    }
    if (plan_.duration == Duration::zero() || (plan_.plays != 0 && elapsed / plan_.duration >= plan_.plays)) {
        shown_ = last_value();
        has_ended_ = true;
        return shown_;
    }
    const double part = std::chrono::duration<double>(elapsed % plan_.duration) / plan_.duration;
    const bool is_backwards = plan_.alternate && elapsed / plan_.duration % 2 == 1;
    return shown_ = std::lerp(*plan_.from, plan_.to, eased(plan_.easing, is_backwards ? 1 - part : part));
}

Properties Node::shown() const {
    Properties now = properties;
    for (const Animated& animated : animations) {
        now[animated.animator->property()] = animated.animator->shown();
    }
    return now;
}

void Node::take_ended(std::vector<std::function<void()>>& due) {
    std::erase_if(animations, [&due](Animated& animated) {
        const bool has_ended = animated.animator->has_ended();
        if (has_ended && animated.on_end) {
            due.push_back(std::move(animated.on_end));
        }
        return has_ended;
    });
}

}  // namespace inner

using inner::change, inner::Node;

RenderNode::RenderNode() : node_(std::make_shared<Node>()) {}

Result<> RenderNode::set_display_list(const DisplayList& list) {
    if (inner::leads_to(*inner::PrivateAccess::list_of(list), *node_)) {
        return Error{ErrorCode::invalid_argument, "the display list draws the node that it is for"};
    }
    node_->list = inner::PrivateAccess::list_of(list);
    return {};
}

Result<> RenderNode::set_frame(const RectF& frame) {
    TRY(inner::check(frame));
    change(*node_, node_->properties.frame, frame);
    return {};
}

Result<> RenderNode::set(Property property, double value) {
    TRY(inner::check_value(property, value));
    node_->version += std::erase_if(node_->animations, [property](const Node::Animated& animated) {
        return animated.animator->property() == property;
    });
    change(*node_, node_->properties[property], value);
    return {};
}

double RenderNode::get(Property property) const {
    return property <= Property::corner_radius ? node_->shown()[property] : 0;
}

Result<> RenderNode::set_pivot(std::optional<Point> pivot) {
    TRY(inner::check_numbers("the pivot", {pivot.value_or(Point{}).x, pivot.value_or(Point{}).y}));
    change(*node_, node_->properties.pivot, pivot);
    return {};
}

void RenderNode::set_clip(bool clips) {
    change(*node_, node_->properties.clips, clips);
}

Result<> RenderNode::set_layer_type(LayerType type) {
    if (type > LayerType::hardware) {
        return fail(ErrorCode::invalid_argument, "there is no layer type {}", static_cast<int>(type));
    }
    change(*node_, node_->properties.layer, type);
    return {};
}

Result<> RenderNode::animate(Animation animation) {
    const double from = animation.from.value_or(get(animation.property));
    TRY(inner::check_value(animation.property, from));
    TRY(inner::check_value(animation.property, animation.to));
    TRY(inner::check_timing(animation));
    const auto replaced =
        std::ranges::find(node_->animations, animation.property,
                          [](const Node::Animated& other) { return other.animator->property(); });
    const bool continues = !animation.from && replaced != node_->animations.end();
    auto animator =
        std::make_shared<inner::Animator>(animation, from, continues ? replaced->animator.get() : nullptr);
    TRY(set(animation.property, animator->last_value()));
    node_->animations.push_back({std::move(animator), std::move(animation.on_end)});
    ++node_->version;
    return {};
}

}  // namespace surface::ui
