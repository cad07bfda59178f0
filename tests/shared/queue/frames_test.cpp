// Tests a frame's metadata, which frames the consumer acquires, and the listeners.

#include <cmath>
#include <cstring>
#include <numeric>

#include "shared/region.h"
#include "tests/shared/queue/rig.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace queue;
using namespace std::chrono_literals;
using enum ConsumerEvent::Kind;
using Events = std::vector<ConsumerEvent>;
using Releases = std::vector<FrameRelease>;

FrameOptions damaged(Rect rect) {
    return {.damage = std::vector{rect}};
}

/// A producer's first frame counts as damaged everywhere, so damage tests consume that frame first.
void start_mailbox(LocalQueue& q) {
    q.set(&ProducerSettings::mode, QueueMode::mailbox).value();
    q.post();
    q.consume();
}

}  // namespace

TEST_CASE("queue carries present time, crop, transform, scaling mode, dataspace, HDR metadata and damage") {
    LocalQueue q;
    q.post();
    q.consume();
    for (std::uint8_t i = 0; i < 8; ++i) {
        const FrameOptions options{
            .present_time = Instant(1s + i * 1ms),
            .crop = Rect{1, 2, 15, 6},
            .transform = Transform{i},
            .undo_display_rotation = i % 2 == 1,
            .scaling_mode = static_cast<ScalingMode>(i % 4),
            .dataspace = Dataspace{Dataspace::Standard::bt2020, Dataspace::Transfer::pq},
            .hdr = HdrMetadata{.white_point = {0.3127, 0.329}, .max_luminance = 1000},
            .damage = std::vector<Rect>{{0, 0, 2, 2}, {8, 4, 3, 1}}};
        q.post(options);
        CHECK(q.consume().options == options);
    }
}

TEST_CASE("a crop outside the buffer, or another bad option, is an error that leaves the buffer dequeued") {
    LocalQueue q;
    const ManualFence drawn;
    Fence fence = drawn.fence();
    const Ticket ticket = q.producer.dequeue().value().ticket;
    const std::vector<std::pair<FrameOptions, std::string>> mistakes{
        {{.crop = Rect{1, 0, 16, 8}}, "crop [1, 0, 16, 8] is empty or not inside the 16x8 buffer"},
        {{.crop = Rect{-1, 0, 4, 4}}, "crop"},
        {{.crop = Rect{2, 2, 0, 4}}, "crop"},
        {{.crop = Rect{2, 2, INT32_MAX, INT32_MAX}}, "crop"},
        {{.transform = Transform{8}}, "8 is not a transform"},
        {{.scaling_mode = ScalingMode{4}}, "4 is not a scaling mode"},
        {{.dataspace = Dataspace{.transfer = Dataspace::Transfer{7}}}, "transfer function"},
        {{.hdr = HdrMetadata{.max_luminance = NAN}}, "HDR metadata"},
        {{.present_time = Instant(-1s)}, "present time"},
        {{.present_time = std::chrono::steady_clock::now() + 24h}, "the limit is 10 s"},
        {damaged({0, 0, -1, 2}), "negative size"},
    };
    // NOLINTBEGIN(bugprone-use-after-move): a refused call does not take the fence
    for (const auto& [options, words] : mistakes) {
        CHECK_REFUSED(q.producer.queue(ticket, std::move(fence), options), invalid_argument, words);
    }
    CHECK(q.events.empty());
    CHECK(q.producer.queue(ticket, std::move(fence)).value().frame_number == 1);
    // NOLINTEND(bugprone-use-after-move)
    CHECK(drawn.arrived_as(q.consume().fence));
}

TEST_CASE("damage is clipped to the buffer, bounded if it has many rectangles, and full for a first frame") {
    LocalQueue q;
    q.post(damaged({0, 0, 1, 1}));
    CHECK_FALSE(q.consume().options.damage);

    q.post(damaged({-5, 6, INT32_MAX, INT32_MAX}));
    CHECK(q.consume().options.damage == std::vector<Rect>{{0, 6, 16, 2}});

    std::vector<Rect> specks(64, {1, 1, 1, 1});
    specks.push_back({9, 5, 1, 1});
    q.post({.damage = specks});
    CHECK(q.consume().options.damage == std::vector<Rect>{{1, 1, 9, 5}});
}

