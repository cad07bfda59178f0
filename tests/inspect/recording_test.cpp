// `capture`, `replay` and `dump`.

#include <viewporter-client.h>

#include <csignal>
#include <list>

#include "shared/allocator.h"
#include "shared/png/codec.h"
#include "tests/display/kms/scenery.h"
#include "tests/inspect/rig.h"
#include "tests/native/daemon_process.h"
#include "tools/surfacectl/recording_file.h"

namespace surface::test {
namespace {

namespace fs = std::filesystem;

/// Runs `surfacectl capture`. The constructor waits until the first frame has been recorded.
class Capturing {
public:
    Capturing(
        const std::string& socket, const std::function<void()>& turn_clock = [] {},
        const std::vector<std::string>& options = {})
        : process(ctl_at(socket, with(options))) {
        while (!process.wait_for_line(Stream::err, "capturing", std::chrono::milliseconds(20))) {
            INFO(process.output(Stream::err));
            REQUIRE(!process.wait(Duration::zero()));
            turn_clock();
        }
    }

    void stop() {
        process.signal(SIGINT);
        REQUIRE(process.wait() == 0);
    }

    TempDir directory;
    std::string file = directory / "recording";
    Process process;

private:
    [[nodiscard]] std::vector<std::string> with(std::vector<std::string> options) const {
        options.insert(options.begin(), {"capture", file, "--duration", "600"});
        return options;
    }
};

std::string replay(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), "replay");
    return must("/no/daemon", arguments);
}

std::uint32_t pixel_in(const std::string& png, int x, int y) {
    const PngImage image = read_png(png).value();
    return image.pixels.at(y * image.size.width + x) & 0xffffffU;
}

TEST_CASE("a recording of the demo, with a Wayland app, replays to the display's pixels") {
    DaemonProcess daemon("cpu", "1600x900@60", "[[window]]\nrect = [1300, 600, 250, 250]\nz = 900");
    std::list<Process> apps;
    for (const char* name : {"navigation", "cluster", "media"}) {
        REQUIRE(apps.emplace_back(std::vector{built("SURFACED_EXAMPLES") + '/' + name},
                                  Environment{{"SURFACED_SOCKET", daemon.socket()}})
                    .wait_for_line(Stream::out, "shown"));
    }
    Session session = daemon.connect();
    Capturing capture(daemon.socket());
    apps.emplace_back(std::vector<std::string>{"/usr/bin/weston-simple-damage"},
                      Environment{{"WAYLAND_DISPLAY", daemon.wayland_socket()},
                                  {"XDG_RUNTIME_DIR", capture.directory.path()}});
    REQUIRE(eventually(session, [&] {
        return std::ranges::any_of(session.layers().value(), [](const LayerInfo& layer) {
            return layer.name.ends_with("/toplevel") && layer.visible &&
                   layer.frame_number > (long_runs() ? 300 : 30);
        });
    }));
    const Json sessions = json_from(daemon.socket(), {"stats"})["sessions"];
    capture.stop();
    apps.clear();

    const Json summary = Json::parse(replay({capture.file, "--json"}));
    CHECK(summary["complete"] == true);
    CHECK(summary["frames"].size() > 2);
    const auto count_with = [&summary](const Json& verdict) {
        return std::ranges::count(summary["frames"], verdict,
                                  [](const Json& frame) { return frame["matches"]; });
    };
    CHECK(count_with(false) == 0);
    // On a machine that is too slow for the demo, frames have cached pictures, and so no checksums.
    CHECK((count_with(true) > 0 ||
           std::ranges::any_of(sessions, [](const Json& one) { return one["held_back_count"] > 0; })));
    CHECK(mentions(replay({capture.file, "--layers"}), "/toplevel"));
}

