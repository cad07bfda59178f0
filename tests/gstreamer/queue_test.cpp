// What surfacesink puts into a queue. The test is the consumer, so it decides when a frame is released.

#include <gst/allocators/gstfdmemory.h>
#include <gst/base/gstbasesink.h>
#include <gst/check/gsttestclock.h>
#include <sys/mman.h>
#include <unistd.h>

#include <future>
#include <set>

#include "shared/allocator.h"
#include "tests/gstreamer/rig.h"
#include "tests/native/drawing.h"
#include "tests/support/programs.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

const ClipOptions usual_clip;
/// A sink that does not sync to a clock, drops no frames, and keeps no last sample.
const std::string unclocked = " ! surfacesink name=sink sync=false enable-last-sample=false";
const std::string endless_unclocked = "videotestsrc ! video/x-raw,format=I420,width=64,height=48" + unclocked;

void play(const Pipeline& pipeline, Reader& reader) {
    set_surface(pipeline, reader.surface());
    pipeline.request(GST_STATE_PLAYING);
}

/// A playing sink that the test pushes frames into, and the consumer of its queue.
struct FedSink {
    explicit FedSink(const ClipOptions& options = usual_clip) : pipeline(appsrc_for(options) + unclocked) {
        play(pipeline, reader);
    }

    Reader reader;
    const Pipeline pipeline;
};

struct OddSizedSink : FedSink {
    static constexpr ClipOptions odd{.size = {101, 57}};

    OddSizedSink() : FedSink(odd) {}
};

Owned<GstPad> sink_pad(const Pipeline& pipeline) {
    return Owned<GstPad>(gst_element_get_static_pad(pipeline.element("sink"), "sink"));
}

/// Returns a clip's frame in a new sealed memfd.
Owned<GstBuffer> shared_frame(int number) {
    auto frame = wrap_buffer(*MemfdAllocator().allocate({usual_clip.size, Format::yuv420}, 0).value(),
                             GST_VIDEO_FORMAT_I420);
    paint_into(frame.get(), usual_clip, number);
    return frame;
}

/// The future becomes ready when the frame's memory is freed.
std::future<void> when_freed(GstBuffer* frame) {
    auto* promise = new std::promise<void>;
    std::future<void> ended = promise->get_future();
    const auto fulfil = [](gpointer data, GstMiniObject*) {
        std::unique_ptr<std::promise<void>>(static_cast<std::promise<void>*>(data))->set_value();
    };
    gst_mini_object_weak_ref(&gst_buffer_peek_memory(frame, 0)->mini_object, fulfil, promise);
    return ended;
}

bool becomes_ready(const std::future<void>& event, Duration timeout = wait_timeout) {
    return event.wait_for(timeout) == std::future_status::ready;
}

/// Queries, configures and activates the sink's pool, as a decoder does.
Owned<GstBufferPool> take_pool(const Pipeline& pipeline, const ClipOptions& options,
                               const GstVideoAlignment* alignment) {
    const Owned<GstCaps> caps(gst_caps_from_string(raw_caps(options).c_str()));
    const Owned<GstQuery> query(gst_query_new_allocation(caps.get(), TRUE));
    REQUIRE(gst_pad_query(sink_pad(pipeline).get(), query.get()));
    GstBufferPool* pool = nullptr;
    guint size = 0;
    guint minimum = 0;
    gst_query_parse_nth_allocation_pool(query.get(), 0, &pool, &size, &minimum, nullptr);
    GstStructure* config = gst_buffer_pool_get_config(pool);
    gst_buffer_pool_config_set_params(config, caps.get(), size, minimum, 0);
    if (alignment != nullptr) {
        gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
        gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
        gst_buffer_pool_config_set_video_alignment(config, alignment);
    }
    REQUIRE(gst_buffer_pool_set_config(pool, config));
    REQUIRE(gst_buffer_pool_set_active(pool, TRUE));
    return Owned<GstBufferPool>(pool);
}

