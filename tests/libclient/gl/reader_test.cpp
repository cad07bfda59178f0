// ImageReader, with its producer in the same process.

#include <atomic>
#include <future>
#include <thread>

#include "shared/format.h"
#include "shared/region.h"
#include "tests/libclient/gl/frames.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

struct Reading {
    /// In FIFO mode, with enough buffers for that many waiting frames.
    void keep_frames(std::uint32_t count) {
        surface.set_mode(QueueMode::fifo).value();
        surface.set_max_dequeued(count).value();
    }

    ImageReader reader = ImageReader::create({.size = small}).value();
    Surface surface = reader.surface();
};

TEST_CASE_METHOD(Reading, "a reader gives each frame with its number, its time and its options") {
    CHECK_REFUSED(reader.next(), would_block, "no frame");
    CHECK_REFUSED(reader.latest(1ms), timed_out, "no frame");

    const Instant before = std::chrono::steady_clock::now();
    post(surface, red);
    const Instant after = std::chrono::steady_clock::now();
    MappedFrame frame = reader.next().value();
    CHECK(rgb_of(frame) == red);
    CHECK(frame.number() == 1);
    CHECK((before <= frame.timestamp() && frame.timestamp() <= after));

    post(surface, green,
         {.present_time = after + 5s, .crop = Rect{1, 2, 3, 4}, .transform = Transform::rotate_90});
    frame = reader.next().value();
    CHECK(rgb_of(frame) == green);
    CHECK(frame.number() == 2);
    CHECK(frame.timestamp() == after + 5s);
    CHECK(frame.options().crop == Rect{1, 2, 3, 4});
    CHECK(frame.options().transform == Transform::rotate_90);
}

TEST_CASE_METHOD(Reading, "one thread drives both ends of a reader's queue, which starts as a mailbox") {
    surface.set_timeout(Duration::zero());
    std::vector<MappedFrame> held;
    for (std::uint32_t rgb = 1; rgb <= 100; ++rgb) {
        post(surface, rgb);
        if (rgb % 10 == 0) {
            held.clear();
            CHECK(rgb_of(held.emplace_back(reader.next().value())) == rgb);
        }
    }
}

TEST_CASE_METHOD(Reading, "next takes the oldest frame; latest drops the older ones and keeps their damage") {
    keep_frames(4);
    std::vector<FrameRelease> releases;
    surface.on_release([&](const FrameRelease& release) { releases.push_back(release); });
    post(surface, red);
    post(surface, green, damaged({0, 0, 1, 1}));
    post(surface, blue, damaged({2, 2, 1, 1}));
    post(surface, white, damaged({4, 4, 1, 1}));
    CHECK(rgb_of(reader.next().value()) == red);
    CHECK(rgb_of(reader.next().value()) == green);

    const MappedFrame last = reader.latest().value();
    CHECK(last.number() == 4);
    CHECK(rgb_of(last) == white);
    CHECK(Region(last.options().damage.value()) == (Region(Rect{2, 2, 1, 1}) | Rect{4, 4, 1, 1}));
    CHECK(releases == std::vector<FrameRelease>{{1, false}, {2, false}, {3, true}});
    CHECK_REFUSED(reader.latest(), would_block, "no frame");
    surface.on_release(nullptr);
}

