#include "tests/shared/queue/simulation.h"

#include <algorithm>
#include <map>

#include "shared/fail.h"
#include "shared/geometry.h"
#include "shared/queue/checks.h"
#include "shared/take.h"
#include "tests/shared/queue/choices.h"

namespace surface::test {
namespace {

using namespace queue;
using SlotState = ProducerHalf::SlotState;

void expect(bool holds, const char* invariant) {
    if (!holds) {
        throw std::logic_error(invariant);
    }
}

/// A well-behaved producer, its dequeued buffers and its messages in transit.
struct Client {
    LinkId link{};
    ProducerHalf half;
    std::deque<ToProducer> arriving;
    std::vector<Ticket> asked_for;
    std::vector<Ticket> ahead;
    std::vector<Dequeued> dequeued;
    bool has_sent_shared = false;
};

struct Held {
    Slot slot{};
    BufferRef buffer;
    std::uint64_t number = 0;
};

class Simulation {
public:
    Simulation(bool waits_for_fences, Coverage& coverage)
        : consumer_({.settings = {.default_size = default_size}, .waits_for_fences = waits_for_fences},
                    allocator_),
          coverage_(coverage) {}

    void connect(Choices& choose) { std::ignore = anyone(choose).half.connect(ProducerKind::cpu); }

    void disconnect(Choices& choose) {
        if (Client& client = anyone(choose); client.half.disconnect()) {
            forget_buffers(client);
        }
    }

    void die(Choices& choose) {
        Client& client = anyone(choose);
        consumer_.drop_link(client.link);
        client = {.link = client.link};
    }

    void configure_producer(Choices& choose) {
        std::ignore = active().half.configure(choose.producer_settings());
    }

    void dequeue(Choices& choose) {
        Client& client = active();
        const auto ticket = choose.one_in(10) ? client.half.attach(foreign_buffer())
                                              : client.half.dequeue(choose.request(), !choose.one_in(10));
        if (ticket) {
            client.asked_for.push_back(*ticket);
        }
        collect(client);
    }

    void allocate_ahead(Choices& choose) {
        if (const auto tickets = active().half.allocate_ahead(choose.request())) {
            std::ranges::copy(*tickets, std::back_inserter(active().ahead));
        }
    }

    void queue(Choices& choose) {
        Client& client = active();
        const auto dequeued = choose.take_from(client.dequeued);
        if (!dequeued) {
            return;
        }
        const FrameOptions options{.present_time =
                                       choose.one_in(3) ? std::optional(choose.time()) : std::nullopt};
        const auto number = client.half.queue(dequeued->ticket, choose.fence(), options).value().frame_number;
        const ProducerSettings& settings = client.half.settings();
        client.has_sent_shared = settings.shared != SharedBufferMode::off;
        frames_[number] = {dequeued->buffer->id(), client.has_sent_shared,
                           settings.mode == QueueMode::mailbox || options.present_time};
        contents_[dequeued->buffer->id()] = newest_ = number;
    }

    /// Without this short cut, few runs would get beyond their first frames.
    void draw(Choices& choose) {
        dequeue(choose);
        if (!active().asked_for.empty()) {
            settle();
        }
        queue(choose);
    }

    void give_up(Choices& choose) {
        const auto dequeued = choose.take_from(active().dequeued);
        if (dequeued && !(choose.one_in(3) && active().half.detach(dequeued->ticket))) {
            cancel(active(), *dequeued);
        }
    }

    void configure_consumer(Choices& choose) {
        std::ignore = consumer_.configure(choose.consumer_settings());
        allocator_.exhausted = choose.one_in(8);
    }

    void acquire(Choices& choose) {
        acquire_at(choose.one_in(2) ? std::optional(choose.time()) : std::nullopt);
    }

    void release(Choices& choose) {
        const auto held = choose.take_from(acquired_);
        if (held && !(choose.one_in(8) && consumer_.detach(held->slot))) {
            consumer_.release(held->slot, choose.fence()).value();
        }
    }