Owned<GstBuffer> frame_from(GstBufferPool* pool, const ClipOptions& options, int number) {
    GstBuffer* frame = nullptr;
    REQUIRE(gst_buffer_pool_acquire_buffer(pool, &frame, nullptr) == GST_FLOW_OK);
    paint_into(frame, options, number);
    return Owned<GstBuffer>(frame);
}

TEST_CASE("only the frames of a live source carry a capture time") {
    const bool is_live = GENERATE(false, true);
    const Instant start = std::chrono::steady_clock::now();
    Reader reader;
    const Pipeline pipeline((is_live ? "videotestsrc is-live=true" : "videotestsrc") +
                            (" ! video/x-raw,format=I420,width=64,height=48" + unclocked));
    play(pipeline, reader);
    // The first frame may be the preroll frame.
    reader.take_and_release();
    const FrameOptions options = reader.take_and_release().options;
    CHECK(options.capture_time.has_value() == is_live);
    CHECK(options.capture_time.value_or(start) >= start);
}

TEST_CASE("sink: a decoder draws a clip into the queue's buffers, and each frame carries its time") {
    const TempDir directory;
    Reader reader;
    const Pipeline pipeline(Clip(directory).decoded() + " ! surfacesink name=sink qos=false max-lateness=-1");
    play(pipeline, reader);
    std::set<std::uint64_t> buffers;
    Instant second;
    for (int number = 0; number < usual_clip.frames; ++number) {
        const queue::Frame frame = reader.take();
        CHECK(number_of(frame) == number);
        buffers.insert(frame.buffer->id());
        // Frame 0 is the preroll frame, which is shown at once, so measure from frame 1.
        second = number <= 1 ? frame.options.present_time.value() : second;
        const Duration expected = std::max(number - 1, 0) * Duration(1s) / usual_clip.frame_rate;
        CHECK(std::chrono::abs(frame.options.present_time.value() - second - expected) < 2ms);
        reader.queue().release(frame.slot).value();
    }
    pipeline.next(GST_MESSAGE_EOS);
    CHECK(frames_copied(pipeline) == 0);
    CHECK(buffers.size() < 24);
}

TEST_CASE("sink: a frame is queued before its present time, and QoS measures lateness from that time") {
    Reader reader;
    std::promise<GstClockTimeDiff> lateness;
    const Pipeline pipeline(appsrc_for(usual_clip) + " ! surfacesink name=sink");
    const Owned<GstClock> clock(gst_test_clock_new());
    GstTestClock* test_clock = GST_TEST_CLOCK(clock.get());
    gst_pipeline_use_clock(GST_PIPELINE(pipeline.get()), clock.get());
    const auto on_event = [](GstPad*, GstPadProbeInfo* info, gpointer promise) {
        GstClockTimeDiff difference = 0;
        GstClockTime time = 0;
        if (GstEvent* event = gst_pad_probe_info_get_event(info); GST_EVENT_TYPE(event) == GST_EVENT_QOS) {
            gst_event_parse_qos(event, nullptr, nullptr, &difference, &time);
        }
        if (time == 41 * GST_SECOND) {
            static_cast<std::promise<GstClockTimeDiff>*>(promise)->set_value(difference);
        }
        return GST_PAD_PROBE_OK;
    };
    const Owned<GstPad> source(gst_element_get_static_pad(pipeline.element("source"), "src"));
    gst_pad_add_probe(source.get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, on_event, &lateness, nullptr);
    play(pipeline, reader);
    pipeline.push(raw_frame(usual_clip, 0));
    gst_test_clock_crank(test_clock);
    reader.take_and_release();

    pipeline.push(raw_frame(usual_clip, 40 * usual_clip.frame_rate));
    gst_test_clock_wait_for_next_pending_id(test_clock, nullptr);
    const GstClockTime latency = gst_base_sink_get_latency(GST_BASE_SINK(pipeline.element("sink")));
    const Duration on_clock = 40s + Duration(latency);
    CHECK(Duration(gst_test_clock_get_next_entry_time(test_clock)) == on_clock - 40ms);
    const Instant before = std::chrono::steady_clock::now();
    gst_test_clock_crank(test_clock);
    const Instant due = reader.take_and_release().options.present_time.value();
    CHECK(due >= before + 40ms);
    CHECK(due <= std::chrono::steady_clock::now() + 40ms);

    // This frame arrives 10 ms after it should have been queued, which is 30 ms before its present time.
    gst_test_clock_set_time(test_clock, (on_clock + 1s - 30ms).count());
    pipeline.push(raw_frame(usual_clip, 41 * usual_clip.frame_rate));
    gst_test_clock_crank(test_clock);
    CHECK(Duration(lateness.get_future().get()) == -30ms);
}

