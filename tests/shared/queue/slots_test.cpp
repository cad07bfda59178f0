// Tests the ownership of slots, and how a producer dequeues one.

#include <set>

#include "tests/shared/queue/rig.h"
#include "tests/support/test.h"

namespace surface::test {

using namespace queue;

TEST_CASE("a slot goes from free through dequeued, queued and acquired to free") {
    using Holders = ConsumerHalf::Holders;
    using enum ProducerHalf::SlotState;
    Halves q;
    const Ticket ticket = q.dequeue().ticket;
    const auto state = [&] {
        q.settle();
        return std::pair{q.producer.state_of(ticket.slot), q.consumer.holders_of(ticket.slot)};
    };
    CHECK(state() == std::pair{dequeued, Holders{.granted = true}});
    q.producer.queue(ticket, {}, {}).value();
    CHECK(state() == std::pair{away, Holders{.queued = 1}});
    CHECK(q.consumer.acquire().value().slot == ticket.slot);
    CHECK(state() == std::pair{away, Holders{.acquired = 1}});
    q.consumer.release(ticket.slot).value();
    CHECK(state() == std::pair{free, Holders{.granted = true}});
}

TEST_CASE("a queue has up to 64 slots") {
    LocalQueue q;
    CHECK_REFUSED(q.set(&ProducerSettings::max_dequeued, 64), limit, "64 slots");
    q.set(&ProducerSettings::max_dequeued, 63).value();
    CHECK_REFUSED(q.set(&ConsumerSettings::max_acquired, 2), limit, "64 slots");
    CHECK_REFUSED(q.set(&ProducerSettings::mode, QueueMode::mailbox), limit, "mailbox");
    REQUIRE(q.fill() == 64);
    CHECK_REFUSED(q.consumer->attach(foreign_buffer()), limit, "64 slots");

    std::set<Slot> slots;
    for (int i = 0; i < 64; ++i) {
        slots.insert(q.consume().slot);
    }
    CHECK(slots.size() == 64);
}

TEST_CASE("a fence accompanies a buffer whenever its owner changes") {
    LocalQueue q;
    const ManualFence drawn;
    const ManualFence read;
    const ManualFence given_up;

    q.post({}, drawn.fence());
    const Frame frame = q.consumer->acquire().value();
    CHECK(drawn.arrived_as(frame.fence));

    q.consumer->release(frame.slot, read.fence()).value();
    const Dequeued again = q.producer.dequeue().value();
    CHECK(read.arrived_as(again.fence));

    q.producer.cancel(again.ticket, given_up.fence()).value();
    CHECK(given_up.arrived_as(q.producer.dequeue().value().fence));
}

TEST_CASE("a call on a slot in the wrong state fails and changes nothing") {
    LocalQueue q;
    q.set(&ProducerSettings::max_dequeued, 3).value();
    const Ticket acquired = q.producer.dequeue().value().ticket;
    const Ticket queued = q.producer.dequeue().value().ticket;
    const Ticket dequeued = q.producer.dequeue().value().ticket;
    q.producer.queue(acquired).value();
    q.producer.queue(queued).value();
    q.consumer->acquire().value();
    const Ticket free = q.producer.dequeue().value().ticket;
    q.producer.cancel(free).value();
    const Ticket unused{Slot{40}, free.epoch};
    const Ticket absent{Slot{200}, free.epoch};

    for (const Ticket ticket : {free, queued, acquired, unused, absent}) {
        CHECK_REFUSED(q.producer.queue(ticket), invalid_state, "is not dequeued");
        CHECK_REFUSED(q.producer.cancel(ticket), invalid_state, "is not dequeued");
        CHECK_REFUSED(q.producer.detach(ticket), invalid_state, "is not dequeued");
    }
    for (const Ticket ticket : {free, dequeued, queued, unused, absent}) {
        CHECK_REFUSED(q.consumer->release(ticket.slot), invalid_state, "is not acquired");
        CHECK_REFUSED(q.consumer->detach(ticket.slot), invalid_state, "is not acquired");
    }

    CHECK(q.events.size() == 2);
    CHECK(q.releases.empty());
    CHECK(q.producer.dequeue().value().ticket.slot == free.slot);
    CHECK(q.producer.queue(dequeued).value().frame_number == 3);
    CHECK(q.consumer->release(acquired.slot));
    CHECK(q.consume().slot == queued.slot);
    CHECK(q.allocator->made() == 4);
}

TEST_CASE("one producer is connected at a time, and a second is refused") {
    const auto [kind, name] = GENERATE(table<ProducerKind, std::string>({{ProducerKind::cpu, "CPU"},
                                                                         {ProducerKind::gl, "GL"},
                                                                         {ProducerKind::media, "media"},
                                                                         {ProducerKind::camera, "camera"}}));
    Consumer consumer = Consumer::create({.default_size = default_size}).value();
    Producer first(consumer.create_link());
    Producer second(consumer.create_link());
    CHECK_REFUSED(first.connect(ProducerKind{9}), invalid_argument, "9 is not a producer kind");
    first.connect(kind).value();

    CHECK_REFUSED(first.connect(kind), invalid_state, name + " producer is connected already");
    CHECK_REFUSED(second.connect(kind), invalid_state, "already has a " + name + " producer");
    CHECK_REFUSED(second.dequeue(), invalid_state, "already has a " + name + " producer");
    CHECK(first.dequeue());
}

TEST_CASE("after a disconnect another producer may connect, and queued frames can still be acquired") {
    LocalQueue q;
    q.post();
    const Dequeued left_behind = q.producer.dequeue().value();
    q.producer.disconnect().value();
    CHECK(q.events.back() == ConsumerEvent{ConsumerEvent::Kind::disconnected, 1});
    CHECK_REFUSED(q.producer.queue(left_behind.ticket), invalid_state, "no producer is connected");

    Producer next(q.consumer->create_link());
    next.connect(ProducerKind::camera).value();
    const Frame old = q.consume();
    CHECK(old.number == 1);

    // The first producer may still have its buffers mapped.
    for (const std::uint64_t number : {2, 3, 4}) {
        const Dequeued dequeued = next.dequeue().value();
        CHECK(dequeued.buffer != old.buffer);
        CHECK(dequeued.buffer != left_behind.buffer);
        CHECK(next.queue(dequeued.ticket).value().frame_number == number);
    }
}

TEST_CASE("after a producer's death another may connect, and queued frames can still be acquired") {
    Halves q;
    q.post();
    q.dequeue();
    q.consumer.drop_link(Halves::link);
    q.producer = {};
    CHECK(q.allocator.alive() == 1);

    q.producer.connect(ProducerKind::media).value();
    q.settle();
    q.post();
    CHECK(q.consumer.acquire().value().number == 1);
    CHECK(q.consumer.acquire().value().number == 2);
}

TEST_CASE("a buffer dequeued before a reconnect cannot be queued after it") {
    LocalQueue q;
    const Ticket stale = q.producer.dequeue().value().ticket;
    q.producer.disconnect().value();
    const Ticket fresh = q.producer.dequeue().value().ticket;
    REQUIRE(fresh.slot == stale.slot);
    CHECK_REFUSED(q.producer.queue(stale), invalid_state, "not dequeued by this producer");
    CHECK(q.producer.queue(fresh));
}

TEST_CASE("dequeue prefers a free slot that has a buffer") {
    LocalQueue q;
    q.set(&ProducerSettings::max_dequeued, 4).value();
    for (int i = 0; i < 10; ++i) {
        q.post();
        q.consume();
    }
    CHECK(q.allocator->made() == 1);

    // Dequeue even prefers a buffer that must be reallocated, so that buffers of an old size do not linger.
    q.producer.dequeue({.size = Size{4, 4}}).value();
    CHECK(q.allocator->alive() == 1);
}

TEST_CASE("dequeue reallocates when size, format or usage differ") {
    const auto [request, expected] = GENERATE(table<BufferRequest, BufferSpec>({
        {{.size = Size{16, 9}}, {{16, 9}}},
        {{.format = Format::xbgr8888}, {default_size, Format::xbgr8888}},
        {{.usage = Usage::scanout}, {default_size, Format::argb8888, Usage::scanout}},
    }));
    LocalQueue q;
    q.post();
    q.consume();

    const Dequeued changed = q.producer.dequeue(request).value();
    CHECK(changed.buffer->spec() == expected);
    CHECK(changed.age == 0);
    q.producer.queue(changed.ticket).value();
    CHECK(q.consume().buffer == changed.buffer);
    CHECK(q.producer.dequeue(request).value().buffer == changed.buffer);
}

TEST_CASE("size, format and dataspace default to the consumer's, and its usage bits are added") {
    const Dataspace video{.standard = Dataspace::Standard::bt601, .range = Dataspace::Range::limited};
    LocalQueue q({{30, 20}, Format::xbgr8888, video, Usage::texture});
    const Dequeued dequeued = q.producer.dequeue({.usage = Usage::cpu_write}).value();
    CHECK(dequeued.buffer->spec() ==
          BufferSpec{{30, 20}, Format::xbgr8888, Usage::texture | Usage::cpu_write});
    q.producer.queue(dequeued.ticket).value();
    CHECK(q.consume().options.dataspace == video);

    q.set(&ConsumerSettings::default_size, {5, 6}).value();
    CHECK(q.producer.dequeue().value().buffer->size() == Size{5, 6});
}

TEST_CASE("a buffer that cannot be made is refused, and costs no slot") {
    LocalQueue q(ConsumerSettings{});
    CHECK_REFUSED(q.producer.dequeue(), invalid_state, "no default size");
    q.set(&ConsumerSettings::default_size, default_size).value();
    CHECK_REFUSED(q.producer.dequeue({.size = Size{0, 5}}), invalid_argument, "0x5");
    CHECK_REFUSED(q.producer.dequeue({.size = Size{16385, 1}}), invalid_argument, "1 to 16384");
    CHECK_REFUSED(q.producer.dequeue({.format = Format{1}}), unsupported, "ARGB8888");
    q.allocator->exhausted = true;
    CHECK_REFUSED(q.producer.dequeue(), limit, "exhausted");
    q.allocator->exhausted = false;
    CHECK(q.fill() == 2);
}

TEST_CASE("a consumer's bad defaults are refused where they are set") {
    LocalQueue q;
    CHECK_REFUSED(q.set(&ConsumerSettings::default_size, {-1, 4}), invalid_argument, "-1x4");
    CHECK_REFUSED(q.set(&ConsumerSettings::default_format, Format{1}), unsupported, "format");
    CHECK_REFUSED(q.set(&ConsumerSettings::usage, Usage{1U << 20U}), invalid_argument, "unknown bits");
    CHECK_REFUSED(q.set(&ConsumerSettings::transform_hint, Transform{8}), invalid_argument, "transform");
    CHECK_REFUSED(q.set(&ConsumerSettings::default_dataspace, {.range = Dataspace::Range{2}}),
                  invalid_argument, "colour range");
    CHECK(q.producer.dequeue().value().buffer->spec() == BufferSpec{default_size});
}

TEST_CASE("a buffer's age is 0 when new, and otherwise how many frames ago it was queued") {
    LocalQueue q;
    q.set(&ProducerSettings::max_dequeued, 2).value();
    const auto post = [&] {
        const Dequeued dequeued = q.producer.dequeue().value();
        q.producer.queue(dequeued.ticket).value();
        return dequeued.age;
    };
    CHECK(post() == 0);
    q.consume();
    CHECK(post() == 1);
    CHECK(post() == 0);
    q.consume();
    CHECK(post() == 2);
    CHECK(post() == 0);
    q.consume();
    CHECK(post() == 3);
}

TEST_CASE("with no free slot, dequeue returns would-block or times out, as the producer chose") {
    LocalQueue q;
    q.fill();
    CHECK_REFUSED(q.producer.dequeue(), would_block, "no buffer is free");
    q.producer.set_timeout(std::chrono::milliseconds(2));
    CHECK_REFUSED(q.producer.dequeue(), timed_out, "after 2 ms: no buffer is free");
    q.consume();
    CHECK(q.producer.dequeue());
}

TEST_CASE("with no free slot, dequeue blocks until there is one or the connection ends") {
    LocalQueue q;
    q.fill();
    q.producer.set_timeout(forever);
    Background dequeue([&] { return outcome_of(q.producer.dequeue()); });
    CHECK(dequeue.is_waiting());

    SECTION("a release") {
        q.consume();
        CHECK(dequeue.finish());
    }
    SECTION("a higher limit") {
        q.set(&ConsumerSettings::max_acquired, 2).value();
        CHECK(dequeue.finish());
    }
    SECTION("a disconnect") {
        q.producer.disconnect().value();
        CHECK_REFUSED(dequeue.finish(), invalid_state, "no producer is connected");
    }
}

TEST_CASE("holding more than the dequeue limit is an error, not a wait; it is 1 and can be set") {
    LocalQueue q;
    q.producer.set_timeout(forever);
    const Ticket first = q.producer.dequeue().value().ticket;
    CHECK_REFUSED(q.producer.dequeue(), limit, "dequeue limit of 1");

    q.set(&ProducerSettings::max_dequeued, 2).value();
    CHECK(q.producer.dequeue());
    CHECK_REFUSED(q.producer.dequeue(), limit, "dequeue limit of 2");
    CHECK_REFUSED(q.set(&ProducerSettings::max_dequeued, 1), invalid_state, "2 buffers are dequeued");
    CHECK_REFUSED(q.set(&ProducerSettings::max_dequeued, 0), invalid_argument, "at least 1");

    q.producer.cancel(first).value();
    q.set(&ProducerSettings::max_dequeued, 1).value();
    CHECK_REFUSED(q.producer.dequeue(), limit, "dequeue limit of 1");
}

TEST_CASE("a dequeue limit of 2, as a layer has, is triple buffering") {
    Halves q({.settings = {.default_size = default_size}, .producer = {.max_dequeued = 2}});
    q.post();
    q.consumer.acquire().value();
    const Ticket first = q.dequeue().ticket;
    q.dequeue();
    CHECK_REFUSED(q.producer.dequeue({}), limit, "dequeue limit of 2");
    q.producer.queue(first, {}, {}).value();
    CHECK_REFUSED(q.producer.dequeue({}), would_block, "no free buffer");
    CHECK(q.allocator.made() == 3);
}

TEST_CASE("the consumer's limit is 1, with one more while it swaps, and can be set") {
    LocalQueue q;
    q.set(&ProducerSettings::max_dequeued, 4).value();
    q.fill();
    const Slot first = q.consumer->acquire().value().slot;
    CHECK(q.consumer->acquire());
    CHECK_REFUSED(q.consumer->acquire(), limit, "acquire limit of 1");

    q.set(&ConsumerSettings::max_acquired, 2).value();
    CHECK(q.consumer->acquire().value().number == 3);
    CHECK_REFUSED(q.consumer->acquire(), limit, "acquire limit of 2");
    CHECK_REFUSED(q.set(&ConsumerSettings::max_acquired, 1), invalid_state, "3 buffers are acquired");
    q.consumer->release(first).value();
    CHECK(q.consumer->acquire().value().number == 4);
}

TEST_CASE("lowering a limit frees the buffers that are no longer needed") {
    LocalQueue q;
    q.set(&ProducerSettings::max_dequeued, 4).value();
    REQUIRE(q.fill() == 5);
    q.consume();
    q.set(&ProducerSettings::max_dequeued, 1).value();
    CHECK(q.allocator->alive() == 4);
    for (int i = 0; i < 4; ++i) {
        q.consume();
    }
    CHECK(q.allocator->alive() == 2);
    CHECK(q.releases.size() == 5);
    CHECK(q.fill() == 2);
}

}  // namespace surface::test