TEST_CASE("the scaling mode defaults to freeze only for a default-size buffer, with no crop or rotation") {
    LocalQueue q;
    const auto mode_of = [&](const BufferRequest& request, const FrameOptions& options) {
        q.producer.queue(q.producer.dequeue(request).value().ticket, {}, options).value();
        return q.consume().options.scaling_mode;
    };
    CHECK(mode_of({}, {}) == ScalingMode::freeze);
    CHECK(mode_of({}, {.transform = Transform::flip_v}) == ScalingMode::freeze);
    CHECK(mode_of({.size = default_size}, {}) == ScalingMode::scale_to_window);
    CHECK(mode_of({}, {.crop = Rect{0, 0, 4, 4}}) == ScalingMode::scale_to_window);
    CHECK(mode_of({}, {.transform = Transform::rotate_90}) == ScalingMode::scale_to_window);
    CHECK(mode_of({}, {.undo_display_rotation = true}) == ScalingMode::scale_to_window);
}

TEST_CASE("frames are numbered, and the producer learns the default size, transform hint and depth") {
    LocalQueue q({.default_size = default_size, .transform_hint = Transform::rotate_90});
    const auto post = [&] {
        const QueueFeedback heard = q.post();
        return std::tuple{heard.frame_number, heard.default_size, heard.transform_hint, heard.depth};
    };
    CHECK(post() == std::tuple{1U, default_size, Transform::rotate_90, 1U});
    CHECK(post() == std::tuple{2U, default_size, Transform::rotate_90, 2U});
    CHECK(q.consume().number == 1);
    CHECK(q.consumer->acquire().value().number == 2);
    q.set(&ConsumerSettings::default_size, {3, 4}).value();
    q.set(&ConsumerSettings::transform_hint, Transform::flip_h).value();
    CHECK(post() == std::tuple{3U, Size{3, 4}, Transform::flip_h, 1U});
}

TEST_CASE("FIFO mode loses no frame between two threads, and listeners are called in order") {
    constexpr std::uint64_t count = 500;
    LocalQueue q;
    q.producer.set_timeout(forever);
    std::vector<std::uint64_t> heard;
    std::vector<std::promise<void>> arrivals(count);
    q.consumer->on_event([&](const ConsumerEvent& event) {
        heard.push_back(event.frame_number);
        arrivals.at(event.frame_number - 1).set_value();
    });
    auto drawing = std::async(std::launch::async, [&] {
        for (std::uint64_t number = 1; number <= count; ++number) {
            const Dequeued dequeued = q.producer.dequeue().value();
            std::memcpy(dequeued.buffer->map(Access::read_write).value().pixels(), &number, sizeof number);
            q.producer.queue(dequeued.ticket).value();
        }
    });
    std::vector<std::uint64_t> seen(count);
    for (std::uint64_t i = 0; i < count; ++i) {
        arrivals[i].get_future().wait();
        const Frame frame = q.consumer->acquire().value();
        std::memcpy(&seen[i], frame.buffer->map(Access::read).value().pixels(), sizeof seen[i]);
        q.consumer->release(frame.slot).value();
    }
    drawing.get();
    q.consumer.reset();

    std::vector<std::uint64_t> all(count);
    std::iota(all.begin(), all.end(), 1);
    CHECK(seen == all);
    CHECK(heard == all);
    CHECK(q.releases.size() == count);
    CHECK(std::ranges::is_sorted(q.releases, {}, &FrameRelease::frame_number));
}

