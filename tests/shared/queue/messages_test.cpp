// The protocol between the halves: its cost, its races, and producers that do not keep to it.

#include "tests/shared/queue/rig.h"
#include "tests/shared/queue/simulation.h"
#include "tests/support/property.h"

namespace surface::test {
namespace {

using namespace queue;

Coverage simulate_at_random(bool hostile) {
    const auto operation = rc::gen::construct<Operation>(
        rc::gen::elementOf(operation_names(hostile)),
        rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint32_t>())));
    const auto operations = rc::gen::scale(6, rc::gen::container<std::vector<Operation>>(operation));
    Coverage coverage;
    check_property(1500, [&](bool waits_for_fences) {
        if (const std::string broken = simulate(*operations, waits_for_fences, coverage); !broken.empty()) {
            RC_FAIL(broken);
        }
    });
    return coverage;
}

}  // namespace

TEST_CASE("random operations with delayed messages never lose a slot or give one to two owners") {
    const Coverage coverage = simulate_at_random(false);
    // Resume, Refill and Skip are sent only after a restart, and are tested with the daemon.
    CHECK(coverage.to_consumer.size() == std::variant_size_v<decltype(ToConsumer::body)> - 3);
    CHECK(coverage.to_producer.size() == std::variant_size_v<decltype(ToProducer::body)>);
    CHECK(coverage.frames > 1000);
    CHECK(coverage.dropped_frames > 200);
}

TEST_CASE("arbitrary messages from a hostile producer leave the queue sound for the next one") {
    const Coverage coverage = simulate_at_random(true);
    CHECK(coverage.breaches > 2000);
    CHECK(coverage.forged_frames > 200);
}

TEST_CASE("a steady frame is one message each way, and a buffer crosses once") {
    Halves q;
    q.post();
    q.post();
    Slot shown = q.consumer.acquire().value().slot;
    for (int i = 0; i < 5; ++i) {
        q.consumer.release(std::exchange(shown, q.consumer.acquire().value().slot)).value();
        ToProducer message = q.consumer.take_message(Halves::link).value();
        CHECK_FALSE(std::get<Grant>(message.body).buffer);
        q.producer.receive(std::move(message)).value();
        CHECK(q.to_producer() == 0);

        const Ticket ticket = q.producer.dequeue({}).value();
        q.producer.collect(ticket).value();
        q.producer.queue(ticket, {}, {}).value();
        CHECK(q.to_consumer() == 1);
    }
}

TEST_CASE("changes of the consumer's settings coalesce while the producer does not read") {
    Halves q;
    for (std::int32_t side = 1; side <= 100; ++side) {
        q.consumer.configure({.default_size = {side, side}}).value();
    }
    CHECK(q.to_producer() == 1);
    CHECK(q.dequeue().buffer->size() == Size{100, 100});
}

TEST_CASE("a refused producer gets its refusal even if the queue is abandoned meanwhile") {
    Halves q;
    constexpr LinkId other{2};
    ProducerHalf second;
    second.connect(ProducerKind::gl).value();
    q.consumer.receive(other, second.take_message().value()).value();
    q.consumer.abandon();
    second.receive(q.consumer.take_message(other).value()).value();
    CHECK_FALSE(second.awaits_reply());
}

TEST_CASE("an invalid message from a producer is a protocol error that names the slot") {
    Halves q;
    q.post();
    const Slot queued = q.consumer.waiting().entries().front().frame.slot;
    const Slot empty{1};
    const auto send = [&](auto body) { return q.consumer.receive(Halves::link, {1, std::move(body)}); };
    CHECK_REFUSED(send(Queue{queued}), protocol, "slot 0 is not the producer's");
    CHECK_REFUSED(send(Allocate{queued, {default_size}}), protocol, "slot 0 is not the producer's");
    CHECK_REFUSED(send(Empty{Slot{64}}), protocol, "slot 64 is not the producer's");
    CHECK_REFUSED(send(Queue{empty}), protocol, "slot 1 was queued without a buffer");
    CHECK_REFUSED(send(Return{empty}), protocol, "slot 1 was returned without being asked for");
    CHECK(q.consumer.acquire().value().buffer != nullptr);
}

TEST_CASE("a producer that asks without reading the answers cannot grow the consumer's memory") {
    const auto request = GENERATE(
        +[] { return ToConsumer{1, Connect{}}; }, +[] { return ToConsumer{1, Configure{}}; },
        +[] { return ToConsumer{1, Allocate{Slot{0}, {default_size}}}; });
    Halves q;
    Result<> taken;
    for (int i = 0; i < 100 && taken; ++i) {
        taken = q.consumer.receive(Halves::link, request());
    }
    CHECK_REFUSED(taken, protocol, "answers are unread");
}

}  // namespace surface::test