    void attach_to_consumer(Choices& /*choose*/) {
        const BufferRef buffer = foreign_buffer();
        if (const auto slot = consumer_.attach(buffer)) {
            acquired_.push_back({*slot, buffer});
        }
    }

    void discard(Choices& /*choose*/) { consumer_.discard_free_buffers(); }
    void signal_fence(Choices& choose) { consumer_.mark_ready(last_acquired_ + 1 + choose.below(3)); }
    void deliver_to_consumer(Choices& choose) { to_consumer(anyone(choose)); }
    void deliver_to_producer(Choices& choose) { to_producer(anyone(choose)); }
    void deliver_all(Choices& /*choose*/) { settle(); }

    /// The daemon would disconnect such a client at its first protocol error. Here the client continues.
    void forge(Choices& choose) {
        if (choose.one_in(20)) {
            die(choose);  // Lets the hostile producer connect.
        }
        const auto& waiting = consumer_.waiting().entries();
        const std::uint64_t before = waiting.empty() ? 0 : waiting.back().frame.number;
        if (const auto taken = consumer_.receive(forger, choose.forgery()); !taken) {
            ++coverage_.breaches;
            if (choose.one_in(10)) {
                consumer_.drop_link(forger);
            }
        } else if (!waiting.empty() && waiting.back().frame.number > before) {
            ++coverage_.forged_frames;
            frames_[waiting.back().frame.number] = {waiting.back().frame.buffer->id(), true, true};
        }
    }

    /// Returns every buffer to the queue. One producer must then have exactly the queue's slots.
    void drain(Choices& /*choose*/) {
        consumer_.drop_link(forger);
        settle();
        if (active().half.is_idle()) {
            active().half.connect(ProducerKind::cpu).value();
            settle();
        }
        Client& client = active();
        for (const Dequeued& dequeued : std::exchange(client.dequeued, {})) {
            cancel(client, dequeued);
        }
        const ProducerSettings plain;
        client.half.configure(plain).value();
        do {
            settle();
            for (const Held& held : std::exchange(acquired_, {})) {
                consumer_.release(held.slot).value();
            }
            if (const auto& waiting = consumer_.waiting().entries(); !waiting.empty()) {
                consumer_.mark_ready(waiting.front().frame.number);
            }
        } while (acquire_at({}));
        settle();

        std::uint32_t free = 0;
        for (std::uint8_t i = 0; i < slot_count; ++i) {
            const bool is_free = client.half.state_of(Slot{i}) == SlotState::free;
            expect(consumer_.holders_of(Slot{i}) == ConsumerHalf::Holders{.granted = is_free},
                   "no slot is lost");
            free += is_free ? 1 : 0;
        }
        expect(free == slots_needed(plain, consumer_.settings()), "there are as many slots as needed");
        expect(allocator_.alive() <= free, "no buffer outlives its slot");
    }

    void abandon() {
        consumer_.abandon();
        acquired_.clear();
        for (Client& client : clients_) {
            while (to_consumer(client) || to_producer(client)) {
            }
            forget_buffers(client);
            expect(!client.half.awaits_reply() && !client.half.check_connected(), "all hear of abandonment");
        }
        expect(allocator_.alive() == 0, "abandonment frees every buffer");
    }

    void check_owners() const {
        std::array<ConsumerHalf::Holders, slot_count> counted{};
        for (const Held& held : acquired_) {
            ++counted[index_of(held.slot)].acquired;
            check_consumer_has(held.slot, held.buffer, held.number);
        }
        for (const auto& [frame, ready, replaceable] : consumer_.waiting().entries()) {
            ++counted[index_of(frame.slot)].queued;
            check_consumer_has(frame.slot, frame.buffer, frame.number);
        }
        for (std::uint8_t i = 0; i < slot_count; ++i) {
            const auto holders = consumer_.holders_of(Slot{i});
            expect(holders.queued == counted[i].queued && holders.acquired == counted[i].acquired,
                   "the consumer counts what it holds");
            const auto producers = std::ranges::count_if(clients_, [i](const Client& client) {
                return client.half.state_of(Slot{i}) != SlotState::away;
            });
            expect(producers <= (holders.granted ? 1 : 0), "only a granted slot is a producer's, and one's");
        }
    }

private:
    struct Posted {
        std::uint64_t buffer = 0;
        bool shared = false;
        bool droppable = false;
        bool released = false;
    };

