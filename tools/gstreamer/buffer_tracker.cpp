#include "tools/gstreamer/buffer_tracker.h"

#include <algorithm>

#include "shared/fail.h"

namespace surface::gst {
namespace {

using namespace std::chrono_literals;

/// Enough for H.264's 16 reference frames plus the frames in flight, so that every buffer keeps its slot.
constexpr std::uint32_t wanted_slots = 32;
/// The fallback for a consumer that reserves most of the queue's 64 slots.
constexpr std::uint32_t min_slots = 12;
/// One for allocate() and one for collect().
constexpr std::uint32_t spare_slots = 2;
/// A wait inside the queue cannot be interrupted, so each is limited to this duration.
constexpr Duration longest_wait = 50ms;
/// A buffer that stays idle this long is assumed to belong to a destroyed pool, and is detached.
constexpr Duration unused_after = 2s;

bool is_timeout(const Error& error) {
    return error.code == ErrorCode::would_block || error.code == ErrorCode::timed_out;
}

bool is_queue_lost(const Error& error) {
    return error.code == ErrorCode::abandoned || error.code == ErrorCode::disconnected;
}

}  // namespace

Result<std::shared_ptr<BufferTracker>> BufferTracker::connect(Surface surface,
                                                              std::function<void(const Error&)> on_failure) {
    TRY(surface.connect(ProducerKind::media));
    std::shared_ptr<BufferTracker> self(new BufferTracker(std::move(surface), std::move(on_failure)));
    if (const auto configured = self->configure(); !configured) {
        self->close();
        return configured.error();
    }
    return self;
}

Result<> BufferTracker::configure() {
    surface_.allow_allocation(true);
    // In mailbox mode, a frame that is queued early would replace a frame whose present time has not come
    // yet.
    TRY(surface_.set_mode(QueueMode::fifo));
    slots_ = surface_.set_max_dequeued(wanted_slots) ? wanted_slots : min_slots;
    return slots_ == wanted_slots ? Result<>() : surface_.set_max_dequeued(slots_);
}

void BufferTracker::close() {
    std::deque<Attachment> in_flight;
    {
        const std::scoped_lock lock(allocation_mutex_, mutex_);
        closed_ = true;
        in_flight.swap(in_flight_);
        idle_.clear();
    }
    surface_.set_timeout(forever);
    // disconnect() fails only if the queue no longer exists.
    std::ignore = surface_.disconnect();
}

Result<BufferRef> BufferTracker::allocate(Size size, Format format) {
    const std::scoped_lock lock(allocation_mutex_);
    if (closed_) {
        return Error{ErrorCode::invalid_state, "the sink has stopped"};
    }
    auto slot = surface_.dequeue({size, format, Usage::cpu_read | Usage::cpu_write});
    auto buffer = slot ? slot->detach() : slot.error();
    // The caller may recover from a failed allocation, but it has no way to report a lost queue. Report that
    // here.
    if (!buffer && is_queue_lost(buffer.error())) {
        set_failed(buffer.error());
    }
    return buffer;
}

BufferTracker::Room BufferTracker::wait_for_room() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return in_flight_.size() < max_in_flight || failed_ || interrupted_; });
    if (failed_) {
        return Room::failed;
    }
    return in_flight_.size() < max_in_flight ? Room::free : Room::interrupted;
}

bool BufferTracker::has_slot() const {
    const std::scoped_lock lock(mutex_);
    return in_flight_.size() + spare_slots < slots_;
}

void BufferTracker::wait_for_releases(Duration timeout) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, timeout, [this] { return in_flight_.size() <= 1 || failed_ || interrupted_; });
}

void BufferTracker::set_interrupted(bool interrupted) {
    const std::scoped_lock lock(mutex_);
    interrupted_ = interrupted;
    changed_.notify_all();
}