TEST_CASE_METHOD(OddSizedSink,
                 "sink: its pool pads and aligns, and never hands out a frame that a decoder keeps") {
    GstVideoAlignment alignment{
        .padding_top = 16, .padding_bottom = 7, .padding_left = 32, .padding_right = 11};
    std::ranges::fill(alignment.stride_align, 127);
    const auto pool = take_pool(pipeline, odd, &alignment);

    // Keep more frames than the queue has slots.
    std::vector<Owned<GstBuffer>> references;
    std::vector<queue::Frame> frames;
    for (int number = 0; number < 70; ++number) {
        references.push_back(frame_from(pool.get(), odd, number));
        pipeline.push(gst::another_ref(references.back().get()));
        frames.push_back(reader.take_and_release());
    }
    for (int number = 0; const queue::Frame& frame : frames) {
        CHECK(number_of(frame) == number++);
        CHECK(frame.options.crop == Rect{32, 16, 101, 57});
        CHECK(frame.buffer->planes()[0].offset == 0);
        CHECK(frame.buffer->planes()[2].stride % 128 == 0);
    }
    CHECK(frames_copied(pipeline) == 0);
    gst_buffer_pool_set_active(pool.get(), FALSE);
}

TEST_CASE_METHOD(OddSizedSink,
                 "sink: its pool has GStreamer's default layout for an element that reads no meta") {
    const auto pool = take_pool(pipeline, odd, nullptr);
    pipeline.push(frame_from(pool.get(), odd, 5));
    const queue::Frame frame = reader.take();
    CHECK(number_of(frame) == 5);
    CHECK(frame.buffer->planes()[0].stride == 104);
    CHECK(frames_copied(pipeline) == 0);
    gst_buffer_pool_set_active(pool.get(), FALSE);
}

TEST_CASE_METHOD(
    FedSink,
    "sink: when GStreamer copies a frame that is still mapped for writing, the sink does not copy again") {
    const GstVideoAlignment alignment{.padding_bottom = 4};
    const auto pool = take_pool(pipeline, usual_clip, &alignment);
    for (int number = 0; number < 20; ++number) {
        const auto reference = frame_from(pool.get(), usual_clip, number);
        GstMapInfo mapping;
        REQUIRE(gst_buffer_map(reference.get(), &mapping, GST_MAP_READWRITE));
        pipeline.push(Owned<GstBuffer>(gst_buffer_copy(reference.get())));
        std::fill_n(mapping.data, mapping.size, 0);
        gst_buffer_unmap(reference.get(), &mapping);
        CHECK(number_of(reader.take_and_release()) == number);
    }
    CHECK(frames_copied(pipeline) == 0);
    gst_buffer_pool_set_active(pool.get(), FALSE);
}

TEST_CASE_METHOD(FedSink,
                 "sink: a decoder that wants a new pool with every frame gets one that does not align") {
    std::vector<bool> aligns;
    for (int number = 0; number < 6; ++number) {
        const auto pool = take_pool(pipeline, usual_clip, nullptr);
        aligns.push_back(gst_buffer_pool_has_option(pool.get(), GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT));
        gst_buffer_pool_set_active(pool.get(), FALSE);
        pipeline.push(raw_frame(usual_clip, number));
        reader.take_and_release();
    }
    CHECK(aligns.front());
    CHECK_FALSE(aligns.back());
}

