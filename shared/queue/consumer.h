#pragma once

#include <functional>
#include <memory>

#include "shared/queue/consumer_half.h"
#include "shared/queue/producer.h"

namespace surface::queue {

/// The consumer's end of a BufferQueue in an app. Any thread may use either end. The destructor abandons the
/// queue. ConsumerHalf documents the functions.
///
/// Listeners run on a thread that called into the queue, one at a time, in order and with no lock held, so
/// they may call back into the queue. The destructor waits for the listeners that another thread is running.
class Consumer {
public:
    /// See FrameConsumer::Pick.
    struct Pick {
        bool latest = false;
        bool finished = false;
        std::optional<Instant> due_by{};
    };

    /// The link to an untrusted producer in another process. The destructor disconnects the producer.
    class RemoteLink {
    public:
        /// Runs under the queue's lock. After it returns false, the queue sends nothing until resume().
        using Send = std::function<bool(ToProducer)>;

        virtual ~RemoteLink() = default;
        /// Fails if the producer broke the protocol.
        virtual Result<> receive(ToConsumer message) = 0;
        virtual void resume() = 0;
    };

    static Result<Consumer> create(const ConsumerSettings& settings,
                                   std::shared_ptr<Allocator> allocator = std::make_shared<MemfdAllocator>());
    Consumer(Consumer&&) noexcept = default;
    Consumer& operator=(Consumer&&) = delete;
    ~Consumer();

    /// Creates a link for a Producer in this process. Only one link can be connected at a time. The producer
    /// starts in mailbox mode, so that one thread can drive both ends without blocking itself.
    std::shared_ptr<ProducerLink> create_link();
    /// A remote producer starts in FIFO mode.
    std::unique_ptr<RemoteLink> create_remote_link(RemoteLink::Send send);
    void on_event(std::function<void(const ConsumerEvent&)> listener);

    Result<Frame> acquire(std::optional<Instant> present_time = {});
    Result<Frame> acquire(const Pick& pick, Duration timeout);
    [[nodiscard]] bool has_waiting_frames() const;
    [[nodiscard]] bool has_producer() const;
    Result<> release(Slot slot, Fence fence = {});
    Result<BufferRef> detach(Slot slot);
    Result<Slot> attach(BufferRef buffer);
    void discard_free_buffers();
    Result<> configure(const std::function<void(ConsumerSettings&)>& change);
    void abandon();

private:
    class Core;
    class Link;
    class Remote;
    explicit Consumer(std::shared_ptr<Core> core) : core_(std::move(core)) {}

    std::shared_ptr<Core> core_;
};

}  // namespace surface::queue