    static constexpr LinkId forger{3};

    Client& active() { return clients_[1].half.check_connected() ? clients_[1] : clients_[0]; }
    Client& anyone(Choices& choose) { return choose.one_in(4) ? clients_[choose.below(2)] : active(); }

    static void forget_buffers(Client& client) {
        client.asked_for.clear();
        client.ahead.clear();
        client.dequeued.clear();
    }

    void check_consumer_has(Slot slot, const BufferRef& buffer, std::uint64_t number) const {
        const bool shared = number != 0 && frames_.at(number).shared;
        expect(shared || !consumer_.holders_of(slot).granted, "a slot has one owner");
        for (const Client& client : clients_) {
            const bool both = std::ranges::count(client.dequeued, buffer, &Dequeued::buffer) > 0;
            expect(!both || (shared && client.has_sent_shared &&
                             client.half.settings().shared != SharedBufferMode::off),
                   "a buffer has one owner");
        }
    }

    void cancel(Client& client, const Dequeued& dequeued) {
        client.half.cancel(dequeued.ticket, {}).value();
        contents_.erase(dequeued.buffer->id());
    }

    void collect(Client& client) {
        std::erase_if(client.ahead, [&](Ticket ticket) {
            const bool filled = !client.half.is_filling(ticket);
            if (filled) {
                std::ignore = client.half.settle(ticket);
            }
            return filled;
        });
        std::erase_if(client.asked_for, [&](Ticket ticket) {
            if (client.half.is_filling(ticket)) {
                return false;
            }
            if (auto dequeued = client.half.collect(ticket)) {
                const auto last = contents_.find(dequeued->buffer->id());
                expect(dequeued->age == (last == contents_.end() ? 0 : newest_ + 1 - last->second),
                       "the age counts frames");
                client.dequeued.push_back(std::move(*dequeued));
            }
            return true;
        });
    }

    bool acquire_at(std::optional<Instant> time) {
        const auto due = consumer_.next_due();
        const auto frame = consumer_.acquire(time);
        if (time && (frame || frame.error().code == ErrorCode::would_block)) {
            expect(frame.has_value() == (due && *due <= *time), "next_due foretells acquire");
        }
        if (!frame) {
            return false;
        }
        const Posted& posted = frames_.at(frame->number);
        expect(frame->buffer->id() == posted.buffer, "a frame has the buffer that was queued");
        expect(frame->number >= last_acquired_ + (posted.shared ? 0 : 1), "frames come in order");
        expect(checked_frame(frame->options, frame->buffer->size()).value() == frame->options &&
                   frame->options.scaling_mode && frame->options.dataspace,
               "a frame's options are sound");
        for (std::uint64_t skipped = last_acquired_ + 1; skipped < frame->number; ++skipped) {
            expect(frames_.at(skipped).droppable || frames_.at(skipped).shared, "FIFO loses no frame");
            ++coverage_.dropped_frames;
        }
        ++coverage_.frames;
        last_acquired_ = frame->number;
        acquired_.push_back({frame->slot, frame->buffer, frame->number});
        return true;
    }

    // value() throws if either half reports a protocol error.

    bool to_consumer(Client& client) {
        auto message = client.half.take_message();
        if (message) {
            coverage_.to_consumer.insert(message->body.index());
            consumer_.receive(client.link, std::move(*message)).value();
        }
        return message.has_value();
    }

