#pragma once

#include <atomic>
#include <future>
#include <vector>

#include "shared/queue/consumer.h"

/// The fixtures of the BufferQueue's tests.
namespace surface::test {

inline constexpr Size default_size{16, 8};

/// A fence that signals when the test says so.
class ManualFence {
public:
    ManualFence();

    [[nodiscard]] Fence fence() const { return fence_.duplicate().value(); }
    void signal() const;
    /// Returns whether `other` is a duplicate of this fence. The check signals the fence.
    [[nodiscard]] bool arrived_as(const Fence& other) const;

private:
    Fence fence_;
};

class CountingAllocator final : public Allocator {
public:
    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation,
                               ModifierList modifiers) override;

    [[nodiscard]] std::size_t made() const { return made_.size(); }
    [[nodiscard]] std::size_t alive() const;

    bool exhausted = false;
    bool ignores_modifiers = false;  ///< Acts like a consumer from release 0.1.
    std::vector<std::uint64_t> last_modifiers;

private:
    std::vector<std::weak_ptr<const Buffer>> made_;
};

/// A buffer that no queue allocated, such as a decoder's.
BufferRef foreign_buffer(std::uint32_t generation = 0, Usage usage = Usage::none);

/// Both ends of a queue, and the events that their listeners got. The producer is connected, in FIFO mode,
/// and does not wait.
struct LocalQueue {
    explicit LocalQueue(const queue::ConsumerSettings& settings = {.default_size = default_size});

    template <class T>
    Result<> set(T queue::ProducerSettings::* setting, std::type_identity_t<T> value) {
        return producer.configure([&](auto& settings) { settings.*setting = value; });
    }
    template <class T>
    Result<> set(T queue::ConsumerSettings::* setting, std::type_identity_t<T> value) {
        return consumer->configure([&](auto& settings) { settings.*setting = value; });
    }

    /// Dequeues and queues.
    QueueFeedback post(const FrameOptions& options = {}, Fence fence = {});
    /// Acquires and releases.
    queue::Frame consume();
    /// Posts until no slot is free. Returns how many frames that took.
    int fill();

    std::vector<queue::ConsumerEvent> events;
    std::vector<FrameRelease> releases;
    std::shared_ptr<CountingAllocator> allocator = std::make_shared<CountingAllocator>();
    std::optional<queue::Consumer> consumer;
    queue::Producer producer;
};

/// The two halves, with messages that move only when the test moves them. It starts connected.
struct Halves {
    static constexpr queue::LinkId link{1};

    explicit Halves(const queue::ConsumerOptions& options = {.settings = {.default_size = default_size}});

    /// The next two functions deliver all pending messages, and return their number.
    int to_consumer();
    int to_producer();
    void settle();
    queue::Dequeued dequeue();
    void post(const FrameOptions& options = {}, Fence fence = {});

    CountingAllocator allocator;
    queue::ConsumerHalf consumer;
    queue::ProducerHalf producer;
};

/// A call that is made on another thread. The constructor returns once the call has ended, or its thread has
/// gone to sleep in it.
class Background {
public:
    explicit Background(std::function<Result<>()> call);

    [[nodiscard]] bool is_waiting() const { return !ended_; }
    Result<> finish() { return result_.get(); }

private:
    std::atomic<int> thread_id_ = 0;
    std::atomic<bool> ended_ = false;
    std::future<Result<>> result_;
};

template <class T>
Result<> outcome_of(const Result<T>& result) {
    return result ? Result<>() : result.error();
}

}  // namespace surface::test