TEST_CASE("after a kill or a full disk, a capture replays up to that point") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = color_layer(session, {0, 0, 8, 8}, red);
    const TempDir directory;
    const std::string file = directory / "recording";
    std::vector<std::string> command = ctl_at(daemon.socket(), {"capture", file, "--duration", "600"});
    const bool is_killed = GENERATE(true, false);
    if (!is_killed) {
        command.insert(command.begin(), {"/usr/bin/prlimit", "--fsize=4000"});
    }
    Process capture(command);
    REQUIRE(capture.wait_for_line(Stream::err, "capturing"));
    if (is_killed) {
        capture.signal(SIGKILL);
    }
    for (int x = 0; !capture.wait(Duration::zero()); ++x) {
        Transaction().set_position(layer, {x % 50, 0}).apply_and_wait().value();
    }
    CHECK((is_killed || mentions(capture.output(Stream::err), file + " has all until then")));

    const Outcome played =
        run(ctl_at("", {"replay", file, "--frame", "1", "--screenshot", directory / "first.png"}));
    INFO(played.err);
    REQUIRE(played.status == 0);
    CHECK(pixel_in(directory / "first.png", 1, 1) == red);
}

TEST_CASE("a replay stops at a chosen frame, saves pictures, and explains") {
    WaylandRig rig(app_layer_rules);
    AppLayer app(rig, ANY_KIND);
    app.show(red);
    rig.refresh(2);
    Capturing capture(rig.daemon.socket(), [&] { rig.refresh(); });
    std::optional lid = color_layer(rig.session, {0, 0, 32, 32}, blue, "lid");
    app.show(green);
    rig.refresh(2);
    // Uncover the layer. Only now does the recording need the pixels that arrived while it was covered.
    lid.reset();
    rig.refresh(2);
    capture.stop();

    const TempDir out;
    CHECK(mentions(replay({capture.file, "--pictures", out / "frames", "--trace", out / "trace.json"}),
                   "3 of 3 frames, in"));
    CHECK(pixel_in(out / "frames/frame-000001.png", 8, 8) == red);
    CHECK(pixel_in(out / "frames/frame-000002.png", 8, 8) == blue);
    CHECK(pixel_in(out / "frames/frame-000003.png", 8, 8) == green);
    CHECK(mentions(Json::parse(out.read("trace.json")).dump(), "\"shown\""));
    CHECK(mentions(replay({capture.file, "--frame", "2", "--screenshot", out / "2.png", "--why", app.name()}),
                   "is covered by \"lid\""));
    CHECK(out.read("2.png") == out.read("frames/frame-000002.png"));
    CHECK(
        mentions(run(ctl_at("", {"replay", capture.file, "--frame", "4"})).err, "no frame 4; its last is 3"));
}

TEST_CASE("a replay points out a frame whose app drew outside its damage") {
    WaylandRig rig;
    const SurfaceControl layer = buffer_layer(rig.session, {0, 0, 8, 8});
    post(layer, red);
    Capturing capture(rig.daemon.socket(), [&] { rig.refresh(); });
    post(layer, green, {.damage = std::vector<Rect>{{0, 0, 1, 1}}});
    rig.refresh(2);
    capture.stop();
    CHECK(mentions(replay({capture.file}), "1 do not, the first of them frame 2"));
}

TEST_CASE("a recording that is cut short replays up to the cut, and a damaged or newer one is refused") {
    WaylandRig rig;
    const SurfaceControl layer = buffer_layer(rig.session, {0, 0, 8, 8});
    Capturing capture(rig.daemon.socket(), [&] { rig.refresh(); });
    for (std::uint32_t frame = 1; frame <= 5; ++frame) {
        post(layer, frame);
        rig.refresh();
    }
    capture.stop();
    const std::string whole = capture.directory.read("recording");
    const TempDir out;
    const auto frames_in = [&](const std::string& bytes) -> Result<int> {
        int frames = 0;
        const bool is_whole =
            TRY(ctl::read_recording(out.write("odd", bytes), [&](const recording::Record& record) {
                frames += std::holds_alternative<recording::SceneFrame>(record) ? 1 : 0;
                return Result<bool>(true);
            }));
        CHECK(is_whole == (bytes.size() == whole.size()));
        return frames;
    };
    int before = 0;
    for (std::size_t size = ctl::recording_header().size(); size <= whole.size(); ++size) {
        const int frames = frames_in(whole.substr(0, size)).value();
        REQUIRE((frames == before || frames == before + 1));
        before = frames;
    }
    CHECK(before == 6);
    // A Zstandard frame has a few unused bits, so some corruption goes unnoticed.
    std::size_t unnoticed = 0;
    for (std::size_t at = 0; at < whole.size(); ++at) {
        std::string damaged = whole;
        damaged[at] = static_cast<char>(~damaged[at]);
        unnoticed += frames_in(damaged) ? 1 : 0;
    }
    CHECK(unnoticed < 8);

    const auto play = [&](const std::string& bytes) {
        return run(ctl_at("", {"replay", out.write("odd", bytes), "--pictures", out / "frames"}));
    };
    const auto is_refused = [&](const std::string& bytes, const std::string& words) {
        const Outcome outcome = play(bytes);
        return mentions(outcome.err, out / "odd" + ": " + words) && outcome.status == 1 &&
               !fs::exists(out / "frames");
    };
    CHECK(is_refused(std::string(whole).replace(whole.size() / 2, 8, "damaged!"),
                     "it is damaged in the chunk at byte"));
    CHECK(is_refused(std::string(whole).replace(8, 1, "\3"), "it has format version 3"));
    CHECK(is_refused("[[layer]]\nname = 'a'", "it is not a recording"));
    CHECK(is_refused(whole.substr(0, 20), "it is cut short before its first frame"));
    CHECK(frames_in(whole.substr(0, whole.size() / 2) + std::string(4096, '\0')).value() > 1);
    const Outcome cut = play(whole.substr(0, whole.size() / 2));
    CHECK(cut.status == 0);
    CHECK(mentions(cut.err, "is cut short after frame"));
    CHECK(pixel_in(out / "frames/frame-000002.png", 0, 0) == 1);
}