TEST_CASE("sink: a decoder's own memory is kept until it has been released and its fence has signalled") {
    Reader reader(2);
    const Pipeline pipeline(appsrc_for(usual_clip) + unclocked);
    play(pipeline, reader);
    std::vector<std::future<void>> freed;
    for (int number = 0; number < 3; ++number) {
        auto frame = shared_frame(number);
        freed.push_back(when_freed(frame.get()));
        pipeline.push(std::move(frame));
    }
    const queue::Frame first = reader.take();
    CHECK(number_of(first) == 0);
    const ManualFence reading;
    reader.queue().release(first.slot, reading.fence()).value();
    // Push no more frames, like a decoder that has run out of buffers.
    reader.take_and_release();
    CHECK(becomes_ready(freed[1]));
    CHECK_FALSE(becomes_ready(freed[0], 0s));
    reading.signal();
    CHECK(becomes_ready(freed[0]));
    CHECK(frames_copied(pipeline) == 0);

    SECTION("a drain replaces the last frame with a copy") {
        const queue::Frame last = reader.take();
        auto drained = std::async(std::launch::async, [&] {
            gst_pad_query(sink_pad(pipeline).get(), Owned<GstQuery>(gst_query_new_drain()).get());
        });
        CHECK(number_of(reader.take()) == 2);
        reader.queue().release(last.slot).value();
        drained.get();
        CHECK(becomes_ready(freed[2]));
    }
    SECTION("stopping frees the last frame") {
        reader.take();
        pipeline.request(GST_STATE_READY);
        CHECK(becomes_ready(freed[2], 0s));
    }
}

TEST_CASE_METHOD(FedSink, "sink: one piece of memory can be shown many times over without a copy") {
    const auto still = shared_frame(7);
    for (int i = 0; i < 20; ++i) {
        pipeline.push(gst::another_ref(still.get()));
    }
    for (int i = 0; i < 20; ++i) {
        CHECK(number_of(reader.take_and_release()) == 7);
    }
    CHECK(frames_copied(pipeline) == 0);
}

TEST_CASE_METHOD(FedSink, "sink: ordinary memory, and a memfd that could shrink, are copied") {
    pipeline.push(raw_frame(usual_clip, 1));
    CHECK(number_of(reader.take_and_release()) == 1);

    const auto bytes = gst_buffer_get_size(raw_frame(usual_clip, 0).get());
    const int fd = ::memfd_create("unsealed", MFD_CLOEXEC);
    REQUIRE(::ftruncate(fd, static_cast<off_t>(bytes)) == 0);
    Owned<GstBuffer> frame(gst_buffer_new());
    gst_buffer_append_memory(
        frame.get(), gst_fd_allocator_alloc(Owned<GstAllocator>(gst_fd_allocator_new()).get(), fd, bytes,
                                            GST_FD_MEMORY_FLAG_NONE));
    paint_into(frame.get(), usual_clip, 2);
    pipeline.push(std::move(frame));
    CHECK(number_of(reader.take_and_release()) == 2);
    CHECK(frames_copied(pipeline) == 2);
}

TEST_CASE("sink: frames carry the stream's colorimetry and HDR metadata") {
    Reader reader;
    const Pipeline pipeline(
        "videotestsrc ! video/x-raw,format=P010_10LE,width=64,height=48,colorimetry=bt2100-pq,"
        "mastering-display-info=(string)35400:14600:8500:39850:6550:2300:15635:16450:10000000:50,"
        "content-light-level=(string)900:400" +
        unclocked);
    play(pipeline, reader);
    const queue::Frame frame = reader.take();
    CHECK(frame.buffer->format() == Format::p010);
    CHECK(frame.options.dataspace ==
          Dataspace{Dataspace::Standard::bt2020, Dataspace::Transfer::pq, Dataspace::Range::limited});
    CHECK(frame.options.hdr == HdrMetadata{{Point{0.708, 0.292}, Point{0.17, 0.797}, Point{0.131, 0.046}},
                                           {0.3127, 0.329},
                                           1000,
                                           0.005F,
                                           900,
                                           400});
}

