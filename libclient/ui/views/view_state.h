#pragma once

#include <mutex>
#include <thread>
#include <vector>

#include <surface/session.h>
#include <surface/ui/view.h>

#include "libclient/ui/access.h"
#include "libclient/ui/present/waker.h"

namespace surface::ui::inner {

/// A window, as its views see it.
class AttachInfo {
public:
    AttachInfo(Session its_session, std::string its_name)
        : session(std::move(its_session)), name(std::move(its_name)) {}

    // Any thread may call these. note() is for a frame that is running, and asks for no other.
    void note(Error error);
    void report(Error error);
    std::vector<Error> take_errors();

    Session session;
    std::string name;
    std::shared_ptr<Waker> waker;
    bool is_accelerated = true;
    bool draws_with_gles = false;
    std::weak_ptr<View> focus;

private:
    std::mutex mutex_;
    std::vector<Error> errors_;
};

/// The part of a SurfaceView or a TextureView that takes part in frames. Each call may run the app's
/// listeners.
class FrameParticipant {
public:
    virtual ~FrameParticipant() = default;
    /// After the layout, and ahead of the recording.
    virtual void prepare(AttachInfo& host, const FrameTick& tick, bool is_shown) = 0;
    /// The frame's transaction has been sent.
    virtual void after_submit() = 0;
    /// It has left the window, or that has been stopped.
    virtual void release(bool has_left) = 0;
};

struct ViewState {
    /// False, with a report, on another thread than the view's.
    bool is_at_home(std::string_view call);
    /// Reports a failure, and returns whether it is none.
    bool accept(const Result<>& outcome, std::string_view call);
    /// Has its window run a traversal.
    void wake() const;
    [[nodiscard]] bool is_shown() const;

    RenderNode node;
    Layout layout;
    Rect frame;
    bool is_visible = true;
    std::optional<Paint> background;
    Container* parent = nullptr;
    std::vector<std::shared_ptr<View>> children;
    std::shared_ptr<FrameParticipant> guest;
    // Shared, so that one can be replaced while it runs.
    std::shared_ptr<std::function<bool(const InputEvent&)>> on_input;
    std::shared_ptr<std::function<void()>> on_click;
    std::shared_ptr<std::function<bool(const InputEvent&)>> on_intercept;

    bool needs_layout = true;
    bool needs_recording = true;
    bool wants_focus = false;
    std::optional<std::pair<Size, Size>> measured;  ///< The room, and the size in it.

    const std::thread::id thread = std::this_thread::get_id();
    /// Guards the two that follow against other threads.
    std::mutex mutex;
    std::shared_ptr<AttachInfo> host;
    std::optional<Error> mistake;  ///< The first, while it has no window.
};

inline ViewState& state_of(const View& view) {
    return PrivateAccess::state_of(view);
}

template <class Function>
std::shared_ptr<Function> share(Function function) {
    return function ? std::make_shared<Function>(std::move(function)) : nullptr;
}

/// All views from this one down, parents first. They stay alive even if a listener removes them.
std::vector<std::shared_ptr<View>> subtree_of(View& view);
void attach(View& view, const std::shared_ptr<AttachInfo>& host);
void detach(View& view);
/// Gives it its place in its parent, and lays it out if that is due.
void place(View& view, Rect frame);
/// Gives its node a new list.
void record(View& view);

}  // namespace surface::ui::inner
