// Tests how buffers enter and leave a queue, and the single-buffer and shared-buffer modes.

#include <cmath>

#include "shared/limits.h"
#include "tests/shared/queue/rig.h"
#include "tests/support/test.h"

namespace surface::test {

using namespace queue;

constexpr std::uint64_t x_tiled_modifier = 0x0100000000000001;

TEST_CASE("cancel frees the slot without a frame, and the buffer's age starts again") {
    LocalQueue q;
    q.post();
    const BufferRef buffer = q.consume().buffer;
    q.producer.cancel(q.producer.dequeue().value().ticket).value();
    CHECK_REFUSED(q.consumer->acquire(), would_block, "no frame");

    const Dequeued again = q.producer.dequeue().value();
    CHECK(again.buffer == buffer);
    CHECK(again.age == 0);
    CHECK(q.producer.queue(again.ticket).value().frame_number == 2);
}

TEST_CASE("allocating ahead fills every free slot, so that dequeue allocates nothing") {
    LocalQueue q;
    q.set(&ProducerSettings::max_dequeued, 2).value();
    q.allocator->exhausted = true;
    CHECK_REFUSED(q.producer.allocate_ahead(), limit, "exhausted");
    q.allocator->exhausted = false;

    q.producer.allocate_ahead().value();
    CHECK(q.allocator->made() == 3);
    q.producer.allocate_ahead().value();
    CHECK(q.fill() == 3);
    CHECK(q.allocator->made() == 3);
}

TEST_CASE("with allocation forbidden, dequeue gives out only buffers that exist") {
    LocalQueue q;
    q.post();
    q.producer.allow_allocation(false);
    CHECK_REFUSED(q.producer.dequeue(), would_block, "allocation is forbidden");
    CHECK_REFUSED(q.producer.allocate_ahead(), invalid_state, "allocation is forbidden");

    const BufferRef buffer = q.consume().buffer;
    CHECK_REFUSED(q.producer.dequeue({.size = Size{2, 2}}), would_block, "allocation is forbidden");
    q.set(&ConsumerSettings::default_size, {2, 2}).value();
    q.post();
    CHECK(q.consumer->acquire().value().buffer == buffer);
    CHECK(q.allocator->made() == 1);

    q.producer.set_timeout(forever);
    Background dequeue([&] { return outcome_of(q.producer.dequeue()); });
    CHECK(dequeue.is_waiting());
    q.producer.allow_allocation(true);
    CHECK(dequeue.finish());
}

TEST_CASE("the producer's modifiers reach the allocator, and a buffer is reused only if it has one of them") {
    LocalQueue q;
    const BufferRequest either{.modifiers = {x_tiled_modifier, linear_modifier}};
    const BufferRequest tiled{.modifiers = {x_tiled_modifier}};
    q.producer.allocate_ahead(either).value();
    CHECK(q.allocator->last_modifiers == either.modifiers);
    const std::size_t made = q.allocator->made();
    q.producer.cancel(q.producer.dequeue(either).value().ticket).value();
    CHECK(q.allocator->made() == made);

    q.producer.allow_allocation(false);
    CHECK_REFUSED(q.producer.dequeue(tiled), would_block, "allocation is forbidden");
    q.producer.allow_allocation(true);
    CHECK_REFUSED(q.producer.dequeue(tiled), unsupported, "no modifier in the request");
    CHECK(q.allocator->last_modifiers == tiled.modifiers);
    CHECK_REFUSED(q.producer.allocate_ahead(tiled), unsupported, "no modifier in the request");
    CHECK(q.fill() == 2);
    CHECK(q.allocator->last_modifiers.empty());
}

TEST_CASE("a request may list only a bounded number of modifiers") {
    LocalQueue q;
    BufferRequest request{.modifiers = std::vector<std::uint64_t>(limits::request_modifiers + 1)};
    CHECK_REFUSED(q.producer.dequeue(request), limit, "257 modifiers");
    CHECK_REFUSED(q.producer.allocate_ahead(request), limit, "257 modifiers");
    request.modifiers.pop_back();
    CHECK(q.producer.dequeue(request));
}

TEST_CASE("if the consumer ignores the modifiers, the producer refuses a buffer that it cannot write") {
    LocalQueue q;
    q.allocator->ignores_modifiers = true;
    CHECK_REFUSED(q.producer.dequeue({.modifiers = {x_tiled_modifier}}), unsupported, "chose modifier 0x0");
    CHECK(q.fill() == 2);
    CHECK(q.allocator->made() == 2);
}

TEST_CASE("an allocation that is pending during a restart is requested again with its modifiers") {
    Halves halves;
    const BufferRequest request{.modifiers = {x_tiled_modifier, linear_modifier}};
    halves.producer.dequeue(request).value();
    halves.producer.resume();
    halves.consumer.drop_link(Halves::link);
    halves.settle();
    CHECK(halves.allocator.last_modifiers == request.modifiers);
}

TEST_CASE("the producer learns the consumer's device and scale") {
    LocalQueue q;
    CHECK_FALSE(q.producer.status().value().device);
    CHECK(q.producer.status().value().scale == 1);

    std::vector<SurfaceStatus> changes;
    q.producer.on_status([&](const SurfaceStatus& status) { changes.push_back(status); });
    q.set(&ConsumerSettings::device, 0xe280).value();
    q.set(&ConsumerSettings::scale, 1.5).value();
    REQUIRE(changes.size() == 2);
    CHECK(changes.back() == SurfaceStatus{.default_size = default_size, .device = 0xe280, .scale = 1.5});
}

TEST_CASE("both halves refuse a scale that is not a positive number") {
    const ConsumerSettings settings{.scale = GENERATE(0.0, -1.0, std::nan(""), HUGE_VAL)};
    Halves halves;
    CHECK_REFUSED(halves.consumer.configure(settings), invalid_argument, "scale must be above 0");
    CHECK_REFUSED(halves.producer.receive({1, 0, Status{settings}}), invalid_argument,
                  "scale must be above 0");
    CHECK(halves.producer.status().scale == 1);
}

TEST_CASE("discarding frees the buffers of free slots, and no others") {
    LocalQueue q;
    q.set(&ProducerSettings::max_dequeued, 4).value();
    q.producer.allocate_ahead().value();
    q.post();
    q.post();
    q.consumer->acquire().value();
    const Ticket dequeued = q.producer.dequeue().value().ticket;
    REQUIRE(q.allocator->alive() == 5);

    q.consumer->discard_free_buffers();
    CHECK(q.allocator->alive() == 3);
    CHECK(q.producer.queue(dequeued));
    CHECK(q.fill() == 2);
}

TEST_CASE("a producer attaches its own buffer, which then circulates like any other") {
    LocalQueue q;
    q.producer.allow_allocation(false);
    const BufferRef own = foreign_buffer();
    CHECK_REFUSED(q.producer.attach(nullptr), invalid_argument, "null");
    const Ticket ticket = q.producer.attach(own).value().ticket;
    CHECK_REFUSED(q.producer.attach(foreign_buffer()), limit, "dequeue limit of 1");

    q.producer.queue(ticket).value();
    CHECK(q.consume().buffer == own);
    const Dequeued again = q.producer.dequeue().value();
    CHECK(again.buffer == own);
    CHECK(again.age == 1);
    CHECK(q.allocator->made() == 0);
}

TEST_CASE("attaching to a full queue reports that no buffer is free, even if allocation is forbidden") {
    LocalQueue q;
    q.fill();
    q.producer.allow_allocation(false);
    CHECK_REFUSED(q.producer.attach(foreign_buffer()), would_block, "no buffer is free");
}

TEST_CASE("a producer detaches a buffer, and the queue keeps no reference to it") {
    LocalQueue q;
    const Ticket ticket = q.producer.dequeue().value().ticket;
    const BufferRef detached = q.producer.detach(ticket).value();
    CHECK(detached.use_count() == 1);
    CHECK_REFUSED(q.producer.queue(ticket), invalid_state, "not dequeued");
    CHECK(q.fill() == 2);
}

TEST_CASE("a consumer detaches a buffer, and the queue keeps no reference to it") {
    LocalQueue q;
    q.post();
    const Slot slot = q.consumer->acquire().value().slot;
    const BufferRef detached = q.consumer->detach(slot).value();
    CHECK(detached.use_count() == 1);
    CHECK_REFUSED(q.consumer->release(slot), invalid_state, "not acquired");
    CHECK(q.releases == std::vector<FrameRelease>{{1, false}});
    CHECK(q.fill() == 2);
}

TEST_CASE("a consumer attaches a buffer as acquired, and releasing it gives it to the producer") {
    LocalQueue q;
    const BufferRef own = foreign_buffer();
    const ManualFence read;
    const Slot slot = q.consumer->attach(own).value();
    q.consumer->attach(foreign_buffer()).value();
    CHECK_REFUSED(q.consumer->attach(foreign_buffer()), limit, "acquire limit of 1");

    q.consumer->release(slot, read.fence()).value();
    const Dequeued dequeued = q.producer.dequeue({.size = own->size()}).value();
    CHECK(dequeued.buffer == own);
    CHECK(dequeued.age == 0);
    CHECK(read.arrived_as(dequeued.fence));
    CHECK(q.releases.empty());
}

TEST_CASE("attaching is refused across generations, at both ends") {
    LocalQueue q;
    const BufferRef old = q.producer.detach(q.producer.dequeue().value().ticket).value();
    q.set(&ProducerSettings::generation, 7).value();
    CHECK_REFUSED(q.producer.attach(old), invalid_argument, "generation 0, but the queue is at generation 7");
    CHECK_REFUSED(q.consumer->attach(old), invalid_argument,
                  "generation 0, but the queue is at generation 7");

    const BufferRef current = q.producer.detach(q.producer.dequeue().value().ticket).value();
    CHECK(current->generation() == 7);
    CHECK(q.producer.attach(current));
    CHECK(q.consumer->attach(foreign_buffer(7)));
}

TEST_CASE("in single-buffer mode the producer draws again only once the consumer has released") {
    LocalQueue q({.default_size = default_size, .single_buffer = true});
    q.set(&ProducerSettings::mode, GENERATE(QueueMode::fifo, QueueMode::mailbox)).value();
    CHECK_REFUSED(q.set(&ProducerSettings::max_dequeued, 2), invalid_argument, "single-buffer mode");
    for (int i = 0; i < 3; ++i) {
        REQUIRE(q.fill() == 1);
        const Slot slot = q.consumer->acquire().value().slot;
        CHECK_REFUSED(q.producer.dequeue(), would_block, "no buffer is free");
        q.consumer->release(slot).value();
    }
    CHECK(q.allocator->made() == 1);
}

TEST_CASE("in shared-buffer mode both ends use one buffer at the same time") {
    LocalQueue q;
    q.set(&ProducerSettings::shared, SharedBufferMode::on_demand).value();
    q.post();
    const Frame shown = q.consumer->acquire().value();
    const Dequeued drawn = q.producer.dequeue().value();
    CHECK(drawn.buffer == shown.buffer);
    CHECK(drawn.age == 1);

    CHECK_REFUSED(q.producer.detach(drawn.ticket), invalid_state, "shared buffer");
    CHECK_REFUSED(q.consumer->detach(shown.slot), invalid_state, "shared buffer");
    CHECK_REFUSED(q.set(&ProducerSettings::shared, SharedBufferMode::off), invalid_state, "is dequeued");
    q.producer.queue(drawn.ticket).value();
    CHECK_REFUSED(q.producer.dequeue({.size = Size{2, 2}}), invalid_state, "shared buffer");
    CHECK_REFUSED(q.producer.attach(foreign_buffer()), invalid_state, "shared buffer");

    q.consumer->discard_free_buffers();
    for (int i = 0; i < 300; ++i) {
        q.post();
    }
    const Frame last = q.consume();
    CHECK(last.number == 302);
    CHECK(last.buffer == shown.buffer);
    CHECK(q.allocator->made() == 1);
}

TEST_CASE("without auto-refresh a shared buffer is acquired once for each queue") {
    LocalQueue q;
    q.set(&ProducerSettings::shared, SharedBufferMode::on_demand).value();
    for (const std::uint64_t number : {1, 2}) {
        q.post();
        CHECK(q.consume().number == number);
        CHECK_REFUSED(q.consumer->acquire(), would_block, "no frame");
    }
}

TEST_CASE("with auto-refresh a shared buffer can be acquired again and again after its first frame") {
    LocalQueue q;
    q.set(&ProducerSettings::shared, SharedBufferMode::auto_refresh).value();
    CHECK_REFUSED(q.consumer->acquire(), would_block, "no frame");
    q.post();
    q.consume();
    q.post({.crop = Rect{0, 0, 4, 4}, .damage = std::vector<Rect>{{0, 0, 1, 1}}});
    const Frame queued = q.consume();
    CHECK(queued.options.damage);

    for (int i = 0; i < 3; ++i) {
        const Frame refreshed = q.consume();
        CHECK(refreshed.buffer == queued.buffer);
        CHECK(refreshed.options.crop == queued.options.crop);
        CHECK_FALSE(refreshed.options.damage);
    }
    q.producer.disconnect().value();
    CHECK_REFUSED(q.consumer->acquire(), would_block, "no frame");
}

TEST_CASE("after shared-buffer mode the buffer is the consumer's until it is released") {
    LocalQueue q;
    q.set(&ProducerSettings::shared, SharedBufferMode::auto_refresh).value();
    q.post();
    const Frame shown = q.consumer->acquire().value();
    q.set(&ProducerSettings::shared, SharedBufferMode::off).value();

    CHECK(q.fill() == 1);
    q.consumer->release(shown.slot).value();
    CHECK(q.producer.dequeue().value().buffer == shown.buffer);
}

TEST_CASE("only a protected consumer takes protected buffers, and nobody maps them") {
    LocalQueue q;
    const BufferRef own = foreign_buffer(0, Usage::protected_content);
    CHECK_REFUSED(q.producer.dequeue({.usage = Usage::protected_content}), unsupported, "protected");
    CHECK_REFUSED(q.producer.attach(own), unsupported, "protected");
    CHECK_REFUSED(q.consumer->attach(own), unsupported, "protected");

    q.set(&ConsumerSettings::takes_protected, true).value();
    q.producer.queue(q.producer.dequeue({.usage = Usage::protected_content}).value().ticket).value();
    CHECK_REFUSED(q.consume().buffer->map(Access::read), permission_denied, "protected");
    CHECK(q.producer.attach(own));
}

}  // namespace surface::test