TEST_CASE("a reader maps the planes of every format") {
    const Dataspace jpeg{.standard = Dataspace::Standard::bt601, .range = Dataspace::Range::full};
    constexpr Size size{18, 6};
    for (const FormatInfo& format : all_formats()) {
        INFO(format.name);
        ImageReader reader = ImageReader::create({size, format.format, jpeg}).value();
        const auto byte_at = [](std::size_t plane, int x, int y) {
            return static_cast<std::uint8_t>(plane * 77 + y * 31 + x);
        };
        const auto each_byte = [&](const auto& frame, const auto& visit) {
            for (std::size_t plane = 0; plane < format.planes.size(); ++plane) {
                for (int y = 0; y < format.planes[plane].rows(size.height); ++y) {
                    for (int x = 0; x < format.planes[plane].row_bytes(size.width); ++x) {
                        visit(frame.pixels(plane)[y * frame.stride(plane) + x], byte_at(plane, x, y));
                    }
                }
            }
        };
        LockedFrame drawn = reader.surface().lock().value();
        each_byte(drawn, [](std::uint8_t& byte, std::uint8_t value) { byte = value; });
        drawn.post().value();

        const MappedFrame frame = reader.next().value();
        int wrong = 0;
        each_byte(frame, [&](std::uint8_t byte, std::uint8_t value) { wrong += byte == value ? 0 : 1; });
        CHECK(wrong == 0);
        CHECK(frame.buffer()->format() == format.format);
        CHECK(frame.options().dataspace == jpeg);
        CHECK(frame.pixels(format.planes.size()) == nullptr);
        CHECK(frame.stride(format.planes.size()) == 0);
    }
}

TEST_CASE("a reader holds its limit of frames, and one more to swap") {
    ImageReader reader = ImageReader::create({.size = small, .max_acquired = 2}).value();
    Surface surface = reader.surface();
    std::vector<MappedFrame> held;
    for (const std::uint32_t rgb : {red, green, blue}) {
        post(surface, rgb);
        held.push_back(reader.next().value());
    }
    post(surface, white);
    CHECK_REFUSED(reader.next(wait_timeout), limit, "limit of 2");
    CHECK(rgb_of(held.front()) == red);
    held.pop_back();
    CHECK(rgb_of(reader.next().value()) == white);
}

TEST_CASE_METHOD(Reading, "a reader's bad options are refused, and its default size can change") {
    CHECK_REFUSED(ImageReader::create({.size = {-1, 4}}), invalid_argument, "-1x4");
    CHECK_REFUSED(ImageReader::create({.max_acquired = 0}), invalid_argument, "at least 1");
    CHECK_REFUSED(ImageReader::create({.usage = Usage::protected_content}), unsupported, "protected");
    CHECK_REFUSED(ImageReader::create().value().surface().lock(), invalid_state, "no default size");
    CHECK_REFUSED(reader.create_token(), invalid_state, "session");

    post(surface, red);
    CHECK_REFUSED(reader.set_default_size({4, -4}), invalid_argument, "4x-4");
    reader.set_default_size({5, 3}).value();
    CHECK(post(surface, green).default_size == Size{5, 3});
    CHECK(reader.next().value().buffer()->size() == Size{5, 3});
}

TEST_CASE_METHOD(Reading, "a reader has one producer at a time, and keeps the frames of one that has left") {
    Surface second = reader.surface();
    keep_frames(1);
    post(surface, red);
    CHECK_REFUSED(second.lock(), invalid_state, "already has a CPU producer");
    surface.disconnect().value();
    CHECK(post(second, green).frame_number == 2);
    CHECK(rgb_of(reader.next().value()) == red);
    CHECK(rgb_of(reader.next().value()) == green);
}

TEST_CASE_METHOD(Reading, "a reader gives no frame before its fence has signalled") {
    const ManualFence drawn;
    queue_behind(drawn.fence(), surface, red);
    CHECK_REFUSED(reader.next(), would_block, "fence");
    CHECK_REFUSED(reader.latest(1ms), timed_out, "fence");

    auto waiting = std::async(std::launch::async, [&] { return reader.next(wait_timeout); });
    drawn.signal();
    CHECK(rgb_of(waiting.get().value()) == red);
}

TEST_CASE_METHOD(Reading, "latest gets past a frame whose fence never signals, and hands that fence back") {
    keep_frames(1);
    const ManualFence never;
    queue_behind(never.fence(), surface, red);
    CHECK_REFUSED(reader.next(), would_block, "fence");
    post(surface, green, damaged({0, 0, 1, 1}));
    CHECK_REFUSED(reader.next(), would_block, "fence");

    const MappedFrame frame = reader.latest().value();
    CHECK(rgb_of(frame) == green);
    CHECK_FALSE(frame.options().damage);
    const DequeuedBuffer again = surface.dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value();
    CHECK_FALSE(again.release_fence().signalled());
}

