#pragma once

#include <vector>

#include "compositor/base/clock.h"
#include "compositor/core/frame_observer.h"
#include "compositor/scene/buffer_lock.h"
#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

class Surface;

/// Sends wp_presentation_feedback.discarded to each feedback object, and destroys it.
void discard(const Refs<Object>& feedbacks);

/// Sends one surface's frame callbacks and presentation feedback. As with Android's Choreographer, a callback
/// fires on the display's next vsync tick after its commit was latched. A surface that is not visible gets at
/// most ten callbacks a second.
class FrameReports {
public:
    explicit FrameReports(Surface& surface);
    FrameReports(const FrameReports&) = delete;
    FrameReports& operator=(const FrameReports&) = delete;
    ~FrameReports();

    /// Takes the callbacks and feedback of a commit about to be applied. Returns its transaction's observers.
    std::vector<FrameObserver> add(Refs<Object>& callbacks, Refs<Object>& feedbacks);
    /// Delays the next callback while the renderer reads the replaced shm buffer: apps often have only two.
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
