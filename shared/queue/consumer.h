#pragma once

#include <functional>
#include <memory>

#include "shared/queue/consumer_half.h"
#include "shared/queue/producer.h"

namespace surface::queue {

/// The consumer's end of a BufferQueue whose producer is in the same process. Any thread may use either end.
/// Destroying it abandons the queue. ConsumerHalf describes the calls.
///
/// Listeners run on a thread that called into the queue, one at a time, in order and with no lock held, so
/// they may call back into it. The destructor waits for those that another thread is running.
class Consumer {
public:
    /// Producers start in mailbox mode, so that one thread can drive both ends without ever waiting for
    /// itself.
    static Result<Consumer> create(const ConsumerSettings& settings,
                                   std::shared_ptr<Allocator> allocator = std::make_shared<MemfdAllocator>());
    Consumer(Consumer&&) noexcept = default;
    Consumer& operator=(Consumer&&) = delete;
    ~Consumer();

    /// For a Producer. There may be many, of which one at a time is connected.
    std::shared_ptr<ProducerLink> create_link();
    void on_event(std::function<void(const ConsumerEvent&)> listener);

    Result<Frame> acquire(std::optional<Instant> present_time = {});
    Result<> release(Slot slot, Fence fence = {});
    Result<BufferRef> detach(Slot slot);
    Result<Slot> attach(BufferRef buffer);
    void discard_free_buffers();
    Result<> configure(const std::function<void(ConsumerSettings&)>& change);

private:
    class Core;
    class Link;
    explicit Consumer(std::shared_ptr<Core> core) : core_(std::move(core)) {}

    std::shared_ptr<Core> core_;
};

}  // namespace surface::queue
