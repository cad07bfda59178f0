// An encoded clip that another process plays into a view.

#include <map>
#include <ranges>
#include <set>
#include <thread>

#include "libclient/gl/access.h"
#include "tests/gstreamer/clip.h"
#include "tests/libclient/ui/stage.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

/// The player runs on the real clock. The daemon's clock advances only while a frame is queued, so that no
/// frame is late however busy the machine is.
class Cinema {
public:
    Cinema(Stage& stage, ui::SurfaceView& view, const ClipOptions& clip) : stage_(stage) {
        stage.settle();
        has_frame_in_hand_ = [surface = view.surface().value()]() mutable {
            const std::vector<FrameTimes> frames = surface.frame_times().value();
            return !frames.empty() && !frames.back().latched;
        };
        start(clip, view.create_token().value());
    }

    Cinema(Stage& stage, ui::TextureView& view, const ClipOptions& clip) : stage_(stage) {
        stage.settle();
        SurfaceTexture texture = view.surface_texture().value();
        has_frame_in_hand_ = [texture] { return client::GlAccess::stream_of(texture)->has_waiting_frames(); };
        start(clip, texture.create_token().value());
    }

    void wait_for_frame() {
        for (const Instant limit = std::chrono::steady_clock::now() + wait_timeout; !has_frame_in_hand_();) {
            INFO(player_->output(Stream::err));
            if (player_->wait(1ms) || std::chrono::steady_clock::now() > limit) {
                FAIL("the player has sent no frame");
            }
        }
    }

    void step_to_frame(int number, Rect area) {
        while (frame_in(area).value_or(-1) < number) {
            wait_for_frame();
            stage_.step();
        }
    }

    [[nodiscard]] std::optional<int> frame_in(Rect area) const { return frame_number_in(screen, area); }

    const RgbAt screen = [this](int x, int y) { return stage_.daemon.pixel(x, y); };

private:
    void start(const ClipOptions& options, const Token& token) {
        const Clip clip(directory_, options);
        // The daemon's clock must not be ahead of the player's, nor so far behind, after a slow encoder,
        // that the daemon refuses the present times.
        std::this_thread::sleep_until(stage_.daemon.now());
        const Duration behind = std::chrono::steady_clock::now() - stage_.daemon.now();
        stage_.daemon.advance(behind - behind % StagedDaemon::period);
        player_.emplace(clip.player(stage_.daemon.socket(), token, Ending::stay));
    }

    Stage& stage_;
    TempDir directory_;
    std::function<bool()> has_frame_in_hand_;
    std::optional<Process> player_;
};

template <class Kind>
void check_playback(Way way, Dataspace dataspace) {
    CAPTURE(way, dataspace.standard, dataspace.range);
    constexpr Rect place{16, 8, 128, 72};
    Stage stage(way);
    Cinema cinema(stage, stage.root().add<Kind>(at(place)),
                  {.frames = 24, .frame_rate = 20, .dataspace = dataspace});
    cinema.step_to_frame(2, place);
    std::map<int, int> refreshes;
    for (int number = 2; number < 18; number = cinema.frame_in(place).value()) {
        ++refreshes[number];
        CHECK(wrong_bar_in(cinema.screen, place) == "");
        cinema.wait_for_frame();
        stage.step();
    }
    // 20 frames a second on 50 Hz. The cadence may shift once, near the start.
    for (int number = 6; number < 17; ++number) {
        CAPTURE(number);
        CHECK(std::minmax({refreshes[number], refreshes[number + 1]}) == std::pair(2, 3));
    }
    CHECK(refreshes.size() == 16);
}

constexpr Dataspace sd_limited{.standard = Dataspace::Standard::bt601, .range = Dataspace::Range::limited};
constexpr Dataspace hd_full{.standard = Dataspace::Standard::bt709, .range = Dataspace::Range::full};

TEST_CASE("video view: a clip plays through a SurfaceView with its colours and its cadence") {
    check_playback<ui::SurfaceView>(Way::accelerated_by_cpu, GENERATE(sd_limited, hd_full));
}

TEST_CASE("video view: a clip plays through a TextureView with its colours and its cadence") {
    const Way way = EACH_ACCELERATED_WAY;
    check_playback<ui::TextureView>(way, GENERATE(sd_limited, hd_full));
}

TEST_CASE("video view: while the UI thread is blocked for a second, video and an animation go on") {
    constexpr Rect place{16, 0, 128, 72};
    Stage stage(EACH_ACCELERATED_WAY);
    auto& marker = stage.root().add<Probe>(at({0, 80, 10, 10}), red);
    Cinema cinema(stage, stage.root().add<ui::SurfaceView>(at(place)), {.frames = 72, .frame_rate = 25});
    cinema.step_to_frame(2, place);
    marker.animate(
        {.property = ui::Property::translation_x, .to = 150, .duration = 3s, .easing = ui::Easing::linear});
    while (stage.daemon.area_of(red).x < 2) {
        cinema.wait_for_frame();
        stage.step();
    }

    std::set<int> places;
    std::set<int> frames;
    for (const Instant end = stage.daemon.now() + 1s; stage.daemon.now() < end;) {
        cinema.wait_for_frame();
        stage.step_without_ui();
        places.insert(stage.daemon.area_of(red).x);
        frames.insert(cinema.frame_in(place).value());
    }
    CHECK(places.size() == 50);
    CHECK(frames.size() >= 25);
}

