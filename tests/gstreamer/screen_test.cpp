// surfacesink and the real daemon: what reaches the screen, where and when.

#include <fmt/core.h>

#include <csignal>

#include "shared/allocator.h"
#include "shared/geometry.h"
#include "tests/display/kms/scenery.h"
#include "tests/gstreamer/rig.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

const ClipOptions usual;
const std::string endless = "videotestsrc ! video/x-raw,format=I420,width=64,height=48";

struct Screen {
    static constexpr Rect area{0, 0, 320, 240};

    [[nodiscard]] std::string sink(const std::string& properties = "") const {
        return fmt::format(" ! surfacesink name=sink socket=\"{}\" max-lateness=-1 {}", daemon.socket(),
                           properties);
    }

    RgbAt picture() { return colors_of(session.screenshot().value()); }

    bool eventually_shows(int number, Rect where) {
        return eventually(session, [&] { return frame_number_in(picture(), where) == number; });
    }

    /// Waits until the sink's own layer is visible, and returns it.
    LayerInfo video() {
        REQUIRE(eventually(session, [&] {
            return std::ranges::any_of(session.layers().value(), [](const auto& layer) {
                return layer.name == "video" && layer.visible;
            });
        }));
        return layer_named(session, "video");
    }

    TempDir directory;
    DaemonProcess daemon{"cpu", "320x240@60"};
    Session session = daemon.connect();
};

void preroll(const Pipeline& pipeline, Owned<GstBuffer> frame = nullptr) {
    pipeline.request(GST_STATE_PAUSED);
    if (frame) {
        pipeline.push(std::move(frame));
    }
    pipeline.settle();
}

TEST_CASE_METHOD(Screen, "sink: a clip plays from another process with the right colours") {
    const Dataspace dataspace{.standard = GENERATE(Dataspace::Standard::bt601, Dataspace::Standard::bt709),
                              .range = GENERATE(Dataspace::Range::limited, Dataspace::Range::full)};
    const Rect place{10, 20, 288, 162};
    const SurfaceControl layer = buffer_layer(session, place);
    const Clip clip(directory, {.frames = 6, .dataspace = dataspace});
    const Outcome played = run(clip.player(daemon.socket(), layer.create_token(TokenKind::produce).value()));
    CHECK(played.err == "");
    REQUIRE(eventually_shows(5, place));
    CHECK(wrong_bar_in(picture(), place) == "");
    CHECK(layer_named(session, "buffer").bounds == place);
}

TEST_CASE_METHOD(Screen, "sink: 24 frames a second take 2 and 3 refreshes, though the app never dispatches") {
    const SurfaceControl layer = buffer_layer(session, area);
    const Pipeline pipeline(Clip(directory).decoded() + sink("qos=false"));
    set_surface(pipeline, layer.surface());
    pipeline.request(GST_STATE_PLAYING);
    pipeline.next(GST_MESSAGE_EOS);
    CHECK(eventually_shows(usual.frames - 1, area));

    // On a busy machine some frames are late, so check the cadence of the other frames only.
    // tests/libclient/ui checks every frame, with a clock that waits for the sink.
    const std::vector<FrameTimes> frames = layer.surface().frame_times(2).value();
    REQUIRE(std::ssize(frames) == usual.frames - 1);
    const auto is_on_time = [](const FrameTimes& frame) {
        return frame.presented && frame.lateness == Lateness::none;
    };
    const auto refreshes = [&](std::size_t i) {
        return std::lround(std::chrono::duration<double>(*frames[i + 1].presented - *frames[i].presented) /
                           session.display().refresh_period);
    };
    int breaks = 0;
    for (std::size_t i = 0; i + 2 < frames.size(); ++i) {
        if (std::ranges::all_of(std::span(frames).subspan(i, 3), is_on_time)) {
            CHECK((refreshes(i) == 2 || refreshes(i) == 3));
            breaks += refreshes(i) == refreshes(i + 1) ? 1 : 0;
        }
    }
    // The daemon's present-time hysteresis may shift the cadence once.
    CHECK(breaks <= 2);
}

TEST_CASE_METHOD(Screen, "sink: its own layer shows the preroll frame, and that of each seek") {
    const Pipeline pipeline(Clip(directory).decoded() + sink());
    preroll(pipeline);
    const Rect fitted{0, 30, 320, 180};
    CHECK(video().bounds == fitted);
    CHECK(video().properties.frame_rate == 24);
    CHECK(eventually_shows(0, fitted));
    pipeline.seek(1510ms);
    CHECK(eventually_shows(36, fitted));
    pipeline.seek(510ms);
    CHECK(eventually_shows(12, fitted));

    pipeline.request(GST_STATE_PLAYING);
    pipeline.settle();
    pipeline.seek(1s, 4);
    pipeline.next(GST_MESSAGE_EOS);
    pipeline.request(GST_STATE_READY);
    CHECK(eventually(session, [&] { return session.layers().value().empty(); }));
}

