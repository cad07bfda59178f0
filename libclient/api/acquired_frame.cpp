#include "libclient/api/access.h"

namespace surface {

struct AcquiredFrame::State {
    State(queue::Frame acquired, client::FrameAccess::Release release)
        : frame(std::move(acquired)), on_release(std::move(release)) {}
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() { release({}); }

    void release(Fence fence) {
        if (on_release) {
            // The producer may still be writing the buffer, so the acquire fence becomes the release fence.
            if (!fence && !frame.fence.signalled()) {
                fence = frame.fence.duplicate().value_or(Fence());
            }
            std::exchange(on_release, nullptr)(frame.slot, std::move(fence));
        }
    }

    queue::Frame frame;
    client::FrameAccess::Release on_release;  ///< Null once the frame is released.
};

AcquiredFrame client::FrameAccess::create(queue::Frame frame, Release release) {
    return AcquiredFrame(std::make_unique<AcquiredFrame::State>(std::move(frame), std::move(release)));
}

AcquiredFrame::AcquiredFrame(std::unique_ptr<State> state) : state_(std::move(state)) {}
AcquiredFrame::AcquiredFrame(AcquiredFrame&&) noexcept = default;
AcquiredFrame& AcquiredFrame::operator=(AcquiredFrame&&) noexcept = default;
AcquiredFrame::~AcquiredFrame() = default;

const BufferRef& AcquiredFrame::buffer() const {
    return state_->frame.buffer;
}

const Fence& AcquiredFrame::acquire_fence() const {
    return state_->frame.fence;
}

std::uint64_t AcquiredFrame::number() const {
    return state_->frame.number;
}

Instant AcquiredFrame::timestamp() const {
    return state_->frame.options.present_time.value_or(state_->frame.arrival);
}

const FrameOptions& AcquiredFrame::options() const {
    return state_->frame.options;
}

void AcquiredFrame::release(Fence fence) {
    state_->release(std::move(fence));
}

}  // namespace surface
