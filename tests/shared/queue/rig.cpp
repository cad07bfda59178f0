#include "tests/shared/queue/rig.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <thread>

#include "shared/fail.h"

namespace surface::test {
namespace {

bool is_asleep(int thread_id) {
    std::string status;
    std::getline(std::ifstream(fmt::format("/proc/self/task/{}/stat", thread_id)), status);
    return status.find(") S ") != std::string::npos;
}

}  // namespace

ManualFence::ManualFence() : fence_(Fence::import(Fd(::eventfd(0, EFD_CLOEXEC))).value()) {}

void ManualFence::signal() const {
    INVARIANT(::eventfd_write(fence_.fd(), 1) == 0);
}

bool ManualFence::arrived_as(const Fence& other) const {
    const bool was_pending = !other.signalled();
    signal();
    return was_pending && other.signalled();
}

Result<BufferRef> CountingAllocator::allocate(const BufferSpec& spec, std::uint32_t generation,
                                              ModifierList modifiers) {
    last_modifiers.assign(modifiers.begin(), modifiers.end());
    if (exhausted) {
        return fail(ErrorCode::limit, "the test's allocator is exhausted");
    }
    BufferRef buffer =
        TRY(MemfdAllocator().allocate(spec, generation, ignores_modifiers ? ModifierList() : modifiers));
    made_.push_back(buffer);
    return buffer;
}

std::size_t CountingAllocator::alive() const {
    return std::ranges::count_if(made_, [](const auto& buffer) { return !buffer.expired(); });
}

BufferRef foreign_buffer(std::uint32_t generation, Usage usage) {
    return MemfdAllocator().allocate({.size = {6, 4}, .usage = usage}, generation).value();
}

LocalQueue::LocalQueue(const queue::ConsumerSettings& settings)
    : consumer(queue::Consumer::create(settings, allocator).value()), producer(consumer->create_link()) {
    consumer->on_event([this](const queue::ConsumerEvent& event) { events.push_back(event); });
    producer.on_release([this](const FrameRelease& release) { releases.push_back(release); });
    producer.set_timeout(Duration::zero());
    set(&queue::ProducerSettings::mode, QueueMode::fifo).value();
}

QueueFeedback LocalQueue::post(const FrameOptions& options, Fence fence) {
    return producer.queue(producer.dequeue().value().ticket, std::move(fence), options).value();
}

queue::Frame LocalQueue::consume() {
    queue::Frame frame = consumer->acquire().value();
    consumer->release(frame.slot).value();
    return frame;
}

int LocalQueue::fill() {
    int frames = 0;
    for (; const auto dequeued = producer.dequeue(); ++frames) {
        producer.queue(dequeued->ticket).value();
    }
    return frames;
}

Halves::Halves(const queue::ConsumerOptions& options) : consumer(options, allocator) {
    producer.connect(ProducerKind::cpu).value();
    settle();
}

int Halves::to_consumer() {
    int count = 0;
    for (; auto message = producer.take_message(); ++count) {
        consumer.receive(link, std::move(*message)).value();
    }
    return count;
}

int Halves::to_producer() {
    int count = 0;
    for (; auto message = consumer.take_message(link); ++count) {
        producer.receive(std::move(*message)).value();
    }
    return count;
}

void Halves::settle() {
    while (to_consumer() + to_producer() > 0) {
    }
}

queue::Dequeued Halves::dequeue() {
    const queue::Ticket ticket = producer.dequeue({}).value();
    settle();
    return producer.collect(ticket).value();
}

void Halves::post(const FrameOptions& options, Fence fence) {
    producer.queue(dequeue().ticket, std::move(fence), options).value();
    settle();
}

Background::Background(std::function<Result<>()> call)
    : result_(std::async(std::launch::async, [this, call = std::move(call)] {
          thread_id_ = ::gettid();
          Result<> result = call();
          ended_ = true;
          return result;
      })) {
    while (!ended_ && (thread_id_ == 0 || !is_asleep(thread_id_))) {
        std::this_thread::yield();
    }
}

}  // namespace surface::test
