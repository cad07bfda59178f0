#include "shared/queue/consumer.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <map>
#include <thread>

#include "shared/fail.h"
#include "shared/move_only_function.h"
#include "shared/take.h"
#include "shared/wait.h"

namespace surface::queue {

/// The state that both ends share. Messages are delivered immediately, under one lock.
class Consumer::Core {
public:
    using Lock = ProducerLink::Lock;

    explicit Core(std::shared_ptr<Allocator> memory)
        : allocator(std::move(memory)), half({.producer = {.mode = QueueMode::mailbox}}, *allocator) {}

    /// Runs an operation on the consumer's half, and delivers the resulting messages.
    template <class Operation>
    auto with_half(Operation operation) {
        Lock lock(mutex);
        auto result = operation(half);
        deliver_and_notify(lock);
        return result;
    }

    void deliver_and_notify(Lock& lock) {
        deliver_all();
        // Inside the consumer's listener, the producers' listeners are deferred until that listener returns.
        if (for_consumer_.runner == std::this_thread::get_id()) {
            return;
        }
        run_listeners(lock, for_producers_);
        while (!for_producers_.runner && std::exchange(listener_has_produced_, false)) {
            run_listeners(lock, for_consumer_);
            run_listeners(lock, for_producers_);
        }
    }

    /// Also runs the consumer's listener. Only calls from the producer's side may start that listener,
    /// because it may take a lock that the consumer holds while it acquires.
    void deliver_and_notify_all(Lock& lock) {
        deliver_all();
        if (for_producers_.runner == std::this_thread::get_id()) {
            listener_has_produced_ = true;
            return;
        }
        run_listeners(lock, for_consumer_);
        deliver_and_notify(lock);
    }

    /// Returns once no other thread is running listeners.
    void await_listeners(Lock& lock) {
        changed.wait(lock,
                     [this] { return for_consumer_.is_ours_or_idle() && for_producers_.is_ours_or_idle(); });
    }

    /// Fails with `would_block` if no frame matches `pick` now.
    Result<Frame> try_acquire(const Pick& pick) {
        const Instant due_by = pick.due_by.value_or(Instant::max());
        const auto can_replace_it = [due_by](const WaitingFrames::Entry& entry) {
            return entry.frame.options.present_time.value_or(due_by) <= due_by &&
                   entry.frame.fence.signalled();
        };
        if (unfinished && pick.latest && std::ranges::any_of(half.waiting().entries(), can_replace_it)) {
            INVARIANT(half.release(unfinished->slot, std::move(unfinished->fence), true).has_value());
            unfinished.reset();
            damage_is_lost_ = true;
        }
        if (!unfinished) {
            TRY(half.check_room_to_acquire());
            if (pick.latest) {
                half.skip_to_latest(due_by);
            }
            unfinished = TRY(half.acquire(pick.due_by));
            unfinished->arrival = arrivals_[unfinished->number % slot_count];
            if (std::exchange(damage_is_lost_, false)) {
                unfinished->options.damage.reset();
            }
        }
        if (pick.finished && !unfinished->fence.signalled()) {
            return Error{ErrorCode::would_block, "the frame's acquire fence has not signalled"};
        }
        return *std::exchange(unfinished, std::nullopt);
    }

    struct RemoteProducer {
        RemoteLink::Send send;
        bool has_room = true;
    };

    std::mutex mutex;
    std::condition_variable changed;
    std::shared_ptr<Allocator> allocator;
    ConsumerHalf half;
    std::map<LinkId, ProducerLink*> links;
    std::map<LinkId, RemoteProducer> remotes;
    /// A frame whose fence has not signalled. It is acquired early, so that a producer that always runs ahead
    /// of its GPU cannot keep replacing it.
    std::optional<Frame> unfinished;
    std::uint32_t last_link = 0;
    Listener<ConsumerEvent> on_event;

private:
    struct Calls {
        [[nodiscard]] bool is_ours_or_idle() const { return !runner || runner == std::this_thread::get_id(); }

