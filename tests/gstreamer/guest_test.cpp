// Video on the kernel's virtual display drivers. vkms has planes for RGB only, and does not scale.

#include "tests/display/kms/guest/guest.h"

#include "compositor/memory/sources.h"
#include "tests/gstreamer/recording.h"
#include "tests/gstreamer/rig.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"

namespace surface::test {
namespace {

bool has_video_at(Session& session, Rect bounds) {
    return eventually(session, [&] {
        return std::ranges::any_of(session.layers().value(), [&](const LayerInfo& layer) {
            return layer.name == "video" && layer.visible && layer.bounds == bounds;
        });
    });
}

TEST_CASE("vkms: a decoder's dma-bufs pass through the sink to a plane") {
    // Each case builds GStreamer's registry on the host first. Under emulation that would take minutes.
    start_gstreamer();
    IN_GUEST("vkms");
    GuestDaemon daemon;
    const Pipeline pipeline(
        "appsrc name=source format=time ! "
        "video/x-raw(memory:DMABuf),format=BGRx,width=640,height=480,framerate=0/1 ! "
        "surfacesink name=sink sync=false socket=" +
        daemon.socket());
    pipeline.request(GST_STATE_PLAYING);
    const auto sources = compositor::open_kernel_memory("/dev");
    REQUIRE(sources.size() >= 2);
    for (std::uint64_t number = 0; const compositor::MemorySource& source : sources) {
        INFO(source.name);
        const BufferRef buffer = source.allocate({guest_screen.size(), Format::xrgb8888}, 0).value();
        paint_tiles(*buffer, static_cast<int>(++number));
        pipeline.push(wrap_buffer(*buffer, GST_VIDEO_FORMAT_BGRx));
        REQUIRE(has_video_at(daemon.session(), guest_screen));
        REQUIRE(eventually(daemon.session(),
                           [&] { return layer_named(daemon.session(), "video").frame_number == number; }));
        daemon.settle();
        CHECK(daemon.way_of("video") == "plane");
        CHECK(screen_crc() == crc_of(*buffer));

        // Writing to the buffer changes the screen, so the frame was not copied.
        fill(*buffer, red);
        CHECK(screen_crc() == crc_of(*buffer));
    }
    CHECK(frames_copied(pipeline) == 0);
}

TEST_CASE("vkms: surfacectl records a video on one plane and controls on another") {
    start_gstreamer();
    IN_GUEST("vkms");
    const TempDir directory;
    GuestDaemon daemon;
    const Clip clip(directory, {.size = guest_screen.size(), .frames = 6});
    const Pipeline pipeline(clip.decoded() +
                            " ! videoconvert ! video/x-raw,format=BGRx ! "
                            "surfacesink name=sink qos=false max-lateness=-1 socket=" +
                            daemon.socket());
    pipeline.request(GST_STATE_PLAYING);
    pipeline.next(GST_MESSAGE_EOS);
    REQUIRE(eventually(daemon.session(),
                       [&] { return layer_named(daemon.session(), "video").frame_number == 6; }));
    const SurfaceControl controls = buffer_layer(daemon.session(), {0, 448, 640, 32}, "ui");
    post(controls, 0xc06020);
    daemon.settle();

    const Outcome outcome = run(recorder(daemon.socket(), {"--duration", "0.2", directory / "screen.webm"}));
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    CHECK(daemon.way_of("video") == "plane");
    CHECK(daemon.way_of("ui") == "plane");
    CHECK_FALSE(composes(daemon.session()));
    CHECK(frames_copied(pipeline) == 0);

    const BufferRef screenshot = daemon.session().screenshot().value();
    CHECK(screen_crc() == crc_of(*screenshot));
    const RgbAt screen = colors_of(screenshot);
    const Video video(directory / "screen.webm");
    REQUIRE_FALSE(video.frames.empty());
    for (const Video::Frame& frame : video.frames) {
        CHECK(frame_number_in(frame.colors, guest_screen) == 5);
        int furthest = 0;
        // Sample away from the edges between colours, which chroma subsampling blurs.
        for (int y = 12; y < guest_screen.height; y += 16) {
            for (int x = 8; x < guest_screen.width; x += 16) {
                furthest = std::max(furthest, color_distance(frame.colors(x, y), screen(x, y)));
            }
        }
        CHECK(furthest <= 8);
    }
}

TEST_CASE("virtio: the sink's own layer follows its display, even while paused") {
    start_gstreamer();
    IN_GUEST("virtio");
    GuestDaemon daemon("cpu", "");
    plug_monitor(1, {640, 480});
    daemon.await_state(1, DisplayState::waiting);
    const DisplayInfo second = daemon.session().displays().value().at(1);
    const Pipeline pipeline(
        "videotestsrc ! video/x-raw,format=BGRx,width=64,height=64 ! surfacesink display=" + second.name +
        " socket=" + daemon.socket());
    pipeline.request(GST_STATE_PAUSED);
    const auto left = static_cast<std::int32_t>(second.position.x);
    CHECK(has_video_at(daemon.session(), {left + 80, 0, 480, 480}));

    plug_monitor(1, {0, 0});
    daemon.await_state(1, DisplayState::disconnected);
    plug_monitor(1, {800, 600});
    CHECK(has_video_at(daemon.session(), {left + 100, 0, 600, 600}));
}

}  // namespace
}  // namespace surface::test
