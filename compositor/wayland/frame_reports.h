#pragma once

#include <vector>

#include "compositor/base/clock.h"
#include "compositor/core/frame_observer.h"
#include "compositor/scene/buffer_lock.h"
#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

class Surface;

/// Tells those wp_presentation_feedbacks that their commit will never be seen.
void discard(const Refs<Object>& feedbacks);

/// One surface's frame callbacks and presentation feedback. A callback comes with the display's tick after
/// the frame that took its commit, as a Choreographer's would; while the surface cannot be seen, ten times a
/// second.
class FrameReports {
public:
    explicit FrameReports(Surface& surface);
    FrameReports(const FrameReports&) = delete;
    FrameReports& operator=(const FrameReports&) = delete;
    ~FrameReports();

    /// For a commit that is about to be applied. Returns the observers for its transaction.
    std::vector<FrameObserver> add(Refs<Object>& callbacks, Refs<Object>& feedbacks);
    /// For a commit that replaces a buffer in shared memory, of which apps often have only two.
    void await_release(std::weak_ptr<const BufferLock> replaced) { replaced_ = std::move(replaced); }

private:
    void on_latched(Refs<Object>& feedbacks);
    void request_tick();
    void on_presented(const Refs<Object>& feedbacks, const Presentation& shown) const;
    void call_back(Instant time);

    Surface& surface_;
    bool awaits_latch_ = false;
    bool awaits_tick_ = false;
    Refs<Object> callbacks_;
    Refs<Object> feedbacks_;
    Refs<Object> latched_callbacks_;
    std::weak_ptr<const BufferLock> replaced_;
    Timer unseen_;
};

}  // namespace surface::compositor::wayland
