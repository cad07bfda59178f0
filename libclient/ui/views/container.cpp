#include <surface/ui/views.h>

#include "libclient/ui/draw/box.h"
#include "libclient/ui/views/view_state.h"

namespace surface::ui {
namespace {

using inner::state_of;

std::int32_t clamp_length(std::int64_t length) {
    return static_cast<std::int32_t>(
        std::clamp<std::int64_t>(length, 0, static_cast<std::int64_t>(inner::max_coordinate)));
}

Size less(Size size, Insets insets) {
    return {clamp_length(std::int64_t{size.width} - insets.left - insets.right),
            clamp_length(std::int64_t{size.height} - insets.top - insets.bottom)};
}

Size plus(Size size, Insets insets) {
    return {clamp_length(std::int64_t{size.width} + insets.left + insets.right),
            clamp_length(std::int64_t{size.height} + insets.top + insets.bottom)};
}

std::int32_t offset_for(Align align, std::int32_t spare) {
    return align == Align::center ? spare / 2 : align == Align::end ? spare : 0;
}

/// Returns the child's size within `available`. If `may_fill` is false, `fill` is treated as `wrap`.
Size size_of(View& child, Size available, bool may_fill) {
    inner::ViewState& state = state_of(child);
    const auto [width, height] = std::pair(state.layout.width, state.layout.height);
    const Size offered{width >= 0 ? width : available.width, height >= 0 ? height : available.height};
    const auto is_settled = [may_fill](std::int32_t side) { return side >= 0 || (side == fill && may_fill); };
    if (is_settled(width) && is_settled(height)) {
        return offered;
    }
    if (!state.measured || state.measured->first != offered) {
        const Size content = inner::PrivateAccess::measure(child, offered);
        state.measured = {offered, {clamp_length(content.width), clamp_length(content.height)}};
    }
    return {is_settled(width) ? offered.width : state.measured->second.width,
            is_settled(height) ? offered.height : state.measured->second.height};
}

/// A child and its size, including its margin.
struct Cell {
    std::shared_ptr<View> view;
    Layout layout;
    Size size{};
};

std::vector<Cell> arrange(const View& container, Container::Arrangement arrangement, std::int32_t spacing,
                          Size available, bool may_fill) {
    std::vector<Cell> cells;
    for (const auto& child : state_of(container).children) {
        if (state_of(*child).is_visible) {
            cells.push_back({child, state_of(*child).layout});
        }
    }
    const auto measure = [may_fill](Cell& cell, Size space) {
        cell.size = plus(size_of(*cell.view, less(space, cell.layout.margin), may_fill), cell.layout.margin);
    };
    const bool is_row = arrangement == Container::Arrangement::row;
    const auto along = is_row ? &Size::width : &Size::height;
    const auto shares = [&](const Cell& cell) {
        return arrangement != Container::Arrangement::stack &&
               (is_row ? cell.layout.width : cell.layout.height) == fill;
    };
    std::int64_t left = available.*along - spacing * (std::ssize(cells) - 1);
    for (const bool wrapping : {false, true}) {
        for (Cell& cell : cells) {
            if (!shares(cell) && wrapping == (is_row && cell.layout.width == wrap)) {
                measure(cell, wrapping ? Size{clamp_length(left), available.height} : available);
                left -= cell.size.*along;
            }
        }
    }
    for (auto sharers = std::ranges::count_if(cells, shares); Cell & cell : cells) {
        if (shares(cell)) {
            Size space = available;
            space.*along = clamp_length(left / sharers--);
            left -= space.*along;
            measure(cell, space);
        }
    }
    return cells;
}

}  // namespace

Container::Container(Arrangement arrangement, std::int32_t spacing, Insets padding)
    : arrangement_(arrangement), spacing_(spacing), padding_(padding) {}

Container::~Container() {
    for (const auto& child : state_of(*this).children) {
        state_of(*child).parent = nullptr;
    }
}

void Container::add(std::shared_ptr<View> child) {
    inner::ViewState& state = state_of(*this);
    if (!state.check_thread("add")) {
        return;
    }
    const auto check = [&]() -> Result<> {
        if (!child || state_of(*child).thread != state.thread) {
            return Error{ErrorCode::invalid_argument, "the child is null, or was made on another thread"};
        }
        const View* top = this;
        while (top->parent() != nullptr) {
            top = top->parent();
        }
        if (child->parent() != nullptr || state_of(*child).attach_info || child.get() == top) {
            return Error{ErrorCode::invalid_argument,
                         "the child has a parent already, or holds this container"};
        }
        return {};
    };
    if (!state.accept(check(), "add")) {
        return;
    }
    state_of(*child).parent = this;
    state.children.push_back(std::move(child));
    if (state.attach_info) {
        attach(*state.children.back(), state.attach_info);
    }
    request_layout();
    invalidate();
}

std::shared_ptr<View> Container::remove(View& child) {
    inner::ViewState& state = state_of(*this);
    if (!state.check_thread("remove")) {
        return nullptr;
    }
    const auto found = std::ranges::find(state.children, &child, [](const auto& each) { return each.get(); });
    if (found == state.children.end()) {
        state.accept(Error{ErrorCode::not_found, "the view is not a child of this container"}, "remove");
        return nullptr;
    }
    std::shared_ptr<View> removed = std::move(*found);
    state.children.erase(found);
    state_of(child).parent = nullptr;
    request_layout();
    invalidate();
    if (state.attach_info) {
        inner::detach(child);
    }
    return removed;
}

std::span<const std::shared_ptr<View>> Container::children() const {
    inner::ViewState& state = state_of(*this);
    return state.check_thread("children") ? state.children : std::span<const std::shared_ptr<View>>();
}

Container& Container::on_intercept(std::function<bool(const InputEvent&)> listener) {
    if (inner::ViewState& state = state_of(*this); state.check_thread("on_intercept")) {
        state.on_intercept = inner::share(std::move(listener));
    }
    return *this;
}

Size Container::measure(Size available) {
    const std::vector<Cell> cells = arrange(*this, arrangement_, spacing_, less(available, padding_), false);
    Size content;
    for (const Cell& cell : cells) {
        const std::int64_t gap = &cell == cells.data() ? 0 : spacing_;
        content.width = arrangement_ == Arrangement::row ? clamp_length(content.width + gap + cell.size.width)
                                                         : std::max(content.width, cell.size.width);
        content.height = arrangement_ == Arrangement::column
                             ? clamp_length(content.height + gap + cell.size.height)
                             : std::max(content.height, cell.size.height);
    }
    return plus(content, padding_);
}

void Container::layout(Size size) {
    const Size available = less(size, padding_);
    std::int64_t next = 0;
    for (const auto& [view, params, box] : arrange(*this, arrangement_, spacing_, available, true)) {
        const std::int64_t x = arrangement_ == Arrangement::row
                                   ? next
                                   : offset_for(params.horizontal, available.width - box.width);
        const std::int64_t y = arrangement_ == Arrangement::column
                                   ? next
                                   : offset_for(params.vertical, available.height - box.height);
        const Size own = less(box, params.margin);
        place_child(*view,
                    {static_cast<std::int32_t>(x + padding_.left + params.margin.left),
                     static_cast<std::int32_t>(y + padding_.top + params.margin.top), own.width, own.height});
        next += std::int64_t{spacing_} + (arrangement_ == Arrangement::row ? box.width : box.height);
    }
}

Size Container::measure_child(View& child, Size available) {
    return size_of(child, available, true);
}

void Container::place_child(View& child, Rect frame) {
    inner::place(child, frame);
}

}  // namespace surface::ui