TEST_CASE("in FIFO mode a frame waits for its present time, and is dropped when a later one is due too") {
    LocalQueue q;
    q.set(&ProducerSettings::max_dequeued, 4).value();
    q.post();
    for (const auto time : {10ms, 20ms, 30ms}) {
        q.post({.present_time = Instant(time)});
    }
    const Frame untimed = q.consumer->acquire(Instant(25ms)).value();
    CHECK(untimed.number == 1);
    q.consumer->release(untimed.slot).value();

    CHECK_REFUSED(q.consumer->acquire(Instant(9ms)), would_block, "no frame");
    CHECK(q.consumer->acquire(Instant(20ms)).value().number == 3);
    CHECK(q.releases == Releases{{1, false}, {2, true}});
    CHECK_REFUSED(q.consumer->acquire(Instant(29ms)), would_block, "no frame");
    CHECK(q.consumer->acquire(Instant(30ms)).value().number == 4);
}

TEST_CASE("in mailbox mode a new frame replaces the waiting one, and the consumer is notified") {
    LocalQueue q;
    q.set(&ProducerSettings::mode, QueueMode::mailbox).value();
    q.post();
    q.post();
    q.post();
    CHECK(q.events == Events{{available, 1}, {replaced, 2}, {replaced, 3}});
    CHECK(q.releases == Releases{{1, true}, {2, true}});
    CHECK(q.consume().number == 3);
    CHECK_REFUSED(q.consumer->acquire(), would_block, "no frame waits");
}

TEST_CASE("a frame queued in FIFO mode survives a change to mailbox mode") {
    LocalQueue q;
    q.post();
    q.set(&ProducerSettings::mode, QueueMode::mailbox).value();
    q.post();
    q.post();
    CHECK(q.consume().number == 1);
    CHECK(q.consume().number == 3);
}

TEST_CASE("in a layer's mailbox a frame replaces the waiting one only once it is ready itself") {
    Halves q({.settings = {.default_size = default_size},
              .producer = {.mode = QueueMode::mailbox},
              .waits_for_fences = true});
    const ManualFence unfinished;
    q.post();
    q.post({}, unfinished.fence());

    SECTION("before it is ready, the older frame is shown") {
        CHECK(q.consumer.acquire().value().number == 1);
        CHECK_FALSE(q.consumer.next_due());
        CHECK_REFUSED(q.consumer.acquire(), would_block, "no frame");
    }
    SECTION("once it is ready, the older frame is dropped") {
        q.consumer.mark_ready(2);
        q.settle();
        CHECK(q.producer.take_release() == FrameRelease{1, true});
        CHECK(q.consumer.next_due() == Instant{});
        CHECK(q.consumer.acquire().value().number == 2);
    }
    SECTION("a frame that never finishes is replaced like any other") {
        q.post();
        CHECK(q.consumer.acquire().value().number == 3);
    }
}

TEST_CASE("a dropped frame's damage is merged into its successor") {
    LocalQueue q;
    start_mailbox(q);
    q.post(damaged({0, 0, 2, 2}));

    SECTION("across several drops") {
        q.post(damaged({4, 4, 2, 2}));
        q.post(damaged({9, 0, 1, 1}));
        CHECK(Region(q.consume().options.damage.value()) ==
              (Region({0, 0, 2, 2}) | Rect{4, 4, 2, 2} | Rect{9, 0, 1, 1}));
    }
    SECTION("full damage stays full") {
        q.post();
        q.post(damaged({4, 4, 2, 2}));
        CHECK_FALSE(q.consume().options.damage);
    }
    SECTION("a change of size damages everything") {
        q.set(&ConsumerSettings::default_size, {8, 8}).value();
        q.post(damaged({4, 4, 2, 2}));
        CHECK_FALSE(q.consume().options.damage);
    }
}

TEST_CASE("a dropped frame's acquire fence becomes its release fence") {
    LocalQueue q;
    start_mailbox(q);
    const ManualFence drawn;
    q.post({}, drawn.fence());
    q.post();
    CHECK(drawn.arrived_as(q.producer.dequeue().value().fence));
}

TEST_CASE("a queue within one app defaults to mailbox, so one thread can drive both ends") {
    Consumer consumer = Consumer::create({.default_size = default_size}).value();
    Producer producer(consumer.create_link());
    producer.set_timeout(Duration::zero());
    producer.queue(producer.dequeue().value().ticket).value();
    consumer.acquire().value();
    for (int i = 0; i < 99; ++i) {
        producer.queue(producer.dequeue().value().ticket).value();
    }
    CHECK(consumer.acquire().value().number == 100);
}

