#include "shared/queue/consumer.h"

#include <condition_variable>
#include <map>
#include <thread>

#include "shared/fail.h"
#include "shared/take.h"

namespace surface::queue {

/// What both ends share. Messages are carried across at once, under one lock.
class Consumer::Core {
public:
    using Lock = ProducerLink::Lock;

    explicit Core(std::shared_ptr<Allocator> memory)
        : allocator(std::move(memory)), half({.producer = {.mode = QueueMode::mailbox}}, *allocator) {}

    /// Calls the consumer's half, and passes on what follows from it.
    template <class Operation>
    auto with_half(Operation operation) {
        Lock lock(mutex);
        auto result = operation(half);
        settle(lock);
        return result;
    }

    void settle(Lock& lock) {
        while (carry_messages()) {
        }
        changed.notify_all();
        run_listeners(lock);
    }

    /// Returns once no other thread is running listeners.
    void await_listeners(Lock& lock) {
        changed.wait(lock, [this] { return !runner_ || runner_ == std::this_thread::get_id(); });
    }

    std::mutex mutex;
    std::condition_variable changed;
    std::shared_ptr<Allocator> allocator;
    ConsumerHalf half;
    std::map<LinkId, ProducerLink*> links;
    std::uint32_t last_link = 0;
    Listener<ConsumerEvent> on_event;

private:
    bool carry_messages() {
        bool any = false;
        for (const auto& [id, link] : links) {
            for (; auto message = link->half.take_message(); any = true) {
                INVARIANT(half.receive(id, std::move(*message)).has_value());
            }
            for (; auto message = half.take_message(id); any = true) {
                INVARIANT(link->half.receive(std::move(*message)).has_value());
            }
            while (auto call = link->take_call()) {
                due_.push_back(std::move(call));
            }
        }
        while (const auto event = half.take_event()) {
            if (on_event) {
                due_.push_back(on_event.call_for(*event));
            }
        }
        return any;
    }

    /// Whoever finds another thread at it, or itself further up the stack, leaves the new calls to that one.
    void run_listeners(Lock& lock) noexcept {
        if (runner_ || due_.empty()) {
            return;
        }
        runner_ = std::this_thread::get_id();
        while (auto call = take_front(due_)) {
            lock.unlock();
            (*call)();
            call.reset();
            lock.lock();
        }
        runner_.reset();
        changed.notify_all();
    }

    std::deque<std::function<void()>> due_;
    std::optional<std::thread::id> runner_;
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
        core_->settle(lock);
    }

    Lock lock() override { return Lock(core_->mutex); }
    void flush(Lock& lock) override { core_->settle(lock); }
    void refresh(Lock& /*lock*/) override {}
    void wait(Lock& lock, Instant deadline) override { core_->changed.wait_until(lock, deadline); }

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
        Core::Lock lock(core_->mutex);
        core_->half.abandon();
        core_->settle(lock);
        core_->await_listeners(lock);
    }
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
    core_->settle(lock);
}

Result<> Consumer::configure(const std::function<void(ConsumerSettings&)>& change) {
    return core_->with_half([&](ConsumerHalf& half) {
        ConsumerSettings settings = half.settings();
        change(settings);
        return half.configure(settings);
    });
}

}  // namespace surface::queue