TEST_CASE("a recording in format 1 still replays") {
    const TempDir out;
    const std::string file = built("SURFACED_SOURCE") + "/tests/inspect/format-1.surfrec";
    const Json summary = Json::parse(replay({file, "--json"}));
    CHECK(summary["complete"] == true);
    CHECK(std::ranges::all_of(summary["frames"], [](const Json& frame) { return frame["matches"] == true; }));
    CHECK(mentions(replay({file, "--layers"}), "logo"));
}

TEST_CASE("a capture stays within --max-size, and keeps its frames if the daemon dies") {
    DaemonProcess daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 64, 64});
    Capturing small(daemon.socket(), [] {}, {"--max-size", "0.01"});
    for (std::uint32_t frame = 0; !small.process.wait(Duration::zero()); ++frame) {
        post(layer, frame);
    }
    CHECK(mentions(small.process.output(Stream::err), "it ended at --max-size"));
    CHECK(fs::file_size(small.file) <= 10'485);
    CHECK(Json::parse(replay({small.file, "--json"}))["complete"] == true);

    Capturing last(daemon.socket());
    daemon.process().signal(SIGTERM);
    CHECK(last.process.wait() == 1);
    CHECK(mentions(last.process.output(Stream::err), "has all until then"));
    CHECK(Json::parse(replay({last.file, "--json"}))["complete"] == false);
}