TEST_CASE("a GPU producer may have two unfinished frames queued; the third waits") {
    LocalQueue q;
    q.producer.disconnect().value();
    q.producer.connect(ProducerKind::gl).value();
    const std::array<ManualFence, 3> fences;
    q.post({}, fences[0].fence());
    q.post({}, fences[1].fence());
    const Ticket ticket = q.producer.dequeue().value().ticket;
    const auto queue_third = [&] { return outcome_of(q.producer.queue(ticket, fences[2].fence())); };
    CHECK_REFUSED(queue_third(), would_block, "two frames are still unfinished");
    CHECK_REFUSED(q.producer.queue({Slot{50}, ticket.epoch}, fences[2].fence()), invalid_state, "slot 50");

    q.producer.set_timeout(forever);
    Background third(queue_third);
    CHECK(third.is_waiting());
    SECTION("until the first has finished") {
        fences[0].signal();
        CHECK(third.finish());
        CHECK(q.consume().number == 3);
    }
    SECTION("until the queue is abandoned") {
        q.consumer.reset();
        CHECK_REFUSED(third.finish(), abandoned, "consumer has gone");
    }
}

TEST_CASE("other producers' unfinished frames are not throttled") {
    LocalQueue q;
    start_mailbox(q);
    const ManualFence unfinished;
    for (int i = 0; i < 5; ++i) {
        q.post({}, unfinished.fence());
    }
    CHECK(q.consume().number == 6);
}

TEST_CASE("listeners are called for frames and releases in order, with no lock held") {
    LocalQueue q;
    std::string heard;
    // Each listener calls back into the queue, which a held lock would turn into a deadlock.
    q.consumer->on_event([&](const ConsumerEvent& event) {
        if (event.kind == available) {
            q.consume();
            heard += "frame " + std::to_string(event.frame_number) + ", ";
        }
    });
    q.producer.on_release([&](const FrameRelease& release) {
        if (release.frame_number < 3) {
            q.post();
        }
        heard += "release " + std::to_string(release.frame_number) + ", ";
    });
    q.post();
    CHECK(heard == "frame 1, release 1, frame 2, release 2, frame 3, release 3, ");
    q.consumer.reset();
}

TEST_CASE("when the consumer goes, a blocked dequeue wakes with the error that the queue is abandoned") {
    LocalQueue q;
    Producer latecomer(q.consumer->create_link());
    q.fill();
    q.producer.set_timeout(forever);
    Background dequeue([&] { return outcome_of(q.producer.dequeue()); });
    CHECK(dequeue.is_waiting());

    q.consumer.reset();
    CHECK_REFUSED(dequeue.finish(), abandoned, "consumer has gone");
    CHECK_REFUSED(q.producer.connect(ProducerKind::cpu), abandoned, "consumer has gone");
    CHECK_REFUSED(latecomer.connect(ProducerKind::cpu), abandoned, "consumer has gone");
    CHECK(q.allocator->alive() == 0);
}

TEST_CASE("a buffer dequeued from a queue that is then abandoned stays usable, but cannot be queued") {
    LocalQueue q;
    const Dequeued dequeued = q.producer.dequeue().value();
    q.consumer.reset();
    CHECK(dequeued.buffer->map(Access::read_write));
    CHECK_REFUSED(q.producer.queue(dequeued.ticket), abandoned, "consumer has gone");
}

TEST_CASE("a consumer's destructor waits for a listener that another thread is running") {
    LocalQueue q;
    std::promise<void> entered;
    std::promise<void> may_return;
    q.consumer->on_event([&](const ConsumerEvent&) {
        entered.set_value();
        may_return.get_future().wait();
    });
    auto posting = std::async(std::launch::async, [&] {
        return outcome_of(q.producer.queue(q.producer.dequeue().value().ticket));
    });
    entered.get_future().wait();
    Background destruction([&] {
        q.consumer.reset();
        return Result<>();
    });
    CHECK(destruction.is_waiting());
    may_return.set_value();
    CHECK(destruction.finish());
    posting.wait();
}

}  // namespace surface::test
