#include <limits>

#include "libclient/queue/surface_state.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/geometry.h"

namespace surface {

/// Marks the surface as locked from before the dequeue. The destructor cancels an unposted frame.
struct LockedFrame::State {
    explicit State(std::shared_ptr<client::SurfaceState> from) : surface(std::move(from)) {}
    State(const State&) = delete;
    State& operator=(const State&) = delete;

    ~State() {
        if (posted) {
            return;
        }
        const bool may_be_drawn_on = mapping.has_value();
        mapping.reset();
        if (dequeued.buffer) {
            // cancel() fails only if the queue no longer has the buffer.
            std::ignore = surface->producer.cancel(dequeued.ticket, std::move(dequeued.fence));
        }
        const std::scoped_lock lock(surface->mutex);
        surface->locked = false;
        if (may_be_drawn_on && surface->history.ends_with(dequeued.buffer)) {
            surface->history.forget();
        }
    }

    std::shared_ptr<client::SurfaceState> surface;
    queue::Dequeued dequeued;
    std::optional<Mapping> mapping;
    Rect dirty;
    bool posted = false;
};

Result<LockedFrame> Surface::lock() {
    constexpr auto maximum = std::numeric_limits<std::int32_t>::max();
    return lock({0, 0, maximum, maximum});
}

Result<LockedFrame> Surface::lock(Rect dirty) {
    if (dirty.width < 0 || dirty.height < 0) {
        return fail(ErrorCode::invalid_argument, "the dirty rectangle has the negative size {}x{}",
                    dirty.width, dirty.height);
    }
    std::unique_lock guard(state_->mutex);
    if (std::exchange(state_->locked, true)) {
        return Error{ErrorCode::invalid_state,
                     "the surface is locked already: post that frame, or destroy it, first"};
    }
    const BufferRequest request{state_->defaults.size, state_->defaults.format,
                                Usage::cpu_read | Usage::cpu_write};
    guard.unlock();

    auto frame = std::make_unique<LockedFrame::State>(state_);
    frame->dequeued = TRY(state_->producer.dequeue(request));
    TRY(state_->producer.await(frame->dequeued.fence));
    const Buffer& buffer = *frame->dequeued.buffer;

    guard.lock();
    frame->dirty =
        state_->history.restore(buffer, frame->dequeued.age, intersect(dirty, rect_of(buffer.size())));
    guard.unlock();
    frame->mapping = TRY(buffer.map(Access::read_write));
    return LockedFrame(std::move(frame));
}

LockedFrame::LockedFrame(std::unique_ptr<State> state) : state_(std::move(state)) {}
LockedFrame::LockedFrame(LockedFrame&&) noexcept = default;
LockedFrame& LockedFrame::operator=(LockedFrame&&) noexcept = default;
LockedFrame::~LockedFrame() = default;

std::uint8_t* LockedFrame::pixels(std::size_t plane) const {
    return state_->mapping && stride(plane) != 0 ? state_->mapping->pixels(plane) : nullptr;
}

std::int32_t LockedFrame::stride(std::size_t plane) const {
    const auto planes = state_->dequeued.buffer->planes();
    return plane < planes.size() ? static_cast<std::int32_t>(planes[plane].stride) : 0;
}

std::span<std::uint32_t> LockedFrame::row(std::int32_t y) const {
    const PlaneFormat& layout = info_of(format()).planes.front();
    if (!state_->mapping || y < 0 || y >= size().height || layout.block_bytes != 4 * layout.block.width) {
        return {};
    }
    return {reinterpret_cast<std::uint32_t*>(pixels() + std::ptrdiff_t{y} * stride()),
            static_cast<std::size_t>(size().width)};
}

Size LockedFrame::size() const {
    return state_->dequeued.buffer->size();
}

Format LockedFrame::format() const {
    return state_->dequeued.buffer->format();
}

Rect LockedFrame::dirty() const {
    return state_->dirty;
}

Result<QueueFeedback> LockedFrame::post(const FrameOptions& options) {
    if (!state_ || state_->posted) {
        return Error{ErrorCode::invalid_state, "there is no locked frame to post: call lock() again"};
    }
    State& frame = *state_;
    FrameOptions with_damage = options;
    if (!with_damage.damage && frame.dirty != rect_of(size())) {
        with_damage.damage.emplace().push_back(frame.dirty);
    }
    // End CPU access before the consumer can acquire the frame.
    frame.mapping.reset();
    auto feedback = frame.surface->producer.queue(frame.dequeued.ticket, {}, with_damage);
    if (!feedback) {
        frame.mapping = TRY(frame.dequeued.buffer->map(Access::read_write));
        return feedback;
    }
    frame.posted = true;
    const std::scoped_lock lock(frame.surface->mutex);
    frame.surface->locked = false;
    frame.surface->history.record(frame.dequeued.buffer, frame.dirty);
    return feedback;
}

}  // namespace surface