TEST_CASE("secure and protected content is in no recording and no dump") {
    DaemonProcess daemon;
    Session session = daemon.connect();
    constexpr std::uint32_t secret = 0x5ec2e7;
    const SurfaceControl page = color_layer(session, {0, 0, 64, 64}, blue, "page");
    const SurfaceControl vault = color_layer(session, {0, 0, 8, 8}, secret, "vault");
    const SurfaceControl inside = buffer_layer(session, {8, 0, 8, 8}, "inside");
    const SurfaceControl mirror =
        session.create_layer({.name = "mirror", .kind = LayerKind::container}).value();
    Transaction()
        .set_secure(vault, true)
        .reparent(inside, vault)
        .set_mirror_of(mirror, inside)
        .set_position(mirror, {0, 16})
        .show(mirror)
        .apply_and_wait()
        .value();
    post(inside, secret);
    Capturing capture(daemon.socket());

    // This layer gets its frame first, and becomes `secure` only in the transaction that shows it.
    const SurfaceControl later = session.create_layer({.name = "later", .size = {8, 8}}).value();
    post(later, secret);
    Transaction().apply_and_wait(session).value();
    Transaction().set_secure(later, true).set_position(later, {16, 0}).show(later).apply_and_wait().value();
    const SurfaceControl film = buffer_layer(session, {24, 0, 8, 8}, "film");
    const BufferRef plain = MemfdAllocator().allocate({{8, 8}, Format::xrgb8888}, 0).value();
    fill(*plain, secret);
    std::vector<BufferPlane> planes;
    planes.push_back({Fd::duplicate(plain->planes()[0].fd.get()).value(), 0, plain->planes()[0].stride});
    const BufferRef guarded =
        Buffer::import({{8, 8}, Format::xrgb8888, Usage::protected_content}, std::move(planes)).value();
    Transaction().set_buffer(film, guarded).apply_and_wait().value();
    capture.stop();

    CHECK(ctl::read_recording(capture.file, [&](const recording::Record& record) {
              CHECK_FALSE(std::holds_alternative<recording::Pixels>(record));
              if (const auto* frame = std::get_if<recording::SceneFrame>(&record)) {
                  CHECK_FALSE(frame->checksum);
                  CHECK(std::ranges::count(frame->layers, color_of(secret),
                                           [](const auto& layer) { return layer.properties.color; }) == 0);
              }
              return Result<bool>(true);
          }).value());
    // After it has left its secure parent, nothing marks the layer as secure.
    Transaction().unparent(inside).clear_mirror_of(mirror).apply_and_wait().value();
    const TempDir out;
    must(daemon.socket(), {"dump", out / "scene.toml"});
    Transaction().reparent(inside, vault).set_mirror_of(mirror, inside).apply_and_wait().value();
    CHECK(std::distance(fs::directory_iterator(out.path()), {}) == 1);
    CHECK(out.read("scene.toml").find("5ec2e7") == std::string::npos);
    replay({capture.file, "--screenshot", out / "replayed.png"});
    must(daemon.socket(), {"screenshot", out / "live.png"});
    CHECK(out.read("replayed.png") == out.read("live.png"));
    CHECK(pixel_in(out / "replayed.png", 24, 0) == black);
}

TEST_CASE(
    "one buffer in many layers takes a bounded amount of the daemon's memory, and a late reader gets the "
    "last "
    "frame") {
    DaemonProcess daemon;
    Session session = daemon.connect();
    const BufferRef buffer = MemfdAllocator().allocate({{2048, 2048}, Format::argb8888}, 0).value();
    fill(*buffer, red);
    Capturing capture(daemon.socket());
    capture.process.signal(SIGSTOP);
    std::vector<SurfaceControl> layers;
    Transaction all;
    for (int i = 0; i < 18; ++i) {
        all.set_buffer(layers.emplace_back(buffer_layer(session, {i, 0, 1, 1})), buffer, {},
                       {.scaling_mode = ScalingMode::no_scale_crop});
    }
    all.apply_and_wait().value();
    // The recording may wait for its turn. A later screenshot then waits until the layers' pixels have been
    // copied.
    for (int i = 0; i < 4; ++i) {
        Transaction().apply_and_wait(session).value();
    }
    session.screenshot().value();
    const SurfaceControl last = color_layer(session, {0, 8, 8, 8}, green, "last");
    Transaction().apply_and_wait(session).value();
    capture.process.signal(SIGINT);
    capture.process.signal(SIGCONT);
    // Recording this many pixels takes a minute or more under a sanitizer.
    constexpr Duration long_wait = 5 * wait_timeout;
    REQUIRE(capture.process.wait(long_wait) == 0);
    CHECK(mentions(capture.process.output(Stream::err), "over 256 MiB of pixels"));
    CHECK(mentions(capture.process.output(Stream::err), "as storing was too slow"));
    CHECK(mentions(shell("\"$SURFACECTL\" replay " + capture.file + " --why last", long_wait), "is visible"));
}

