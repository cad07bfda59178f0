#include "libclient/ui/draw/recorder.h"

#include "shared/fail.h"

namespace surface::ui::inner {

bool DisplayListRecorder::accept(const Result<>& checked, std::string_view call) {
    if (!checked && first_error_) {
        first_error_ = within(call, checked.error());
    }
    return checked.has_value();
}

void DisplayListRecorder::save(std::optional<Group> group) {
    const bool is_group = group.has_value();
    saved_.push_back({place_, std::move(group)});
    if (is_group) {
        // The clip is applied to the group as a whole. Also clipping each op would apply antialiased edges
        // twice.
        const Box bounds = place_.bounds();
        place_.clip =
            place_.clip ? std::make_shared<Clip>(Clip{.bounds = bounds, .only_culls = true}) : nullptr;
    }
}

void DisplayListRecorder::restore() {
    if (saved_.size() > floor_) {
        restore_to(saved_.size() - 1);
    } else {
        accept(Error{ErrorCode::invalid_state, "nothing is saved"}, "restore()");
    }
}

void DisplayListRecorder::restore_to(std::size_t depth) {
    while (saved_.size() > depth) {
        Saved last = std::move(saved_.back());
        saved_.pop_back();
        place_ = std::move(last.place);
        if (last.group) {
            Box bounds;
            for (const Op& op : last.group->ops) {
                bounds = bounds | op.bounds;
            }
            // These two modes also change what lies beneath the group's transparent pixels.
            if (last.group->blend == BlendMode::source || last.group->blend == BlendMode::clear) {
                bounds = place_.bounds();
                list_.bounds = list_.bounds | bounds;
            }
            append({{{}, place_.clip}, bounds, std::move(*last.group)});
        }
    }
}

void DisplayListRecorder::clip(Shape shape) {
    const Box bounds =
        place_.matrix.inverse() ? mapped(place_.matrix, shape.bounds()) & place_.bounds() : Box{};
    place_.clip = std::make_shared<Clip>(Clip{std::move(shape), place_.matrix, place_.clip, bounds});
}

void DisplayListRecorder::add(Fill fill, const Affine& matrix) {
    const Place place{place_.matrix * matrix, place_.clip};
    append({place, mapped(place.matrix, fill.shape.bounds()) & place.bounds(), std::move(fill)});
}

void DisplayListRecorder::add(std::shared_ptr<Node> node) {
    list_.children.push_back({std::move(node), place_});
    append({place_, place_.bounds(), Child{list_.children.size() - 1}});
}

void DisplayListRecorder::add(Hole hole) {
    list_.has_holes = true;
    append({place_, mapped(place_.matrix, Box::of(rect_of(hole.size))) & place_.bounds(), std::move(hole)});
}

void DisplayListRecorder::add(Live live) {
    append({place_, place_.bounds(), std::move(live)});
}

void DisplayListRecorder::append(Op op) {
    if (op.bounds.empty()) {
        return;
    }
    if (!std::holds_alternative<Child>(op.what) && !std::holds_alternative<Group>(op.what)) {
        list_.bounds = list_.bounds | op.bounds;
    }
    const auto open = std::ranges::find_if(saved_.rbegin(), saved_.rend(),
                                           [](const Saved& saved) { return saved.group.has_value(); });
    if (open != saved_.rend()) {
        open->group->ops.push_back(std::move(op));
    } else if (play_) {
        play_(op);
    } else {
        list_.ops.push_back(std::move(op));
    }
}

void DisplayListRecorder::begin_isolated() {
    save();
    floor_ = saved_.size();
}

void DisplayListRecorder::end_isolated() {
    restore_to(std::exchange(floor_, 0) - 1);
}

std::shared_ptr<const List> DisplayListRecorder::take_list() {
    restore_to(0);
    place_ = {};
    play_ = nullptr;
    return std::make_shared<List>(std::exchange(list_, {}));
}

Result<> DisplayListRecorder::take_error() {
    return std::exchange(first_error_, {});
}

}  // namespace surface::ui::inner