TEST_CASE("sink: no change of state waits for a consumer that takes nothing") {
    Reader reader;
    const Pipeline pipeline(endless_unclocked);
    play(pipeline, reader);
    reader.wait_for_frames(8);
    for (const GstState state : {GST_STATE_PAUSED, GST_STATE_PLAYING, GST_STATE_PAUSED}) {
        pipeline.request(state);
        pipeline.settle();
    }
    // Each seek queues a preroll frame. Seek more often than the queue has slots.
    for (int seek = 0; seek < 40; ++seek) {
        pipeline.seek(seek * 1s);
        pipeline.settle();
    }
    pipeline.request(GST_STATE_PLAYING);
    pipeline.settle();
    SECTION("playback resumes when the consumer takes frames again") {
        for (int frame = 0; frame < 80; ++frame) {
            reader.take_and_release();
        }
    }
    pipeline.request(GST_STATE_NULL);
}

TEST_CASE("sink: playback continues while the consumer keeps one frame") {
    Reader reader(GENERATE(2, 40));
    const Pipeline pipeline(endless_unclocked);
    play(pipeline, reader);
    reader.take();
    for (int frame = 0; frame < 30; ++frame) {
        reader.take_and_release();
    }
}

TEST_CASE("sink: it is connected only in PAUSED and PLAYING, and names a competing producer") {
    Reader reader;
    Surface other = reader.surface();
    const Pipeline pipeline(endless_unclocked);
    other.connect(ProducerKind::camera).value();
    play(pipeline, reader);
    CHECK(mentions(pipeline.error(), "already has a camera producer"));

    for (int round = 0; round < 2; ++round) {
        other.disconnect().value();
        pipeline.request(GST_STATE_PAUSED);
        pipeline.settle();
        CHECK_REFUSED(other.connect(ProducerKind::camera), invalid_state, "media producer");
        pipeline.request(GST_STATE_READY);
        CHECK(other.connect(ProducerKind::camera));
    }
}

TEST_CASE("sink: it posts an error when the consumer is destroyed") {
    auto reader = std::make_unique<Reader>();
    const Pipeline pipeline(endless_unclocked);
    set_surface(pipeline, reader->surface());
    const GstState state = GENERATE(GST_STATE_PAUSED, GST_STATE_PLAYING);
    pipeline.request(state);
    pipeline.settle();
    reader->wait_for_frames(state == GST_STATE_PLAYING ? GENERATE(1, 8) : 1);
    reader.reset();
    CHECK(mentions(pipeline.error(), "Cannot show the video: the queue is abandoned"));
}

TEST_CASE("sink: a frame that an app's consumer drops is reported") {
    Reader reader;
    const Pipeline pipeline(appsrc_for(usual_clip) + " ! surfacesink name=sink max-lateness=-1");
    play(pipeline, reader);
    for (int number = 0; number < 4; ++number) {
        pipeline.push(raw_frame(usual_clip, number));
    }
    reader.take_and_release();
    reader.take_and_release();
    reader.wait_for_frames(4);
    CHECK(number_of(reader.queue().acquire(Instant::max()).value()) == 3);

    guint64 timestamp = 0;
    guint64 dropped = 0;
    const auto message = pipeline.next(GST_MESSAGE_QOS);
    gst_message_parse_qos(message.get(), nullptr, nullptr, nullptr, &timestamp, nullptr);
    gst_message_parse_qos_stats(message.get(), nullptr, nullptr, &dropped);
    CHECK(timestamp == raw_frame(usual_clip, 2)->pts);
    CHECK(dropped == 1);
}

TEST_CASE_METHOD(FedSink, "sink: a crop that leaves the frame is refused") {
    auto frame = raw_frame(usual_clip, 0);
    GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(frame.get());
    std::tie(crop->x, crop->y, crop->width, crop->height) = std::tuple(100, 0, 100, 50);
    pipeline.push(std::move(frame));
    CHECK(mentions(pipeline.error(), "[100, 0, 100, 50] is empty or not inside its 192x108 frame"));
}

}  // namespace
}  // namespace surface::test
