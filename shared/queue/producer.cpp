#include "shared/queue/producer.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/move_only_function.h"
#include "shared/queue/checks.h"
#include "shared/wait.h"

namespace surface::queue {
namespace {

using std::chrono::milliseconds;

constexpr std::size_t max_unfinished_frames = 2;
/// Connecting, fetching the size and allocating take one round trip each, and a second resize may add one. A
/// poller that needs more is resizing its layer between the polls.
constexpr int usual_round_trips = 4;

bool would_block(const Result<Ticket>& ticket) {
    return !ticket && ticket.error().code == ErrorCode::would_block;
}

bool lacks_answer(const Result<Ticket>& ticket) {
    return would_block(ticket) && ticket.error().message == ProducerHalf::not_answered;
}

std::string_view describe_cause(std::string_view cause, bool accepts_any_buffer) {
    if (cause == ProducerHalf::none_free) {
        return accepts_any_buffer ? "no buffer is free"
                                  : "no buffer of that kind is free, and allocation is forbidden";
    }
    if (cause == ProducerHalf::not_answered) {
        return "the consumer has not answered yet";
    }
    return cause == ProducerHalf::not_released ? "the buffer to attach has not been released" : cause;
}

}  // namespace

Result<std::vector<FrameTimes>> ProducerLink::frame_times(Lock& /*lock*/, std::uint64_t /*first_number*/) {
    return Error{ErrorCode::unsupported, "only a layer's queue keeps the times of its frames"};
}

MoveOnlyFunction<void()> ProducerLink::take_call() {
    if (const auto status = half.take_status(); status && listeners.on_status) {
        return listeners.on_status.call_for(*status);
    }
    while (const auto release = half.take_release()) {
        if (listeners.on_release) {
            return listeners.on_release.call_for(*release);
        }
    }
    return nullptr;
}

Producer::~Producer() {
    // disconnect() fails only if the producer is not connected.
    std::ignore = disconnect();
}

Result<> Producer::connect(ProducerKind kind) {
    Lock lock = link_->lock();
    TRY(link_->half.connect(kind));
    polls_connection_ = false;
    return await_reply(lock);
}

Result<> Producer::disconnect() {
    Lock lock = link_->lock();
    TRY(link_->half.disconnect());
    unfinished_.clear();
    polls_connection_ = false;
    link_->flush(lock);
    link_->drain(lock, may_wait());
    return {};
}

Result<> Producer::configure(const std::function<void(ProducerSettings&)>& change) {
    Lock lock = link_->lock();
    TRY(ensure_connected(lock));
    ProducerSettings settings = link_->half.settings();
    change(settings);
    TRY(link_->half.configure(settings));
    return await_reply(lock);
}

void Producer::set_timeout(Duration timeout) {
    const Lock lock = link_->lock();
    timeout_ = std::max(timeout, Duration::zero());
}

void Producer::allow_allocation(bool allow) {
    Lock lock = link_->lock();
    may_allocate_ = allow;
    link_->flush(lock);
}

/// The swap makes sure that the old listener is destroyed after the lock is released.
template <class Event>
void Producer::listen(Listener<Event>& place, Listener<Event> listener) {
    const Lock lock = link_->lock();
    if (link_->half.check_reachable()) {
        std::swap(place, listener);
    }
}

void Producer::on_release(std::function<void(const FrameRelease&)> listener) {
    listen(link_->listeners.on_release, Listener<FrameRelease>(std::move(listener)));
}

void Producer::on_status(std::function<void(const SurfaceStatus&)> listener) {
    listen(link_->listeners.on_status, Listener<SurfaceStatus>(std::move(listener)));
}

Result<SurfaceStatus> Producer::status() {
    Lock lock = link_->lock();
    refresh(lock);
    TRY(ensure_connected(lock));
    return link_->half.status();
}

Result<std::vector<FrameTimes>> Producer::frame_times(std::uint64_t first_number) {
    Lock lock = link_->lock();
    TRY(link_->half.check_reachable());
    return link_->frame_times(lock, first_number);
}

Result<Dequeued> Producer::dequeue(const BufferRequest& request) {
    return take_slot([&](bool may_allocate) { return link_->half.dequeue(request, may_allocate); }, true);
}

Result<Dequeued> Producer::attach(const BufferRef& buffer) {
    return take_slot([&](bool) { return link_->half.attach(buffer); }, false);
}

Result<> Producer::allocate_ahead(const BufferRequest& request) {
    Lock lock = link_->lock();
    if (!may_allocate_) {
        return fail(ErrorCode::invalid_state, "cannot allocate ahead while allocation is forbidden");
    }
    refresh(lock);
    TRY(ensure_connected(lock));
    const std::vector<Ticket> tickets = TRY(link_->half.allocate_ahead(request));
    Result<> outcome;
    for (const Ticket ticket : tickets) {
        await_fill(lock, ticket);
        if (auto settled = link_->half.settle(ticket); outcome) {
            outcome = std::move(settled);
        }
    }
    link_->flush(lock);
    return outcome;
}

Result<QueueFeedback> Producer::queue(Ticket ticket, Fence&& fence, const FrameOptions& options) {
    const Instant now = std::chrono::steady_clock::now();
    TRY(check_present_time(options, now));
    Lock lock = link_->lock();
    std::shared_ptr<const Fence> watched;
    if (fence && link_->half.kind() == ProducerKind::gl && link_->half.is_dequeued(ticket)) {
        watched = std::make_shared<const Fence>(TRY(fence.duplicate()));
        TRY(throttle(lock));
    }
    if (link_->half.would_withhold(ticket)) {
        link_->refresh(lock);
    }
    const QueueFeedback feedback = TRY(link_->half.queue(ticket, std::move(fence), options, now));
    if (watched) {
        unfinished_.push_back(std::move(watched));
    }
    link_->flush(lock);
    link_->drain(lock, may_wait() && link_->half.settings().mode == QueueMode::fifo);
    TRY(link_->half.check_reachable());
    return feedback;
}

Result<> Producer::cancel(Ticket ticket, Fence fence) {
    Lock lock = link_->lock();
    TRY(link_->half.cancel(ticket, std::move(fence)));
    link_->flush(lock);
    return {};
}

Result<BufferRef> Producer::detach(Ticket ticket) {
    Lock lock = link_->lock();
    BufferRef buffer = TRY(link_->half.detach(ticket));
    link_->flush(lock);
    return buffer;
}

Result<> Producer::await(const Fence& fence) {
    if (fence.signalled()) {
        return {};
    }
    Lock lock = link_->lock();
    return await_fence(lock, fence, "the buffer's release fence has not signalled");
}

void Producer::refresh(Lock& lock) {
    link_->refresh(lock);
    link_->fetch_defaults(lock, true);
}

Result<> Producer::poll_connection(Lock& lock) {
    if (link_->half.is_idle() && !polls_connection_) {
        TRY(link_->half.connect(ProducerKind::cpu));
        link_->flush(lock);
    }
    polls_connection_ = link_->half.awaits_reply();
    return polls_connection_ ? no_answer_yet() : link_->half.check_connected();
}

Result<> Producer::ensure_connected(Lock& lock) {
    polls_connection_ = false;
    if (link_->half.is_idle()) {
        TRY(link_->half.connect(ProducerKind::cpu));
    }
    return await_reply(lock);
}

Result<> Producer::await_reply(Lock& lock) {
    if (link_->half.awaits_reply()) {
        link_->flush(lock);
    }
    while (link_->half.awaits_reply()) {
        link_->wait(lock, never);
    }
    return link_->half.check_connected();
}

Result<Dequeued> Producer::take_slot(const Pick& pick, bool might_allocate) {
    Lock lock = link_->lock();
    const Result<Ticket> ticket = may_wait() ? await_slot(lock, pick) : poll_slot(lock, pick);
    if (would_block(ticket)) {
        return timeout_error(describe_cause(ticket.error().message, may_allocate_ || !might_allocate));
    }
    auto dequeued = link_->half.collect(TRY(ticket), std::chrono::steady_clock::now());
    if (link_->half.has_news()) {
        link_->flush(lock);
    }
    return dequeued;
}

/// The timeout limits only the wait for a release.
Result<Ticket> Producer::await_slot(Lock& lock, const Pick& pick) {
    const Instant deadline = deadline_after(timeout_);
    refresh(lock);
    TRY(ensure_connected(lock));
    // A shared buffer is always free, so nothing else limits the unsent frames.
    link_->drain(lock, link_->half.settings().shared != SharedBufferMode::off);
    Result<Ticket> ticket = pick(may_allocate_);
    // An allocation that was started ahead gets some time, but must not make a timeout endless.
    const Instant answer_deadline = std::max(deadline, deadline_after(std::chrono::seconds(1)));
    const auto limit = [&] { return lacks_answer(ticket) ? answer_deadline : deadline; };
    while (would_block(ticket) && std::chrono::steady_clock::now() < limit()) {
        link_->wait(lock, limit());
        ticket = pick(may_allocate_);
    }
    await_fill(lock, TRY(ticket));
    return ticket;
}

/// Starts the next round trip that the caller needs, and leaves its result for a later call.
Result<Ticket> Producer::poll_slot(Lock& lock, const Pick& pick) {
    link_->refresh(lock);
    TRY(poll_connection(lock));
    if (link_->half.settings().shared != SharedBufferMode::off && !link_->drain(lock, false)) {
        return Error{ErrorCode::would_block, "the consumer has not read the earlier frames"};
    }
    const bool knows_size = link_->fetch_defaults(lock, false);
    if (!knows_size && polled_round_trips_ < usual_round_trips) {
        return no_answer_yet();
    }
    // Even the allocation came too late for the current size. Use its buffer once, and then try again.
    if (polled_round_trips_ > usual_round_trips) {
        if (Result<Ticket> existing = pick(false)) {
            polled_round_trips_ = usual_round_trips;
            return existing;
        }
    }
    Result<Ticket> ticket = pick(may_allocate_);
    if (ticket && link_->half.is_filling(*ticket)) {
        link_->flush(lock);
    }
    if (ticket && link_->half.is_filling(*ticket)) {
        link_->half.fill_in_background(*ticket);
    } else if (!lacks_answer(ticket)) {
        polled_round_trips_ = knows_size ? 0 : polled_round_trips_;
        return ticket;
    }
    return no_answer_yet();
}

Error Producer::no_answer_yet() {
    if (link_->half.watch_for_answer()) {
        polled_round_trips_ = std::min(polled_round_trips_, usual_round_trips) + 1;
    }
    return {ErrorCode::would_block, ProducerHalf::not_answered};
}

void Producer::await_fill(Lock& lock, Ticket ticket) {
    if (link_->half.is_filling(ticket)) {
        link_->flush(lock);
    }
    while (link_->half.is_filling(ticket)) {
        link_->wait(lock, never);
    }
}

/// Slow fences are rare, so this function polls the fence alone and rechecks the link every 50 ms.
Result<> Producer::await_fence(Lock& lock, const Fence& fence, std::string_view cause) {
    constexpr milliseconds slice{50};
    const Instant deadline = deadline_after(timeout_);
    while (true) {
        lock.unlock();
        const bool signalled = poll_until(fence.fd(), POLLIN, std::min(deadline, deadline_after(slice)));
        lock.lock();
        if (signalled) {
            return {};
        }
        link_->refresh(lock);
        TRY(link_->half.check_connected());
        if (std::chrono::steady_clock::now() >= deadline) {
            return timeout_error(cause);
        }
    }
}

Result<> Producer::throttle(Lock& lock) {
    while (true) {
        std::erase_if(unfinished_, [](const auto& fence) { return fence->signalled(); });
        if (unfinished_.size() < max_unfinished_frames) {
            return {};
        }
        const auto oldest = unfinished_.front();
        TRY(await_fence(lock, *oldest, "two frames are still unfinished"));
    }
}

Error Producer::timeout_error(std::string_view cause) const {
    if (timeout_ == Duration::zero()) {
        return {ErrorCode::would_block, std::string(cause)};
    }
    return fail(ErrorCode::timed_out, "timed out after {} ms: {}",
                std::chrono::duration_cast<milliseconds>(timeout_).count(), cause);
}

}  // namespace surface::queue