        std::deque<MoveOnlyFunction<void()>> due;
        std::optional<std::thread::id> runner;
    };

    void deliver_all() {
        while (deliver_messages()) {
        }
        changed.notify_all();
    }

    bool deliver_messages() {
        bool any = false;
        for (const auto& [id, link] : links) {
            for (; auto message = link->half.take_message(); any = true) {
                half.set_first_mode(QueueMode::mailbox);
                INVARIANT(half.receive(id, std::move(*message)).has_value());
            }
            for (; auto message = half.take_message(id); any = true) {
                INVARIANT(link->half.receive(std::move(*message)).has_value());
            }
            while (auto call = link->take_call()) {
                for_producers_.due.push_back(std::move(call));
            }
        }
        for (auto& [id, remote] : remotes) {
            for (std::optional<ToProducer> message; remote.has_room && (message = half.take_message(id));) {
                remote.has_room = remote.send(std::move(*message));
            }
        }
        while (const auto event = half.take_event()) {
            if (event->kind != ConsumerEvent::Kind::disconnected) {
                arrivals_[event->frame_number % slot_count] = std::chrono::steady_clock::now();
            }
            if (on_event) {
                for_consumer_.due.push_back(on_event.call_for(*event));
            }
        }
        return any;
    }

    /// If any thread is running these listeners already, that thread also makes the new calls.
    void run_listeners(Lock& lock, Calls& calls) noexcept {
        if (calls.runner || calls.due.empty()) {
            return;
        }
        calls.runner = std::this_thread::get_id();
        while (auto call = take_front(calls.due)) {
            lock.unlock();
            (*call)();
            call.reset();
            lock.lock();
        }
        calls.runner.reset();
        changed.notify_all();
    }

    Calls for_consumer_;
    Calls for_producers_;
    /// A producer's listener used the queue. The consumer is notified after that listener returns.
    bool listener_has_produced_ = false;
    bool damage_is_lost_ = false;
    std::array<Instant, slot_count> arrivals_;  ///< Indexed by frame number modulo slot_count.
};

class Consumer::Link final : public ProducerLink {
public:
    explicit Link(std::shared_ptr<Core> core) : core_(std::move(core)) {
        const Lock lock(core_->mutex);
        id_ = LinkId{++core_->last_link};
        core_->links[id_] = this;
    }
    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;

    ~Link() override {
        Lock lock(core_->mutex);
        core_->links.erase(id_);
        core_->half.drop_link(id_);
        core_->deliver_and_notify_all(lock);
    }

    Lock lock() override { return Lock(core_->mutex); }
    void flush(Lock& lock) override { core_->deliver_and_notify_all(lock); }
    void refresh(Lock& /*lock*/) override {}
    void wait(Lock& lock, Instant deadline) override { core_->changed.wait_until(lock, deadline); }

private:
    std::shared_ptr<Core> core_;
    LinkId id_{};
};

class Consumer::Remote final : public RemoteLink {
public:
    Remote(std::shared_ptr<Core> core, Send send) : core_(std::move(core)) {
        const Core::Lock lock(core_->mutex);
        id_ = LinkId{++core_->last_link};
        core_->remotes[id_] = {std::move(send)};
    }
    Remote(const Remote&) = delete;
    Remote& operator=(const Remote&) = delete;

    ~Remote() override {
        Core::Lock lock(core_->mutex);
        core_->remotes.erase(id_);
        core_->half.drop_link(id_);
        core_->deliver_and_notify_all(lock);
    }

    Result<> receive(ToConsumer message) override {
        Core::Lock lock(core_->mutex);
        core_->half.set_first_mode(QueueMode::fifo);
        Result<> received = core_->half.receive(id_, std::move(message));
        core_->deliver_and_notify_all(lock);
        return received;
    }

