#pragma once

#include <mutex>
#include <thread>
#include <vector>

#include <surface/session.h>
#include <surface/ui/view.h>

#include "libclient/ui/access.h"
#include "libclient/ui/present/waker.h"

namespace surface::ui::inner {

/// The state that a window shares with its attached views, like Android's View.AttachInfo.
class AttachInfo {
public:
    AttachInfo(Session its_session, std::string its_name)
        : session(std::move(its_session)), name(std::move(its_name)) {}

    // Any thread may call these. report() queues an error and schedules a frame to deliver it. note() only
    // queues the error, for use during a frame.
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
    /// Called after layout and before recording.
    virtual void prepare(AttachInfo& attach_info, const FrameTick& tick, bool is_shown) = 0;
    /// Called after the frame has been submitted and its transaction sent.
    virtual void after_submit() = 0;
    /// Called when the view is removed from the window (`has_left` is true), or when the window is stopped.
    virtual void release(bool has_left) = 0;
};

struct ViewState {
    /// Returns whether this is the view's thread. If not, reports an error that names `call`.
    bool check_thread(std::string_view call);
    /// Returns whether `outcome` is a success. If not, reports the error to the window.
    bool accept(const Result<>& outcome, std::string_view call);
    /// Schedules a traversal of the view's window.
    void wake() const;
    [[nodiscard]] bool is_shown() const;

    RenderNode node;
    Layout layout;
    Rect frame;
    bool is_visible = true;
    std::optional<Paint> background;
    Container* parent = nullptr;
    std::vector<std::shared_ptr<View>> children;
    std::shared_ptr<FrameParticipant> participant;
    // The listeners are shared pointers, so that a listener can be replaced while it runs.
    std::shared_ptr<std::function<bool(const InputEvent&)>> on_input;
    std::shared_ptr<std::function<void()>> on_click;
    std::shared_ptr<std::function<bool(const InputEvent&)>> on_intercept;

    bool needs_layout = true;
    bool needs_recording = true;
    bool wants_focus = false;
    /// The last measure(): the available size, and the result.
    std::optional<std::pair<Size, Size>> measured;

    const std::thread::id thread = std::this_thread::get_id();
    /// Guards the next two members, which other threads use to report errors.
    std::mutex mutex;
    std::shared_ptr<AttachInfo> attach_info;
    std::optional<Error> first_error;  ///< The first error while the view is not in a window.
};

inline ViewState& state_of(const View& view) {
    return PrivateAccess::state_of(view);
}

template <class Function>
std::shared_ptr<Function> share(Function function) {
    return function ? std::make_shared<Function>(std::move(function)) : nullptr;
}

/// Returns `view` and its descendants, parents first. The references keep the views alive if a listener
/// removes them.
std::vector<std::shared_ptr<View>> subtree_of(View& view);
void attach(View& view, const std::shared_ptr<AttachInfo>& attach_info);
void detach(View& view);
/// Sets the view's rectangle in its parent. Lays the view out if its size has changed or it requested a
/// layout.
void place(View& view, Rect frame);
/// Records a new display list for the view's node.
void record(View& view);

}  // namespace surface::ui::inner
