#include <surface/ui/views.h>

#include "libclient/ui/draw/box.h"
#include "libclient/ui/draw/checks.h"
#include "libclient/ui/tree/node.h"
#include "libclient/ui/views/input_router.h"
#include "libclient/ui/views/view_state.h"
#include "shared/fail.h"

namespace surface::ui {
namespace {

Result<> check(const Layout& layout) {
    for (const std::int32_t side : {layout.width, layout.height}) {
        if (side != fill && side != wrap) {
            TRY(inner::check_lengths("a side that is not `fill` or `wrap`", {1.0 * side}));
        }
    }
    const auto [left, top, right, bottom] = layout.margin;
    return inner::check_numbers("a margin", {1.0 * left, 1.0 * top, 1.0 * right, 1.0 * bottom});
}

/// Applies `change` to the view's RenderNode, and schedules a frame.
template <class Change>
View& change_node(View& view, std::string_view call, Change change) {
    inner::ViewState& state = inner::state_of(view);
    if (state.check_thread(call) && state.accept(change(state.node), call)) {
        state.wake();
    }
    return view;
}

}  // namespace

View::View() : state_(std::make_unique<inner::ViewState>()) {
    state_->node.set_clip(true);
}

View::~View() = default;

View& View::set_layout(const Layout& layout) {
    if (state_->check_thread("set_layout") && state_->accept(check(layout), "set_layout") &&
        std::exchange(state_->layout, layout) != layout) {
        request_layout();
    }
    return *this;
}

View& View::set_visible(bool visible) {
    if (state_->check_thread("set_visible") && std::exchange(state_->is_visible, visible) != visible) {
        inner::Node& node = *inner::PrivateAccess::node_of(state_->node);
        node.properties.is_hidden = !visible;
        ++node.version;
        request_layout();
    }
    return *this;
}

View& View::set_background(std::optional<Paint> paint) {
    if (state_->check_thread("set_background") &&
        state_->accept(inner::check(paint.value_or(Paint{})), "set_background")) {
        state_->background = std::move(paint);
        invalidate();
    }
    return *this;
}

View& View::set(Property property, double value) {
    return change_node(*this, "set", [&](RenderNode& node) { return node.set(property, value); });
}

double View::get(Property property) const {
    return state_->check_thread("get") ? state_->node.get(property) : 0;
}

View& View::set_pivot(std::optional<Point> pivot) {
    return change_node(*this, "set_pivot", [&](RenderNode& node) { return node.set_pivot(pivot); });
}

View& View::set_clip(bool clips) {
    return change_node(*this, "set_clip", [&](RenderNode& node) {
        node.set_clip(clips);
        return Result<>();
    });
}

View& View::set_layer_type(LayerType type) {
    return change_node(*this, "set_layer_type", [&](RenderNode& node) { return node.set_layer_type(type); });
}

View& View::animate(Animation animation) {
    return change_node(*this, "animate",
                       [&](RenderNode& node) { return node.animate(std::move(animation)); });
}

void View::invalidate() {
    if (state_->check_thread("invalidate")) {
        state_->needs_recording = true;
        state_->wake();
    }
}

void View::request_layout() {
    if (!state_->check_thread("request_layout")) {
        return;
    }
    for (View* view = this; view != nullptr; view = view->state_->parent) {
        view->state_->needs_layout = true;
        view->state_->measured.reset();
    }
    state_->wake();
}

View& View::on_input(std::function<bool(const InputEvent&)> listener) {
    if (state_->check_thread("on_input")) {
        state_->on_input = inner::share(std::move(listener));
    }
    return *this;
}

View& View::on_click(std::function<void()> listener) {
    if (state_->check_thread("on_click")) {
        state_->on_click = inner::share(std::move(listener));
    }
    return *this;
}

void View::request_focus() {
    if (!state_->check_thread("request_focus")) {
        return;
    }
    state_->wants_focus = !state_->attach_info;
    if (state_->attach_info) {
        inner::move_focus(*state_->attach_info, shared_from_this());
    }
}

bool View::has_focus() const {
    return state_->check_thread("has_focus") && state_->attach_info &&
           state_->attach_info->focus.lock().get() == this;
}

Layout View::get_layout() const {
    return state_->check_thread("get_layout") ? state_->layout : Layout{};
}

bool View::is_visible() const {
    return state_->check_thread("is_visible") && state_->is_visible;
}

Rect View::frame() const {
    return state_->check_thread("frame") ? state_->frame : Rect{};
}

Container* View::parent() const {
    return state_->check_thread("parent") ? state_->parent : nullptr;
}

Size View::measure(Size /*available*/) {
    return {};
}

void View::layout(Size /*size*/) {}

void View::draw(Canvas& /*canvas*/) {}

}  // namespace surface::ui
