#include "tests/bench/peers/compositor_process.h"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <stdexcept>

#include <surface/client.h>

namespace surface::bench {
namespace {

using Command = std::vector<std::string>;

constexpr const char* wayland_socket = "wayland-1";
constexpr const char* weston = "/usr/bin/weston";
constexpr const char* sway = "/usr/bin/sway";

/// Runs the desktop shell without animations and without the panel, whose clock would wake Weston. --debug
/// allows screenshots.
Command weston_command(const test::TempDir& directory, Size screen, bool uses_gl) {
    const std::string config = directory.write("weston.ini", R"([shell]
panel-position=none
background-color=0xff000000
locking=false
animation=none
startup-animation=none
[input-method]
path=
)");
    return {weston,
            "--backend=headless-backend.so",
            uses_gl ? "--use-gl" : "--use-pixman",
            fmt::format("--width={}", screen.width),
            fmt::format("--height={}", screen.height),
            fmt::format("--socket={}", wayland_socket),
            "--config=" + config,
            "--log=" + directory / "log",
            "--idle-time=0",
            "--debug"};
}

/// sway refuses to run as root.
Command sway_command(const test::TempDir& directory, Size screen) {
    constexpr uid_t nobody = 65534;
    const std::string config = directory.write("sway.conf", fmt::format(R"(output * mode {}x{}@60Hz
default_border none
swaybg_command -
xwayland disable
)",
                                                                        screen.width, screen.height));
    Command command{sway, "--config", config};
    if (::geteuid() == 0 && ::chown(directory.path().c_str(), nobody, nobody) == 0) {
        command.insert(command.begin(),
                       {"/usr/bin/setpriv", fmt::format("--reuid={}", nobody),
                        fmt::format("--regid={}", nobody), "--clear-groups", "--pdeathsig=keep"});
    }
    return command;
}

Command command_of(Kind kind, const std::string& surfaced, const test::TempDir& directory, Size screen) {
    switch (kind) {
    case Kind::weston:
    case Kind::weston_gl: return weston_command(directory, screen, kind == Kind::weston_gl);
    case Kind::sway: return sway_command(directory, screen);
    default:
        return {surfaced,
                "--backend=headless",
                kind == Kind::surfaced_gles ? "--renderer=gles" : "--renderer=cpu",
                fmt::format("--mode={}x{}@60", screen.width, screen.height),
                "--config=" + directory.write("surfaced.toml", ""),
                "--socket=" + directory / "socket"};
    }
}

test::Environment environment_in(const test::TempDir& directory) {
    return {{"XDG_RUNTIME_DIR", directory.path()},
            {"WAYLAND_DISPLAY", std::nullopt},
            {"DISPLAY", std::nullopt},
            {"WLR_BACKENDS", "headless"},
            {"WLR_RENDERER", "pixman"},
            {"WLR_LIBINPUT_NO_DEVICES", "1"}};
}

std::string first_line_of(const Command& command, const test::Environment& environment = {}) {
    const test::Outcome outcome = test::run(command, environment);
    if (outcome.status != 0) {
        throw std::runtime_error(
            fmt::format("{} exits with {}: {}", command.front(), outcome.status, outcome.err));
    }
    return outcome.out.substr(0, outcome.out.find('\n'));
}

}  // namespace

std::string_view name_of(Kind kind) {
    constexpr std::array names{"Weston, pixman",      "sway, pixman", "surfaced, CPU",
                               "surfaced, libclient", "Weston, GL",   "surfaced, GLES"};
    return names.at(static_cast<std::size_t>(kind));
}

std::string versions_of_peers() {
    return first_line_of({weston, "--version"}) + ", " + first_line_of({sway, "--version"});
}

CompositorProcess::CompositorProcess(Kind kind, const std::string& surfaced, Size screen)
    : kind_(kind), process_(command_of(kind, surfaced, directory_, screen), environment_in(directory_)) {}

std::unique_ptr<Player> CompositorProcess::play(const Scene& scene) {
    if (kind_ != Kind::surfaced_native) {
        // Headless sway offers presentation feedback, but never sends any.
        return play_on_wayland(
            scene, directory_ / wayland_socket,
            kind_ == Kind::sway ? PresentEvent::frame_callback : PresentEvent::presentation);
    }
    process_.wait_for_line(test::Stream::err, "listening").value();
    return play_natively(scene, directory_ / "socket");
}

PngImage CompositorProcess::screenshot() const {
    if (kind_ == Kind::surfaced || kind_ == Kind::surfaced_native || kind_ == Kind::surfaced_gles) {
        // This copies the display's framebuffer. grim would make the daemon render the scene again.
        const BufferRef picture = Session::connect(directory_ / "socket").value().screenshot().value();
        const Mapping mapping = picture->map(Access::read).value();
        PngImage image{.size = picture->size()};
        for (std::int32_t y = 0; y < image.size.height; ++y) {
            const auto* row = reinterpret_cast<const std::uint32_t*>(mapping.pixels() + y * mapping.stride());
            image.pixels.insert(image.pixels.end(), row, row + image.size.width);
        }
        return image;
    }
    const std::filesystem::path pictures = directory_.path() / "pictures";
    std::filesystem::remove_all(pictures);
    std::filesystem::create_directory(pictures);
    const bool is_weston = kind_ == Kind::weston || kind_ == Kind::weston_gl;
    first_line_of(is_weston ? Command{"/usr/bin/weston-screenshooter"}
                            : Command{"/usr/bin/grim", "-l", "0", pictures / "screen.png"},
                  {{"WAYLAND_DISPLAY", directory_ / wayland_socket},
                   {"XDG_RUNTIME_DIR", directory_.path()},
                   {"XDG_PICTURES_DIR", pictures}});
    for (const auto& picture : std::filesystem::directory_iterator(pictures)) {
        return read_png(picture.path()).value();
    }
    throw std::runtime_error(fmt::format("{} has saved no screenshot", name_of(kind_)));
}

}  // namespace surface::bench