TEST_CASE("showing a dump gives the same picture as the original scene") {
    const TempDir out;
    {
        DaemonProcess daemon("cpu", "96x64@240", "[[window]]\nrect = [70, 40, 16, 16]\nz = 9");
        Session session = daemon.connect();
        const SurfaceControl page = color_layer(session, {0, 0, 96, 64}, 0x204080, "twin");
        const SurfaceControl card =
            show_picture(session, {"twin", {4, 4, 40, 24}, Format::argb8888, {}, 100});
        const SurfaceControl video = show_picture(session, {"video", {50, 4, 32, 16}, Format::nv12});
        const SurfaceControl turned = buffer_layer(session, {4, 34, 20, 20}, "turned");
        DequeuedBuffer slot =
            turned.surface().dequeue({.size = Size{32, 24}, .usage = Usage::cpu_write}).value();
        paint_tiles(*slot.buffer(), 3);
        slot.queue({}, {.crop = Rect{2, 2, 28, 20},
                        .transform = Transform::rotate_90,
                        .scaling_mode = ScalingMode::scale_crop})
            .value();
        const SurfaceControl away = color_layer(session, {0, 0, 6, 6}, green, "away");
        const SurfaceControl mirror =
            session.create_layer({.name = "mirror", .kind = LayerKind::container}).value();
        const SurfaceControl stale = buffer_layer(session, {40, 40, 8, 8}, "stale");
        post(stale, red);
        const SurfaceControl empty = buffer_layer(session, {0, 0, 8, 8}, "empty");
        Transaction()
            .set_corner_radius(card, 6)
            .set_shadow_radius(card, 3)
            .set_alpha(video, 0.8)
            .set_transform(turned, Transform::flip_h)
            .set_relative_to(turned, page)
            .unparent(away)
            .set_mirror_of(mirror, away)
            .set_position(mirror, {30.5, 40})
            .show(mirror)
            .set_max_age(stale, 0.001)
            .set_fallback_color(stale, color_of(white))
            .apply()
            .value();
        App app(daemon.wayland_socket());
        app.window("app", blue);
        app.sync();
        REQUIRE(eventually(session, [&] { return rgb_at(*session.screenshot().value(), 40, 40) == white; }));
        must(daemon.socket(), {"screenshot", out / "before.png"});
        must(daemon.socket(), {"dump", out / "scene.toml"});
    }
    INFO(out.read("scene.toml"));
    const DaemonProcess daemon("cpu", "96x64@240");
    Process show(ctl_at(daemon.socket(), {"show", out / "scene.toml"}));
    const bool is_shown = show.wait_for_line(Stream::out, "shown").has_value();
    INFO(show.output(Stream::err));
    REQUIRE(is_shown);
    must(daemon.socket(), {"screenshot", out / "after.png"});
    const PngImage before = read_png(out / "before.png").value();
    const PngImage after = read_png(out / "after.png").value();
    int furthest = 0;
    for (std::size_t i = 0; i < before.pixels.size(); ++i) {
        for (const unsigned shift : {0U, 8U, 16U}) {
            const auto level = [&](const PngImage& image) {
                return static_cast<int>(image.pixels[i] >> shift & 255U);
            };
            furthest = std::max(furthest, std::abs(level(before) - level(after)));
        }
    }
    CHECK(furthest <= 1);
}

TEST_CASE("a recording of a scaled display, a mirror and a raised window replays to the displays' pixels") {
    WaylandRig rig(
        {.displays = {.rules = {{.match = "HEADLESS-1", .mode = {{{80, 60}, 50}}, .scale = 1.25},
                                {.match = "HEADLESS-2", .mode = {{{50, 50}, 50}}, .mirror = "HEADLESS-1"}}}});
    Capturing capture(rig.daemon.socket(), [&] { rig.refresh(); });
    App app(rig.socket());
    const auto slow = app.toplevel("slow");
    app.window("quick", green);
    rig.refresh(2);
    const App::Pixels& pixels = app.pixels({16, 16}, red);
    pixels.paint({4, 0, 12, 16}, 0xff000000 | blue);
    wp_viewport* viewport = app.viewport(slow.surface);
    wp_viewport_set_source(viewport, wl_fixed_from_double(2.25), 0, wl_fixed_from_int(8),
                           wl_fixed_from_int(8));
    wp_viewport_set_destination(viewport, 40, 40);
    app.show(slow.surface, pixels.buffer);
    app.sync();
    rig.refresh(3);
    capture.stop();

    const Json frames = Json::parse(replay({capture.file, "--json"}))["frames"];
    for (const char* display : {"HEADLESS-1", "HEADLESS-2"}) {
        CHECK(std::ranges::count_if(frames, [display](const Json& frame) {
                  return frame["display"] == display && frame["matches"] == true;
              }) >= 2);
    }
    CHECK(std::ranges::none_of(frames, [](const Json& frame) { return frame["matches"] == false; }));
}

}  // namespace
}  // namespace surface::test