/// The box around the middle of the screen that does not have the window's colour.
Rect hole_in(const RgbAt& screen, Size size) {
    const auto reach = [&](int dx, int dy, int maximum) {
        const auto steps = std::views::iota(0, maximum);
        return static_cast<int>(std::ranges::partition_point(
                                    steps,
                                    [&](int step) {
                                        return screen(size.width / 2 + dx * step - (dx < 0 ? 1 : 0),
                                                      size.height / 2 + dy * step - (dy < 0 ? 1 : 0)) != red;
                                    }) -
                                steps.begin());
    };
    const int left = reach(-1, 0, size.width / 2);
    const int top = reach(0, -1, size.height / 2);
    return {size.width / 2 - left, size.height / 2 - top, left + reach(1, 0, size.width / 2),
            top + reach(0, 1, size.height / 2)};
}

TEST_CASE("video view: a hole that grows to 1920x1080 has its video's edges in every frame") {
    constexpr Size screen{1920, 1080};
    constexpr int steps = 30;
    const auto [way, by_layout] =
        GENERATE(std::pair(Way::software, true), std::pair(Way::accelerated_by_gles, true),
                 std::pair(Way::accelerated_by_cpu, false));
    CAPTURE(way, by_layout);
    ui::WindowOptions options = options_for(way);
    options.background = color_of(red);
    Stage stage(options, screen);
    const auto size_at = [](int step) -> ui::Layout {
        return {
            320 + 1600 * step / steps, 180 + 900 * step / steps, {}, ui::Align::center, ui::Align::center};
    };
    auto& view = stage.root().add<ui::SurfaceView>(size_at(0));
    Cinema cinema(stage, view, {.frames = 48});
    cinema.step_to_frame(1, {800, 450, 320, 180});
    for (const auto scale : {ui::Property::scale_x, ui::Property::scale_y}) {
        view.animate({.property = scale,
                      .to = by_layout ? 1.0 : 6.0,
                      .duration = by_layout ? Duration::zero() : steps * StagedDaemon::period,
                      .easing = ui::Easing::linear});
    }

    std::set<int> widths;
    for (int step = 1; step <= 4 * steps && !widths.contains(screen.width); ++step) {
        view.set_layout(size_at(by_layout ? std::min(step, steps) : 0));
        cinema.wait_for_frame();
        stage.step();
        const Rect hole = hole_in(cinema.screen, screen);
        CAPTURE(step);
        CHECK(stage.layer("window view").value().bounds == hole);
        CHECK(wrong_bar_in(cinema.screen, hole) == "");
        CHECK(color_distance(cinema.screen(hole.x, hole.y), clip_bars.front()) <= 4);
        CHECK(color_distance(cinema.screen(hole.x + hole.width - 1, hole.y), clip_bars.back()) <= 4);
        widths.insert(hole.width);
    }
    CHECK(widths.size() >= steps);
    CHECK(*widths.rbegin() == screen.width);
}

TEST_CASE("video view: the player example plays a file in its aspect, and says why it cannot") {
    const TempDir directory;
    const Clip clip(directory);
    Process daemon({built("SURFACED"), "--backend", "headless", "--renderer", "cpu", "--mode", "640x480@60",
                    "--config", "/dev/null", "--socket", directory / "socket"});
    REQUIRE(daemon.wait_for_line(Stream::err, "listening"));
    Environment environment = sink_environment();
    environment["SURFACED_SOCKET"] = directory / "socket";
    const std::string example = built("SURFACED_EXAMPLES") + "/player";

    const Outcome refused = run({example, directory / "absent.webm"}, environment);
    INFO(refused.err);
    CHECK(refused.status == 1);
    CHECK(mentions(refused.err, "player: Resource not found"));

    Process playing({example, clip.path()}, environment);
    Session session = Session::connect(directory / "socket").value();
    std::set<int> frames;
    for (const Instant limit = std::chrono::steady_clock::now() + wait_timeout; frames.size() < 3;) {
        REQUIRE(std::chrono::steady_clock::now() < limit);
        INFO(playing.output(Stream::err));
        REQUIRE(!playing.wait(10ms));
        const BufferRef picture = session.screenshot().value();
        const RgbAt screen = [&](int x, int y) { return rgb_at(*picture, x, y); };
        // The controls cover the bottom of the video, but not the middle of its number.
        if (constexpr Rect place{0, 60, 640, 360}; wrong_bar_in(screen, place).empty()) {
            frames.insert(frame_number_in(screen, place).value_or(0));
        }
    }
}

}  // namespace
}  // namespace surface::test
