#include "libclient/ui/views/view_state.h"

#include <surface/ui/views.h>

#include "libclient/ui/draw/recorder.h"
#include "libclient/ui/tree/node.h"
#include "shared/fail.h"

namespace surface::ui::inner {
namespace {

void add_subtree(View& view, std::vector<std::shared_ptr<View>>& all) {
    all.push_back(view.shared_from_this());
    for (const auto& child : state_of(view).children) {
        add_subtree(*child, all);
    }
}

void draw_content(View& view, Canvas& canvas) {
    ViewState& state = state_of(view);
    DisplayListRecorder& recorder = PrivateAccess::recorder_of(canvas);
    const Rect bounds = rect_of(state.frame.size());
    recorder.begin_isolated();
    canvas.clip_rect(bounds);
    if (state.background) {
        canvas.draw_rect(bounds, *state.background);
    }
    PrivateAccess::draw(view, canvas);
    recorder.end_isolated();
    state.accept(recorder.take_error(), "draw");
}

}  // namespace

void AttachInfo::note(Error error) {
    constexpr std::size_t max_errors = 64;
    const std::scoped_lock lock(mutex_);
    if (errors_.size() < max_errors) {
        errors_.push_back(std::move(error));
    }
}

void AttachInfo::report(Error error) {
    note(std::move(error));
    waker->wake();
}

std::vector<Error> AttachInfo::take_errors() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(errors_, {});
}

bool ViewState::check_thread(std::string_view call) {
    return std::this_thread::get_id() == thread ||
           accept(Error{ErrorCode::invalid_state,
                        "it was called on another thread than the one that made the view"},
                  call);
}

bool ViewState::accept(const Result<>& outcome, std::string_view call) {
    if (outcome) {
        return true;
    }
    Error error = within(fmt::format("a view's {}()", call), outcome.error());
    std::unique_lock lock(mutex);
    if (const auto window = attach_info) {
        lock.unlock();
        window->report(std::move(error));
    } else if (!first_error) {
        first_error = std::move(error);
    }
    return false;
}

void ViewState::wake() const {
    if (attach_info) {
        attach_info->waker->wake();
    }
}

bool ViewState::is_shown() const {
    const bool is_clipped_away = frame.empty() && PrivateAccess::node_of(node)->properties.clips;
    return is_visible && !is_clipped_away && (parent == nullptr || state_of(*parent).is_shown());
}

std::vector<std::shared_ptr<View>> subtree_of(View& view) {
    std::vector<std::shared_ptr<View>> all;
    add_subtree(view, all);
    return all;
}

void attach(View& view, const std::shared_ptr<AttachInfo>& attach_info) {
    for (const auto& each : subtree_of(view)) {
        ViewState& state = state_of(*each);
        state.needs_recording = true;
        if (std::exchange(state.wants_focus, false)) {
            attach_info->focus = each;
        }
        const std::scoped_lock lock(state.mutex);
        state.attach_info = attach_info;
        if (state.first_error) {
            attach_info->report(*std::exchange(state.first_error, std::nullopt));
        }
    }
}

void detach(View& view) {
    const auto all = subtree_of(view);
    for (const auto& each : all) {
        ViewState& state = state_of(*each);
        PrivateAccess::node_of(state.node)->list = std::make_shared<List>();
        const std::scoped_lock lock(state.mutex);
        state.attach_info.reset();
    }
    for (const auto& each : all) {
        if (const auto participant = state_of(*each).participant) {
            participant->release(true);
        }
    }
}

void place(View& view, Rect frame) {
    ViewState& state = state_of(view);
    if (!state.accept(state.node.set_frame(frame), "layout")) {
        return;
    }
    const bool is_resized = std::exchange(state.frame, frame).size() != frame.size();
    state.needs_recording |= is_resized;
    if (std::exchange(state.needs_layout, false) || is_resized) {
        PrivateAccess::layout(view, frame.size());
    }
}

void record(View& view) {
    ViewState& state = state_of(view);
    state.needs_recording = false;
    PlainCanvas canvas;
    DisplayListRecorder& recorder = PrivateAccess::recorder_of(canvas);
    // SurfaceViews and TextureViews are recorded even in a software window, because holes must be known
    // before the frame is drawn.
    if (state.attach_info->is_accelerated || state.participant) {
        draw_content(view, canvas);
    } else {
        canvas.save();
        canvas.clip_rect(rect_of(state.frame.size()));
        recorder.add(Live{[weak = view.weak_from_this()](Canvas& live) {
            if (const auto self = weak.lock()) {
                draw_content(*self, live);
            }
        }});
        canvas.restore();
    }
    for (const auto& child : state.children) {
        recorder.add(PrivateAccess::node_of(state_of(*child).node));
    }
    PrivateAccess::node_of(state.node)->list = recorder.take_list();
}

}  // namespace surface::ui::inner