    void resume() override {
        Core::Lock lock(core_->mutex);
        core_->remotes.at(id_).has_room = true;
        core_->deliver_and_notify_all(lock);
    }

private:
    std::shared_ptr<Core> core_;
    LinkId id_{};
};

Result<Consumer> Consumer::create(const ConsumerSettings& settings, std::shared_ptr<Allocator> allocator) {
    auto core = std::make_shared<Core>(std::move(allocator));
    TRY(core->half.configure(settings));
    return Consumer(std::move(core));
}

Consumer::~Consumer() {
    if (core_) {
        abandon();
    }
}

void Consumer::abandon() {
    // Keep the core alive, because a listener may destroy this Consumer.
    const std::shared_ptr<Core> core = core_;
    Listener<ConsumerEvent> listener;
    Core::Lock lock(core->mutex);
    core->half.abandon();
    core->unfinished.reset();
    core->deliver_and_notify(lock);
    core->await_listeners(lock);
    std::swap(core->on_event, listener);
}

std::unique_ptr<Consumer::RemoteLink> Consumer::create_remote_link(RemoteLink::Send send) {
    return std::make_unique<Remote>(core_, std::move(send));
}

std::shared_ptr<ProducerLink> Consumer::create_link() {
    return std::make_shared<Link>(core_);
}

void Consumer::on_event(std::function<void(const ConsumerEvent&)> listener) {
    Listener<ConsumerEvent> other(std::move(listener));
    const Core::Lock lock(core_->mutex);
    std::swap(core_->on_event, other);
}

Result<Frame> Consumer::acquire(std::optional<Instant> present_time) {
    return core_->with_half([&](ConsumerHalf& half) { return half.acquire(present_time); });
}

Result<Frame> Consumer::acquire(const Pick& pick, Duration timeout) {
    using std::chrono::milliseconds;
    const Instant deadline = deadline_after(timeout);
    Core::Lock lock(core_->mutex);
    while (true) {
        Result<Frame> frame = core_->try_acquire(pick);
        if (frame || frame.error().code != ErrorCode::would_block || timeout <= Duration::zero()) {
            core_->deliver_and_notify(lock);
            return frame;
        }
        if (std::chrono::steady_clock::now() >= deadline) {
            core_->deliver_and_notify(lock);
            return fail(ErrorCode::timed_out, "timed out after {} ms: {}",
                        std::chrono::duration_cast<milliseconds>(timeout).count(), frame.error().message);
        }
        if (!core_->unfinished) {
            core_->changed.wait_until(lock, deadline);
            continue;
        }
        // Slow fences are rare, so poll the fence alone and recheck the queue every 50 ms.
        const Fence fence = TRY(core_->unfinished->fence.duplicate());
        core_->deliver_and_notify(lock);
        lock.unlock();
        poll_until(fence.fd(), POLLIN, std::min(deadline, deadline_after(milliseconds(50))));
        lock.lock();
    }
}

bool Consumer::has_waiting_frames() const {
    const Core::Lock lock(core_->mutex);
    return core_->unfinished || !core_->half.waiting().entries().empty();
}

bool Consumer::has_producer() const {
    const Core::Lock lock(core_->mutex);
    return core_->half.has_producer();
}

Result<> Consumer::release(Slot slot, Fence fence) {
    return core_->with_half([&](ConsumerHalf& half) { return half.release(slot, std::move(fence)); });
}

Result<BufferRef> Consumer::detach(Slot slot) {
    return core_->with_half([&](ConsumerHalf& half) { return half.detach(slot); });
}

Result<Slot> Consumer::attach(BufferRef buffer) {
    return core_->with_half([&](ConsumerHalf& half) { return half.attach(std::move(buffer)); });
}

void Consumer::discard_free_buffers() {
    Core::Lock lock(core_->mutex);
    core_->half.discard_free_buffers();
    core_->deliver_and_notify(lock);
}

Result<> Consumer::configure(const std::function<void(ConsumerSettings&)>& change) {
    return core_->with_half([&](ConsumerHalf& half) {
        ConsumerSettings settings = half.settings();
        change(settings);
        return half.configure(settings);
    });
}

}  // namespace surface::queue