    /// A sent message can be neither withdrawn nor coalesced, so some messages leave the consumer before the
    /// producer reads them.
    bool to_producer(Client& client) {
        for (int i = 0; i < 2; ++i) {
            if (auto leaving = consumer_.take_message(client.link)) {
                client.arriving.push_back(std::move(*leaving));
            }
        }
        auto message = take_front(client.arriving);
        if (message) {
            coverage_.to_producer.insert(message->body.index());
            client.half.receive(std::move(*message)).value();
            collect(client);
        }
        while (const auto release = client.half.take_release()) {
            Posted& posted = frames_.at(release->frame_number);
            expect(!std::exchange(posted.released, true), "a frame is released once");
            expect(std::ranges::count(acquired_, release->frame_number, &Held::number) == 0,
                   "a frame is released only after use");
        }
        return message.has_value();
    }

    void settle() {
        while (std::ranges::any_of(clients_,
                                   [this](Client& each) { return to_consumer(each) || to_producer(each); })) {
        }
    }

    CountingAllocator allocator_;
    ConsumerHalf consumer_;
    std::array<Client, 2> clients_{Client{.link = LinkId{1}}, Client{.link = LinkId{2}}};
    std::vector<Held> acquired_;
    std::map<std::uint64_t, Posted> frames_;           ///< By number.
    std::map<std::uint64_t, std::uint64_t> contents_;  ///< From a buffer's id to the frame in it.
    std::uint64_t newest_ = 0;
    std::uint64_t last_acquired_ = 0;
    Coverage& coverage_;
};

struct Row {
    std::string_view name;
    void (Simulation::*run)(Choices&);
    std::size_t weight;
};

constexpr std::array rows{
    Row{"deliver all", &Simulation::deliver_all, 12},
    Row{"deliver to consumer", &Simulation::deliver_to_consumer, 20},
    Row{"deliver to producer", &Simulation::deliver_to_producer, 24},
    Row{"connect", &Simulation::connect, 8},
    Row{"disconnect", &Simulation::disconnect, 1},
    Row{"die", &Simulation::die, 1},
    Row{"configure producer", &Simulation::configure_producer, 8},
    Row{"dequeue", &Simulation::dequeue, 24},
    Row{"allocate ahead", &Simulation::allocate_ahead, 1},
    Row{"queue", &Simulation::queue, 20},
    Row{"draw", &Simulation::draw, 24},
    Row{"give up", &Simulation::give_up, 3},
    Row{"configure consumer", &Simulation::configure_consumer, 6},
    Row{"acquire", &Simulation::acquire, 16},
    Row{"release", &Simulation::release, 20},
    Row{"attach to consumer", &Simulation::attach_to_consumer, 2},
    Row{"discard", &Simulation::discard, 2},
    Row{"signal fence", &Simulation::signal_fence, 12},
    Row{"drain", &Simulation::drain, 3},
    Row{"forge", &Simulation::forge, 240},
};

}  // namespace

std::ostream& operator<<(std::ostream& out, const Operation& operation) {
    return out << fmt::format("{{\"{}\", {}}}", operation.name, operation.choices);
}

std::vector<std::string_view> operation_names(bool hostile) {
    std::vector<std::string_view> names;
    for (const Row& row : rows) {
        names.insert(names.end(), hostile || row.run != &Simulation::forge ? row.weight : 0, row.name);
    }
    return names;
}

std::string simulate(std::span<const Operation> operations, bool waits_for_fences, Coverage& coverage) {
    Simulation simulation(waits_for_fences, coverage);
    try {
        for (const Operation& operation : operations) {
            Choices choices(operation.choices);
            (simulation.*std::ranges::find(rows, operation.name, &Row::name)->run)(choices);
            simulation.check_owners();
        }
        simulation.abandon();
    } catch (const std::exception& broken) {
        return broken.what();
    }
    return {};
}

}  // namespace surface::test