Result<std::uint64_t> BufferTracker::queue_frame(GstBuffer* frame, const Layout& layout,
                                                 FrameOptions options) {
    options.crop->x += layout.frame.x;
    options.crop->y += layout.frame.y;
    const BufferRef buffer = TRY(buffer_for(layout));
    const QueueFeedback queued = TRY(TRY(surface_.attach(buffer)).queue({}, options));

    const std::scoped_lock lock(mutex_);
    in_flight_.push_back({layout, buffer, another_ref(frame)});
    changed_.notify_all();
    return queued.frame_number;
}

/// Reuses an idle buffer with this layout, or imports a new one. Memory that is queued again while still in
/// flight, as for a still image, is imported a second time.
Result<BufferRef> BufferTracker::buffer_for(const Layout& layout) {
    const std::scoped_lock lock(mutex_);
    const auto known = std::ranges::find(idle_, layout, &Attachment::layout);
    if (known == idle_.end()) {
        return layout.import();
    }
    BufferRef buffer = std::move(known->buffer);
    idle_.erase(known);
    return buffer;
}

Result<> BufferTracker::collect(const std::stop_token& stop, Duration timeout) {
    std::vector<BufferRef> out;
    {
        // The consumer keeps the newest frame until another frame replaces it, so skip the newest.
        std::unique_lock lock(mutex_);
        changed_.wait_for(lock, stop, timeout, [this] { return in_flight_.size() > 1; });
        for (std::size_t i = 0; i + 1 < in_flight_.size(); ++i) {
            out.push_back(in_flight_[i].buffer);
        }
    }
    bool any = false;
    // Frames are usually released in order, but a consumer may keep one frame and release later ones.
    for (std::size_t i = 1; i < out.size(); ++i) {
        any |= TRY(reclaim(out[i], Duration::zero()));
    }
    if (out.empty()) {
        // Poll the status, because nothing else tells a paused pipeline that the queue is gone.
        TRY(surface_.status());
    } else {
        TRY(reclaim(out.front(), any ? Duration::zero() : std::min(timeout, longest_wait)));
    }
    return detach_unused();
}

/// Tests for a release by attaching the buffer again, which succeeds once it has been released.
/// Surface::on_release() would depend on the session being dispatched, and an app's session may be blocked.
Result<bool> BufferTracker::is_released(const BufferRef& buffer, Duration timeout) {
    // Changing the timeout is safe, because no other call waits for a slot. Those calls do wait for
    // answers, which a timeout of zero would forbid.
    surface_.set_timeout(std::max(timeout, Duration(1)));
    const auto slot = surface_.attach(buffer);
    if (!slot) {
        return is_timeout(slot.error()) ? Result<bool>(false) : slot.error();
    }
    return slot->release_fence().wait(timeout).has_value();
}

Result<bool> BufferTracker::reclaim(const BufferRef& buffer, Duration timeout) {
    if (!TRY(is_released(buffer, timeout))) {
        return false;
    }
    std::unique_lock lock(mutex_);
    const auto entry = std::ranges::find(in_flight_, buffer, &Attachment::buffer);
    Owned<GstBuffer> frame = std::move(entry->frame);
    entry->returned = std::chrono::steady_clock::now();
    idle_.push_back(std::move(*entry));
    in_flight_.erase(entry);
    lock.unlock();

    frame.reset();
    changed_.notify_all();
    return true;
}

/// Detaches idle buffers, because a slot keeps its buffer's memory alive in both processes.
Result<> BufferTracker::detach_unused() {
    while (true) {
        std::unique_lock lock(mutex_);
        if (idle_.empty() || (idle_.size() + max_in_flight <= slots_ &&
                              std::chrono::steady_clock::now() < idle_.front().returned + unused_after)) {
            return {};
        }
        const BufferRef buffer = std::move(idle_.front().buffer);
        idle_.pop_front();
        lock.unlock();
        TRY(TRY(surface_.attach(buffer)).detach());
    }
}

void BufferTracker::set_failed(const Error& error) {
    // call_once blocks a second caller, so that follow-up errors are not posted before the first error.
    std::call_once(failure_, on_failure_, error);
    const std::scoped_lock lock(mutex_);
    failed_ = true;
    changed_.notify_all();
}

}  // namespace surface::gst