TEST_CASE_METHOD(Screen, "sink: its properties place its layer, also while it plays") {
    const Pipeline pipeline(endless + ",pixel-aspect-ratio=3/2" +
                            sink("x=20 y=10 width=100 height=100 z=7 display=HEADLESS-1"));
    preroll(pipeline);
    CHECK(video().bounds == Rect{20, 35, 100, 50});
    CHECK(video().properties.z == 7);
    g_object_set(pipeline.element("sink"), "x", 120, "y", 180, "width", 0, "height", 0, nullptr);
    CHECK(eventually(session, [&] { return video().bounds == Rect{160, 180, 120, 60}; }));
}

TEST_CASE_METHOD(Screen, "sink: it turns the picture as the stream's tag says") {
    // Each row gives the corners at which the frame's top left (first bar) and top right (last bar) appear.
    const auto [tag, first, last] =
        GENERATE(table<std::string, Point, Point>({{"rotate-0", {0, 0}, {1, 0}},
                                                   {"rotate-90", {1, 0}, {1, 1}},
                                                   {"rotate-180", {1, 1}, {0, 1}},
                                                   {"rotate-270", {0, 1}, {0, 0}},
                                                   {"flip-rotate-0", {1, 0}, {0, 0}},
                                                   {"flip-rotate-90", {1, 1}, {1, 0}},
                                                   {"flip-rotate-180", {0, 1}, {1, 1}},
                                                   {"flip-rotate-270", {0, 0}, {0, 1}}}));
    INFO(tag);
    const Pipeline pipeline(appsrc_for(usual) + " ! taginject tags=image-orientation=" + tag + sink());
    preroll(pipeline, raw_frame(usual, 0));
    const Rect bounds = video().bounds;
    CHECK(bounds == (first.y == last.y ? Rect{0, 30, 320, 180} : Rect{92, 0, 135, 240}));
    const auto green_at = [&, shown = picture()](Point corner) {
        const int x = corner.x == 0 ? bounds.x + 4 : bounds.right() - 4;
        return static_cast<int>(shown(x, corner.y == 0 ? bounds.y + 4 : bounds.bottom() - 4) >> 8U & 255U);
    };
    CHECK(std::abs(green_at(first) - 0xd0) <= 2);
    CHECK(std::abs(green_at(last) - 0x28) <= 2);
}

TEST_CASE_METHOD(Screen, "sink: a new size in mid-stream and the layer's new shape come in one frame") {
    const std::array<std::pair<Size, Rect>, 3> shapes{
        {{{192, 108}, {0, 30, 320, 180}}, {{60, 120}, {100, 0, 120, 240}}, {{160, 120}, area}}};
    const auto shape_of = [&](int number) { return shapes.at(number / 2 % shapes.size()); };
    const SurfaceControl behind = color_layer(session, area, blue);
    const Pipeline pipeline(appsrc_for(usual) + sink("qos=false"));
    preroll(pipeline, raw_frame(usual, 0));
    video();
    VirtualDisplay recording = session.create_virtual_display({.buffers = 16}).value();
    pipeline.request(GST_STATE_PLAYING);
    constexpr int last = 13;
    for (int number = 1; number <= last; ++number) {
        const ClipOptions options{.size = shape_of(number).first};
        g_object_set(pipeline.element("source"), "caps",
                     Owned<GstCaps>(gst_caps_from_string(raw_caps(options).c_str())).get(), nullptr);
        pipeline.push(raw_frame(options, number));
    }
    for (int number = 0; number < last;) {
        const AcquiredFrame frame = recording.acquire(wait_timeout).value();
        const RgbAt shown = colors_of(frame.buffer());
        Rect covered;
        for (int i = 0; i < area.width * area.height; ++i) {
            const Rect pixel{i % area.width, i / area.width, 1, 1};
            covered = shown(pixel.x, pixel.y) != blue ? enclose(covered, pixel) : covered;
        }
        number = frame_number_in(shown, covered).value();
        CHECK(covered == shape_of(number).second);
    }
}

