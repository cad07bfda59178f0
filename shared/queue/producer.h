#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include <surface/timing.h>

#include "shared/move_only_function.h"
#include "shared/queue/producer_half.h"

namespace surface::queue {

/// Holds an app's callback. Calls are prepared under a lock, and run later without the lock.
template <class Event>
class Listener {
public:
    using Function = std::function<void(const Event&)>;

    Listener() = default;
    explicit Listener(Function function)
        : function_(function ? std::make_shared<Function>(std::move(function)) : nullptr) {}

    explicit operator bool() const { return static_cast<bool>(function_); }

    /// The returned call does nothing if the listener has been replaced or destroyed by the time it runs.
    [[nodiscard]] MoveOnlyFunction<void()> call_for(const Event& event) const {
        return [weak = std::weak_ptr(function_), event] {
            if (const auto function = weak.lock()) {
                (*function)(event);
            }
        };
    }

private:
    std::shared_ptr<Function> function_;
};

/// A ProducerHalf and its transport to the consumer, which is in this process or behind a socket. Any
/// function with a Lock parameter may release the lock temporarily.
class ProducerLink {
public:
    using Lock = std::unique_lock<std::mutex>;

    virtual ~ProducerLink() = default;

    /// The lock guards the members of this class and of the Producer.
    virtual Lock lock() = 0;
    /// Starts to send the half's messages, and wakes the threads that wait. It does not wait for the
    /// consumer.
    virtual void flush(Lock& lock) = 0;
    /// Returns whether every message has left this process, or else waits for that if `may_wait`.
    virtual bool drain(Lock& /*lock*/, bool /*may_wait*/) { return true; }
    /// Passes the messages that have arrived to the half. It does not wait for the consumer.
    virtual void refresh(Lock& lock) = 0;
    /// Returns whether the half knows the effect of this process's transactions on the defaults. If not, asks
    /// the consumer, and waits for the answer if `may_wait`.
    virtual bool fetch_defaults(Lock& /*lock*/, bool /*may_wait*/) { return true; }
    /// Returns when the half may have changed, or at the deadline.
    virtual void wait(Lock& lock, Instant deadline) = 0;

    /// Fails if the consumer does not record frame times.
    virtual Result<std::vector<FrameTimes>> frame_times(Lock& lock, std::uint64_t first_number);

    /// Returns the next listener call, or null. The link must run the calls in order, with no lock held.
    MoveOnlyFunction<void()> take_call();

    struct Listeners {
        Listener<FrameRelease> on_release;
        Listener<SurfaceStatus> on_status;
    };

    ProducerHalf half;
    Listeners listeners;
};

/// The producer's end of a BufferQueue. It adds locking and waiting to ProducerHalf, so any thread may use
/// it. <surface/surface.h> documents the functions.
class Producer {
public:
    explicit Producer(std::shared_ptr<ProducerLink> link) : link_(std::move(link)) {}
    Producer(const Producer&) = delete;
    Producer& operator=(const Producer&) = delete;
    ~Producer();

    Result<> connect(ProducerKind kind);
    Result<> disconnect();
    Result<> configure(const std::function<void(ProducerSettings&)>& change);
    void set_timeout(Duration timeout);
    void allow_allocation(bool allow);
    void on_release(std::function<void(const FrameRelease&)> listener);
    void on_status(std::function<void(const SurfaceStatus&)> listener);
    Result<SurfaceStatus> status();
    Result<std::vector<FrameTimes>> frame_times(std::uint64_t first_number);

    /// Whether dequeue() would have to wait for the consumer to release a buffer.
    bool is_starved() {
        Lock lock = link_->lock();
        refresh(lock);
        return link_->half.is_starved();
    }
    /// Whether the timeout is zero, so that no call may wait.
    bool is_polled() {
        const Lock lock = link_->lock();
        return !may_wait();
    }

    Result<Dequeued> dequeue(const BufferRequest& request = {});
    Result<Dequeued> attach(const BufferRef& buffer);
    Result<> allocate_ahead(const BufferRequest& request = {});
    /// Leaves `fence` to the caller if the frame is not queued, so that the call can be tried again.
    Result<QueueFeedback> queue(Ticket ticket, Fence&& fence = {}, const FrameOptions& options = {});
    Result<> cancel(Ticket ticket, Fence fence = {});
    Result<BufferRef> detach(Ticket ticket);

    /// Waits for a fence as dequeue() waits for a slot: up to the timeout, or until the queue is abandoned.
    Result<> await(const Fence& fence);

private:
    using Lock = ProducerLink::Lock;

    template <class Event>
    void listen(Listener<Event>& place, Listener<Event> listener);
    /// Picks a slot. The argument says whether it may allocate a buffer.
    using Pick = std::function<Result<Ticket>(bool may_allocate)>;

    [[nodiscard]] bool may_wait() const { return timeout_ != Duration::zero(); }
    void refresh(Lock& lock);
    Result<> ensure_connected(Lock& lock);
    Result<> poll_connection(Lock& lock);
    Result<Ticket> await_slot(Lock& lock, const Pick& pick);
    Result<Ticket> poll_slot(Lock& lock, const Pick& pick);
    Error no_answer_yet();
    Result<> await_reply(Lock& lock);
    Result<Dequeued> take_slot(const Pick& pick, bool might_allocate);
    void await_fill(Lock& lock, Ticket ticket);
    Result<> await_fence(Lock& lock, const Fence& fence, std::string_view cause);
    Result<> throttle(Lock& lock);
    [[nodiscard]] Error timeout_error(std::string_view cause) const;

    std::shared_ptr<ProducerLink> link_;
    Duration timeout_ = forever;
    bool may_allocate_ = true;
    bool polls_connection_ = false;  ///< A call has started to connect, and has not waited for the outcome.
    int polled_round_trips_ = 0;     ///< Since a poll last got a buffer without a round trip.
    /// A GL producer's last two acquire fences. They are shared so that one can be polled without the lock.
    std::deque<std::shared_ptr<const Fence>> unfinished_;
};

}  // namespace surface::queue
