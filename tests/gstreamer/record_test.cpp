#include <csignal>

#include "tests/gstreamer/recording.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

/// A daemon whose screen shows a clip's colour bars, and does not change.
struct ColorBars {
    static constexpr Rect area{0, 0, 160, 96};

    ColorBars() {
        for (int x = 0; const std::uint32_t rgb : clip_bars) {
            bars.push_back(
                color_layer(session, {20 * x, 0, 20, area.height}, rgb, "bar" + std::to_string(x)));
            ++x;
        }
        Transaction{}.apply_and_wait(session).value();
    }

    Video record(std::vector<std::string> arguments, const std::string& name = "screen.webm") const {
        arguments.push_back(directory / name);
        const Outcome outcome = run(recorder(daemon.socket(), arguments));
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
        return Video(directory / name);
    }

    [[nodiscard]] std::ptrdiff_t files() const {
        return std::distance(std::filesystem::directory_iterator(directory.path()), {});
    }

    TempDir directory;
    DaemonProcess daemon{"cpu", "160x96@60"};
    Session session = daemon.connect();
    std::vector<SurfaceControl> bars;
};

bool is_dark(std::uint32_t rgb) {
    return (rgb & 0xf8f8f8U) == 0;
}

TEST_CASE_METHOD(ColorBars, "record: a still screen has the right length and colours in each container") {
    const std::string name = GENERATE("screen.webm", "screen.mkv", "screen.MP4");
    INFO(name);
    const Video video = record({"--duration", "1.6"}, name);
    CHECK(video.size == area.size());
    CHECK(video.colorimetry == "bt709");
    CHECK(std::chrono::abs(video.length - 1600ms) < 5ms);
    CHECK(video.frames.back().time - video.frames.front().time > 1550ms);
    for (const Video::Frame& frame : video.frames) {
        CHECK(wrong_bar_in(frame.colors, area) == "");
    }
    CHECK(files() == 1);
}

TEST_CASE_METHOD(ColorBars, "record: a signal ends the file, whose frames have the display's times") {
    // Restore SIGHUP, which is ignored if the tests run under nohup.
    std::signal(SIGHUP, SIG_DFL);
    const Instant before = std::chrono::steady_clock::now();
    Process recording(recorder(daemon.socket(), {directory / "screen.webm"}));
    REQUIRE(recording.wait_for_line(Stream::err, "recording"));
    // The virtual display has free buffers for two changes, however slow the recorder is.
    const Instant first = Transaction{}.hide(bars[0]).apply_and_wait().value().present_time;
    Transaction{}.hide(bars[1]).set_present_time(first + 200ms).apply_and_wait().value();
    // A screenshot is rendered after the recording's frame, so this waits for that frame.
    session.screenshot().value();
    recording.signal(GENERATE(SIGINT, SIGTERM, SIGHUP));
    REQUIRE(recording.wait() == 0);

    const Video video(directory / "screen.webm");
    const auto time_without = [&](int x) {
        const auto frame =
            std::ranges::find_if(video.frames, [&](const auto& one) { return is_dark(one.colors(x, 40)); });
        REQUIRE(frame != video.frames.end());
        return frame->time;
    };
    CHECK(wrong_bar_in(video.frames.front().colors, area) == "");
    CHECK(time_without(30) - time_without(10) > 190ms);
    CHECK(video.length >= time_without(30) - video.frames.front().time);
    CHECK(video.length < std::chrono::steady_clock::now() - before);
}

TEST_CASE_METHOD(ColorBars, "record: it takes a size, a scale, a layer and a rate") {
    CHECK(record({"--duration", "0.1", "--scale", "0.5", "--display", "HEADLESS-1"}).size == Size{80, 48});
    CHECK(record({"--duration", "0.1", "--layer", "bar3"}).size == Size{20, 96});
    const Video odd = record({"--duration", "0.1", "--size", "161x97"});
    CHECK(odd.size == Size{162, 98});
    CHECK(wrong_bar_in(odd.frames.front().colors, area) == "");

    Process busy({built("SURFACED_CAMERA"), "--pattern"}, {{"SURFACED_SOCKET", daemon.socket()}});
    REQUIRE(busy.wait_for_line(Stream::out, "shown"));
    CHECK(record({"--duration", "1", "--rate", "5"}).frames.size() <= 7);
}

TEST_CASE_METHOD(ColorBars, "record: a secure layer is black") {
    Transaction{}.set_secure(bars[0], true).apply_and_wait().value();
    for (const Video::Frame& frame : record({"--duration", "0.1"}).frames) {
        CHECK(is_dark(frame.colors(10, 40)));
        CHECK_FALSE(is_dark(frame.colors(30, 40)));
    }
}