TEST_CASE_METHOD(Screen, "sink: every format that it offers has the right colours at an odd size") {
    const std::string format =
        GENERATE("NV12", "NV21", "I420", "P010_10LE", "YUY2", "BGRx", "RGBx", "RGB16", "BGRA", "RGBA");
    const bool takes_pool = GENERATE(true, false);
    CAPTURE(format, takes_pool);
    const ClipOptions odd{.size = {133, 75}};
    const Pipeline pipeline(fmt::format("{} ! {} ! video/x-raw,format={} ! identity drop-allocation={}{}",
                                        appsrc_for(odd), exact_converter, format, !takes_pool,
                                        sink("width=133 height=75")));
    preroll(pipeline, raw_frame(odd, 341));
    REQUIRE(eventually_shows(341, rect_of(odd.size)));
    CHECK(wrong_bar_in(picture(), rect_of(odd.size), format == "RGB16" ? 9 : 4) == "");
    CHECK((frames_copied(pipeline) == 0) == (takes_pool && !format.ends_with('A')));
}

TEST_CASE_METHOD(Screen, "sink: straight alpha is blended as such") {
    const SurfaceControl behind = color_layer(session, area, green);
    const Pipeline pipeline(
        "videotestsrc pattern=solid-color foreground-color=0x64ff0000 ! video/x-raw,format=BGRA" + sink());
    preroll(pipeline);
    video();
    CHECK(picture()(160, 120) == 0x649b00);
}

TEST_CASE_METHOD(Screen, "sink: the green rows below a cropped 1920x1088 frame never show") {
    start_gstreamer();
    const ClipOptions full{.size = {1920, 1080}};
    // The unpainted rows stay zero, which is green in YUV.
    auto frame = wrap_buffer(*MemfdAllocator().allocate({{1920, 1088}, Format::yuv420}, 0).value(),
                             GST_VIDEO_FORMAT_I420);
    paint_into(frame.get(), full, 0);
    if (GENERATE(true, false)) {
        GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(frame.get());
        std::tie(crop->x, crop->y, crop->width, crop->height) = std::tuple(0, 0, 1920, 1080);
    }
    const bool is_copied = GENERATE(true, false);
    if (is_copied) {
        const auto bytes = gst_buffer_get_size(frame.get());
        GstMapInfo mapping;
        REQUIRE(gst_buffer_map(frame.get(), &mapping, GST_MAP_READ));
        gpointer ordinary = g_memdup2(mapping.data, bytes);
        gst_buffer_unmap(frame.get(), &mapping);
        gst_buffer_replace_all_memory(frame.get(), gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, ordinary,
                                                                          bytes, 0, bytes, ordinary, g_free));
    }
    // Scale by 0.5 and by 1.5, with the bottom edge of the video on the screen.
    const int height = GENERATE(540, 1620);
    const Pipeline pipeline(appsrc_for(full) + sink(fmt::format("y={} width={} height={}", 200 - height,
                                                                height * 16 / 9, height)));
    preroll(pipeline, std::move(frame));
    CHECK(video().bounds.bottom() == 200);
    CHECK(frames_copied(pipeline) == (is_copied ? 1 : 0));
    const RgbAt shown = picture();
    for (int y = 190; y < 200; ++y) {
        CHECK(shown(50, y) == shown(50, 180));
    }
    CHECK(shown(50, 200) == black);
}

TEST_CASE_METHOD(Screen, "sink: frames that the daemon drops are reported on the bus and upstream") {
    std::atomic<bool> is_notified = false;
    const Pipeline pipeline(endless + ",framerate=240/1" + sink());
    const auto on_event = [](GstPad*, GstPadProbeInfo* info, gpointer notified) {
        gdouble proportion = 0;
        if (GstEvent* event = gst_pad_probe_info_get_event(info); GST_EVENT_TYPE(event) == GST_EVENT_QOS) {
            gst_event_parse_qos(event, nullptr, &proportion, nullptr, nullptr);
        }
        if (proportion > 2) {
            *static_cast<std::atomic<bool>*>(notified) = true;
        }
        return GST_PAD_PROBE_OK;
    };
    const Owned<GstPad> pad(gst_element_get_static_pad(pipeline.element("sink"), "sink"));
    gst_pad_add_probe(Owned<GstPad>(gst_pad_get_peer(pad.get())).get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM,
                      on_event, &is_notified, nullptr);
    pipeline.request(GST_STATE_PLAYING);
    CHECK(GST_MESSAGE_SRC(pipeline.next(GST_MESSAGE_QOS).get()) == GST_OBJECT(pipeline.element("sink")));
    CHECK(eventually(session, [&] { return is_notified.load(); }));
}