TEST_CASE_METHOD(Reading, "a reader's listener is called for each frame, and may take it") {
    std::vector<std::uint32_t> seen;
    reader.on_frame([&] { seen.push_back(rgb_of(reader.next().value())); });
    post(surface, red);
    post(surface, green);
    surface.disconnect().value();
    reader.on_frame(nullptr);
    post(surface, blue);
    CHECK(seen == std::vector{red, green});
}

TEST_CASE_METHOD(Reading, "in FIFO mode a reader loses none of another thread's frames") {
    constexpr std::uint32_t count = 300;
    keep_frames(1);
    surface.set_timeout(wait_timeout);
    auto producer = std::async(std::launch::async, [&] {
        for (std::uint32_t rgb = 1; rgb <= count; ++rgb) {
            post(surface, rgb);
        }
    });
    std::uint32_t in_order = 0;
    for (std::uint32_t rgb = 1; rgb <= count; ++rgb) {
        in_order += rgb_of(reader.next(wait_timeout).value()) == rgb ? 1 : 0;
    }
    producer.get();
    CHECK(in_order == count);
}

TEST_CASE_METHOD(Reading, "abandoning a reader wakes whoever waits on either end") {
    const ManualFence never;
    const auto abandon_during = [&](auto call) {
        auto waiting = std::async(std::launch::async, call);
        CHECK(waiting.wait_for(5ms) == std::future_status::timeout);
        reader.abandon();
        CHECK_REFUSED(waiting.get(), abandoned, "abandoned");
    };
    SECTION("for a frame") {
        abandon_during([&] { return reader.next(forever); });
    }
    SECTION("for a fence") {
        queue_behind(never.fence(), surface, red);
        abandon_during([&] { return reader.latest(forever); });
    }
    SECTION("for a buffer") {
        keep_frames(1);
        post(surface, red);
        post(surface, green);
        abandon_during([&] { return surface.lock(); });
    }
    CHECK_REFUSED(reader.next(), abandoned, "abandoned");
    CHECK_REFUSED(reader.surface().lock(), abandoned, "abandoned");
}

TEST_CASE("a reader's listener never runs on the thread that releases frames") {
    ImageReader reader = ImageReader::create({.size = small}).value();
    Surface surface = reader.surface();
    std::atomic<int> calls_here = 0;
    reader.on_frame(
        [&, here = std::this_thread::get_id()] { calls_here += std::this_thread::get_id() == here ? 1 : 0; });
    post(surface, red);
    CHECK(reader.has_producer());
    calls_here = 0;
    // A frame comes while this thread is running the producer's listener.
    surface.on_release([&](const FrameRelease& release) {
        if (release.frame_number == 1) {
            std::thread([&] { post(surface, green); }).join();
        }
    });
    reader.next().value();
    CHECK(reader.next().value().number() == 2);
    CHECK(calls_here == 0);
    surface.disconnect().value();
    CHECK(!reader.has_producer());
}

TEST_CASE("frames outlive their reader, whose queue ends with its last copy") {
    std::optional reader = ImageReader::create({.size = small}).value();
    std::optional copy = reader;
    Surface surface = reader->surface();
    reader.reset();
    post(surface, red);
    const MappedFrame read = copy->next().value();
    LockedFrame drawn = surface.lock().value();

    copy.reset();
    fill(drawn, green);
    CHECK_REFUSED(drawn.post(), abandoned, "abandoned");
    CHECK(rgb_of(read) == red);
}

TEST_CASE("a listener may destroy its reader") {
    std::optional reader = ImageReader::create({.size = small}).value();
    Surface surface = reader->surface();
    reader->on_frame([&] { reader.reset(); });
    CHECK_REFUSED(try_post(surface, red), abandoned, "abandoned");
}

}  // namespace
}  // namespace surface::test