TEST_CASE_METHOD(ColorBars, "record: a failed write leaves the old file intact") {
    // Have GStreamer write its registry now, before the file size limit applies.
    record({"--duration", "0.1"});
    const std::string name = GENERATE("screen.webm", "screen.mp4");
    auto command = recorder(daemon.socket(), {"--duration", "0.3", directory.write(name, "old")});
    command.insert(command.begin(), {"/usr/bin/prlimit", "--fsize=100"});
    const auto files_before = files();
    const Outcome outcome = run(command);
    CHECK(outcome.status == 1);
    CHECK(mentions(outcome.err, "cannot write " + directory / name));
    CHECK(mentions(outcome.err, "File too large"));
    CHECK(directory.read(name) == "old");
    CHECK(files() == files_before);
}

TEST_CASE_METHOD(ColorBars, "record: after a kill, what was written plays in each container") {
    const std::string file = directory / GENERATE("screen.webm", "screen.mkv", "screen.mp4");
    INFO(file);
    Process recording(recorder(daemon.socket(), {file}));
    REQUIRE(eventually(session, [&] { return std::filesystem::exists(file); }));
    recording.signal(SIGKILL);
    recording.wait();
    CHECK(wrong_bar_in(Video(file).frames.at(0).colors, area) == "");
    CHECK(files() == 1);
}

TEST_CASE_METHOD(ColorBars, "record: when the disk fills, what was written plays in each container") {
    // Have GStreamer write its registry now, before the file size limit applies.
    record({"--duration", "0.1"});
    const std::string file = directory / GENERATE("screen.webm", "screen.mkv", "screen.mp4");
    INFO(file);
    Process busy({built("SURFACED_CAMERA"), "--pattern"}, {{"SURFACED_SOCKET", daemon.socket()}});
    REQUIRE(busy.wait_for_line(Stream::out, "shown"));
    auto command = recorder(daemon.socket(), {file});
    command.insert(command.begin(), {"/usr/bin/prlimit", "--fsize=120000"});
    const Outcome outcome = run(command);
    CHECK(outcome.status == 1);
    CHECK(mentions(outcome.err, "File too large"));
    CHECK(mentions(outcome.err, file + " has all until then"));
    CHECK(Video(file).frames.size() > 5);
}

TEST_CASE_METHOD(ColorBars, "record: when the daemon exits, it fails but keeps the video so far") {
    Process recording(recorder(daemon.socket(), {directory / "screen.webm"}));
    REQUIRE(recording.wait_for_line(Stream::err, "recording"));
    daemon.process().signal(SIGTERM);
    daemon.process().wait();
    CHECK(recording.wait() == 1);
    CHECK(mentions(recording.output(Stream::err), "the recording ends early"));
    CHECK(wrong_bar_in(Video(directory / "screen.webm").frames.at(0).colors, area) == "");
}

TEST_CASE_METHOD(ColorBars, "record: a missing encoder is named with its package") {
    const TempDir nothing;
    const Outcome outcome =
        run(recorder(daemon.socket(), {directory / "screen.webm"}),
            {{"GST_PLUGIN_SYSTEM_PATH_1_0", nothing.path()}, {"GST_REGISTRY", nothing / "registry"}});
    CHECK(outcome.status == 1);
    CHECK(mentions(outcome.err, "no vp9enc to write .webm with; install gstreamer1.0-plugins-good"));
    CHECK(files() == 0);
}

TEST_CASE_METHOD(ColorBars, "record: a wrong call is refused, and leaves no file") {
    using Words = std::vector<std::string>;
    auto [arguments, status, words] = GENERATE(table<Words, int, std::string>({
        {{"screen.gif"}, 2, ".webm, .mkv or .mp4"},
        {{"--rate", "nan", "screen.webm"}, 2, "--rate"},
        {{"--duration", "0", "screen.webm"}, 2, "--duration"},
        {{"--size", "0x10", "screen.webm"}, 2, "--size"},
        {{"--size", "10x10", "--scale", "2", "screen.webm"}, 2, "excludes"},
        {{"--layer", "nothing", "screen.webm"}, 1, "nothing"},
        {{"--display", "DP-9", "screen.webm"}, 1, "DP-9"},
        {{"absent/screen.webm"}, 1, "No such file or directory"},
    }));
    arguments.back() = directory / arguments.back();
    const Outcome outcome = run(recorder(daemon.socket(), arguments));
    CHECK(outcome.status == status);
    CHECK(mentions(outcome.err, words));
    CHECK(files() == 0);
}

}  // namespace
}  // namespace surface::test
