#include "tools/gstreamer/buffer_tracker.h"

#include <algorithm>

#include "shared/fail.h"

namespace surface::gst {
namespace {

using namespace std::chrono_literals;

/// Enough for the 16 reference frames of H.264 and all that is lent, so that no buffer loses its slot.
constexpr std::uint32_t wanted_slots = 32;
/// For a consumer that keeps most of the queue's 64 to itself.
constexpr std::uint32_t min_slots = 12;
/// One for allocate() and one for collect().
constexpr std::uint32_t spare_slots = 2;
/// A wait in the queue cannot be interrupted, so none is longer than this.
constexpr Duration longest_wait = 50ms;
/// A buffer that has not been lent for so long is taken to belong to a pool that has gone.
constexpr Duration unused_after = 2s;

bool is_wait(const Error& error) {
    return error.code == ErrorCode::would_block || error.code == ErrorCode::timed_out;
}

bool is_loss(const Error& error) {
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
    // In a mailbox, a frame that is handed over early would replace one whose time has not come.
    TRY(surface_.set_mode(QueueMode::fifo));
    slots_ = surface_.set_max_dequeued(wanted_slots) ? wanted_slots : min_slots;
    return slots_ == wanted_slots ? Result<>() : surface_.set_max_dequeued(slots_);
}

void BufferTracker::close() {
    std::deque<Attachment> lent;
    {
        const std::scoped_lock lock(allocation_mutex_, mutex_);
        closed_ = true;
        lent.swap(lent_);
        idle_.clear();
    }
    surface_.set_timeout(forever);
    // It fails only if the queue has gone.
    std::ignore = surface_.disconnect();
}

Result<BufferRef> BufferTracker::allocate(Size size, Format format) {
    const std::scoped_lock lock(allocation_mutex_);
    if (closed_) {
        return Error{ErrorCode::invalid_state, "the sink has stopped"};
    }
    auto slot = surface_.dequeue({size, format, Usage::cpu_read | Usage::cpu_write});
    auto buffer = slot ? slot->detach() : slot.error();
    // The caller may live with a refusal, but it could not say that the queue has gone.
    if (!buffer && is_loss(buffer.error())) {
        give_up(buffer.error());
    }
    return buffer;
}

BufferTracker::Room BufferTracker::wait_for_room() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return lent_.size() < usual_loans || failed_ || interrupted_; });
    if (failed_) {
        return Room::failed;
    }
    return lent_.size() < usual_loans ? Room::free : Room::interrupted;
}

bool BufferTracker::has_slot() const {
    const std::scoped_lock lock(mutex_);
    return lent_.size() + spare_slots < slots_;
}

void BufferTracker::wait_for_returns(Duration timeout) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, timeout, [this] { return lent_.size() <= 1 || failed_ || interrupted_; });
}

void BufferTracker::set_interrupted(bool interrupted) {
    const std::scoped_lock lock(mutex_);
    interrupted_ = interrupted;
    changed_.notify_all();
}

Result<std::uint64_t> BufferTracker::lend(GstBuffer* frame, const Layout& layout, FrameOptions options) {
    options.crop->x += layout.frame.x;
    options.crop->y += layout.frame.y;
    const BufferRef buffer = TRY(buffer_for(layout));
    const QueueFeedback queued = TRY(TRY(surface_.attach(buffer)).queue({}, options));

    const std::scoped_lock lock(mutex_);
    lent_.push_back({layout, buffer, another_ref(frame)});
    changed_.notify_all();
    return queued.frame_number;
}

/// Pixels that are lent twice at once, as a still picture's are, become a second buffer.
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
        // The newest frame stays until another follows it.
        std::unique_lock lock(mutex_);
        changed_.wait_for(lock, stop, timeout, [this] { return lent_.size() > 1; });
        for (std::size_t i = 0; i + 1 < lent_.size(); ++i) {
            out.push_back(lent_[i].buffer);
        }
    }
    bool any = false;
    // Frames mostly come back in order, but a consumer may keep one and release those after it.
    for (std::size_t i = 1; i < out.size(); ++i) {
        any |= TRY(take_back(out[i], Duration::zero()));
    }
    if (out.empty()) {
        // Nothing else would tell a paused pipeline that the queue has gone.
        TRY(surface_.status());
    } else {
        TRY(take_back(out.front(), any ? Duration::zero() : std::min(timeout, longest_wait)));
    }
    return forget_unused();
}

/// Surface::on_release() would need the dispatch of the surface's session, which may be an app's and
/// blocked. Attaching a buffer again needs nobody, and succeeds as soon as that has been released.
Result<bool> BufferTracker::is_released(const BufferRef& buffer, Duration timeout) {
    // No other call waits for a slot, so none minds what the timeout is.
    surface_.set_timeout(timeout);
    const auto slot = surface_.attach(buffer);
    if (!slot) {
        return is_wait(slot.error()) ? Result<bool>(false) : slot.error();
    }
    return slot->release_fence().wait(timeout).has_value();
}

Result<bool> BufferTracker::take_back(const BufferRef& buffer, Duration timeout) {
    if (!TRY(is_released(buffer, timeout))) {
        return false;
    }
    std::unique_lock lock(mutex_);
    const auto loan = std::ranges::find(lent_, buffer, &Attachment::buffer);
    Owned<GstBuffer> frame = std::move(loan->frame);
    loan->returned = std::chrono::steady_clock::now();
    idle_.push_back(std::move(*loan));
    lent_.erase(loan);
    lock.unlock();

    frame.reset();
    changed_.notify_all();
    return true;
}

/// A slot keeps its buffer's memory alive, in both processes.
Result<> BufferTracker::forget_unused() {
    while (true) {
        std::unique_lock lock(mutex_);
        if (idle_.empty() || (idle_.size() + usual_loans <= slots_ &&
                              std::chrono::steady_clock::now() < idle_.front().returned + unused_after)) {
            return {};
        }
        const BufferRef buffer = std::move(idle_.front().buffer);
        idle_.pop_front();
        lock.unlock();
        TRY(TRY(surface_.attach(buffer)).detach());
    }
}

void BufferTracker::give_up(const Error& error) {
    // A second caller waits here, so that no error that follows from this one is posted before it.
    std::call_once(failure_, on_failure_, error);
    const std::scoped_lock lock(mutex_);
    failed_ = true;
    changed_.notify_all();
}

}  // namespace surface::gst