TEST_CASE_METHOD(Screen, "sink: a frame that is shown late is reported with its delay") {
    const Pipeline pipeline(appsrc_for(usual) + sink("ts-offset=-2000000000"));
    preroll(pipeline, raw_frame(usual, 0));
    video();
    pipeline.request(GST_STATE_PLAYING);
    pipeline.push(raw_frame(usual, 1));
    gint64 jitter = 0;
    gst_message_parse_qos_values(pipeline.next(GST_MESSAGE_QOS).get(), &jitter, nullptr, nullptr);
    CHECK(Duration(jitter) > 1900ms);
}

TEST_CASE_METHOD(Screen,
                 "sink: a player exits with the reason when it loses its layer, its token or the daemon") {
    auto layer = std::optional(buffer_layer(session, area));
    const Token token = layer->create_token(TokenKind::produce).value();
    Process playing(Clip(directory).player(daemon.socket(), token, Ending::loop));
    REQUIRE(playing.wait_for_line(Stream::out, "playing"));
    std::string reason = "the queue is abandoned";
    SECTION("layer") {
        layer.reset();
    }
    SECTION("token") {
        layer->revoke(token).value();
    }
    SECTION("daemon") {
        daemon.process().signal(SIGTERM);
        daemon.process().wait();
        reason = "surfaced";
    }
    CHECK(playing.wait() == 1);
    CHECK(mentions(playing.output(Stream::err), "Cannot show the video: "));
    CHECK(mentions(playing.output(Stream::err), reason));
}

TEST_CASE_METHOD(Screen, "sink: a bad property is named") {
    const auto [properties, words] = GENERATE(table<std::string, std::string>({
        {"token=nonsense", "32 hexadecimal digits"},
        {"token=0123456789abcdef0123456789abcdef", "token"},
        {"display=HDMI-A-9", "there is no display \"HDMI-A-9\"; the connectors are HEADLESS-1"},
        {"layer-name=\"\"", "name"},
    }));
    const Pipeline pipeline(endless + sink(properties));
    pipeline.request(GST_STATE_PAUSED);
    const std::string error = pipeline.error();
    CHECK(mentions(error, "Cannot open a surface: "));
    CHECK(mentions(error, words));
}

TEST_CASE_METHOD(Screen, "sink: it refuses two destinations, and names a socket without a daemon") {
    const Pipeline both(endless + sink("token=0123456789abcdef0123456789abcdef"));
    set_surface(both, buffer_layer(session, area).surface());
    both.request(GST_STATE_PAUSED);
    CHECK(mentions(both.error(), "both `surface` and `token` are set"));

    const Pipeline lost(endless + " ! surfacesink socket=" + directory / "nobody");
    lost.request(GST_STATE_PAUSED);
    CHECK(mentions(lost.error(), directory / "nobody"));
}

TEST_CASE("sink: the display stays on while the sink plays, and goes off after it has paused") {
    const DaemonProcess daemon("cpu", "64x48@60", "[input]\nidle_timeout = 3");
    Session session = daemon.connect();
    const Pipeline pipeline(fmt::format("{} ! surfacesink socket=\"{}\"", endless, daemon.socket()));
    pipeline.request(GST_STATE_PLAYING);
    pipeline.settle();
    session.injector().move_pointer({1, 1}).value();
    const auto is_off = [&] { return session.displays().value().front().state == DisplayState::off; };
    int frames = 4 * 60;
    CHECK(eventually(session, [&] { return --frames == 0; }));
    CHECK(!is_off());
    pipeline.request(GST_STATE_PAUSED);
    CHECK(eventually(session, is_off));
}

TEST_CASE("sink: two displays at one position both show the video") {
    const DaemonProcess daemon("cpu", "64x48@60",
                               "[[display]]\nmatch = 'HEADLESS-1'\nposition = [10, 0]\n"
                               "[[display]]\nmatch = 'HEADLESS-2'\nposition = [10, 0]");
    Session session = daemon.connect();
    const Pipeline pipeline(fmt::format(
        "videotestsrc pattern=red ! video/x-raw,format=BGRx,width=64,height=48 ! surfacesink socket=\"{}\"",
        daemon.socket()));
    preroll(pipeline);
    for (const char* display : {"HEADLESS-1", "HEADLESS-2"}) {
        CHECK(eventually(session, [&] {
            return area_of(*session.screenshot(display).value(), red) == Rect{0, 0, 64, 48};
        }));
    }
}

}  // namespace
}  // namespace surface::test
