#include "tests/display/window/desktops.h"

#include <fmt/format.h>
#include <xcb/xcb.h>

#include <csignal>

#include "compositor/display/window/xcb.h"

namespace surface::test {
namespace {

using compositor::window::own_reply;

std::vector<std::string> xvfb_command(const std::vector<std::string>& options) {
    std::vector<std::string> command{"/usr/bin/Xvfb", "-displayfd", "1",   "-screen", "0",
                                     "800x600x24",    "-nolisten",  "tcp", "-noreset"};
    command.insert(command.end(), options.begin(), options.end());
    return command;
}

void await_listening(Process& daemon) {
    const bool listens = daemon.wait_for_line(Stream::err, "listening on").has_value();
    INFO(daemon.output(Stream::err));
    REQUIRE(listens);
}

}  // namespace

Environment without_desktop(Environment overrides) {
    for (const char* name : {"DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"}) {
        overrides.try_emplace(name);
    }
    return overrides;
}

X11Desktop::X11Desktop(const std::vector<std::string>& options) : server_(xvfb_command(options)) {
    const auto number = server_.wait_for_line(Stream::out, "");
    INFO(server_.output(Stream::err));
    REQUIRE(number);
    name_ = ":" + *number;
    connection_ = {::xcb_connect(name_.c_str(), nullptr), ::xcb_disconnect};
    REQUIRE(::xcb_connection_has_error(connection_.get()) == 0);
}

X11Desktop::~X11Desktop() {
    // Let the server exit by itself, so that it removes its socket.
    server_.signal(SIGTERM);
    server_.signal(SIGCONT);
    server_.wait();
}

std::uint32_t X11Desktop::window() const {
    xcb_connection_t* const x = connection_.get();
    const xcb_window_t root = ::xcb_setup_roots_iterator(::xcb_get_setup(x)).data->root;
    const auto tree = own_reply(::xcb_query_tree_reply(x, ::xcb_query_tree(x, root), nullptr));
    return tree && tree->children_len > 0 ? *::xcb_query_tree_children(tree.get()) : 0;
}

std::optional<std::uint32_t> X11Desktop::pixel(int x, int y) {
    const auto asked =
        ::xcb_get_image(connection_.get(), XCB_IMAGE_FORMAT_Z_PIXMAP, window(), static_cast<std::int16_t>(x),
                        static_cast<std::int16_t>(y), 1, 1, white);
    const auto image = own_reply(::xcb_get_image_reply(connection_.get(), asked, nullptr));
    if (!image) {
        return std::nullopt;
    }
    std::uint32_t rgb = 0;
    std::memcpy(&rgb, ::xcb_get_image_data(image.get()), sizeof rgb);
    return rgb;
}

void X11Desktop::resize_window(Size size) {
    run_tool({"/usr/bin/xdotool", "windowsize", std::to_string(window()), std::to_string(size.width),
              std::to_string(size.height)});
}

/// Sends WM_DELETE_WINDOW, as a window manager would.
void X11Desktop::close_window() {
    xcb_connection_t* const x = connection_.get();
    const auto atom = [x](std::string_view name) {
        const auto asked = ::xcb_intern_atom(x, 0, static_cast<std::uint16_t>(name.size()), name.data());
        return own_reply(::xcb_intern_atom_reply(x, asked, nullptr))->atom;
    };
    xcb_client_message_event_t request{
        .response_type = XCB_CLIENT_MESSAGE, .format = 32, .window = window(), .type = atom("WM_PROTOCOLS")};
    request.data.data32[0] = atom("WM_DELETE_WINDOW");
    ::xcb_send_event(x, 0, request.window, 0, reinterpret_cast<const char*>(&request));
    ::xcb_flush(x);
}

void X11Desktop::run_tool(const std::vector<std::string>& command) const {
    const Outcome outcome = run(command, without_desktop(environment()));
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
}

WaylandDesktop::WaylandDesktop()
    : server_({built("SURFACED"), "--backend", "headless", "--renderer", "cpu", "--mode", "800x600",
               "--config",
               directory_.write("config.toml", "[input]\nlayout = 'de'\n[[window]]\nrect = [0, 0, 320, 240]"),
               "--socket", directory_ / "socket"}) {
    await_listening(server_);
    session_ = Session::connect(directory_ / "socket").value();
}

Environment WaylandDesktop::environment() const {
    return {{"WAYLAND_DISPLAY", directory_ / "wayland-1"}};
}

std::optional<std::uint32_t> WaylandDesktop::pixel(int x, int y) {
    if (session().windows().value().empty()) {
        return std::nullopt;
    }
    return rgb_at(*session().screenshot().value(), x, y);
}

void WaylandDesktop::resize_window(Size size) {
    session().manage_windows({}).value();
    const SurfaceControl window = session().control(session().windows().value().at(0).layer);
    Transaction{}.set_size(window, size).clear_crop(window).apply().value();
}

void WaylandDesktop::close_window() {
    session().close_window(session().windows().value().at(0).layer).value();
}

WindowedDaemon::WindowedDaemon(Desktop& desktop, std::string_view config)
    : desktop_(desktop),
      process_({built("SURFACED"), "--renderer", "cpu", "--mode", "320x240", "--config",
                directory_.write("config.toml", fmt::format("[input]\nrepeat_rate = 0\n{}", config)),
                "--socket", directory_ / "socket"},
               without_desktop(desktop.environment())) {
    await_listening(process_);
    REQUIRE(mentions(process_.output(Stream::err), "backend window"));
    session_ = connect();
    REQUIRE(comes_to_show(0, 0, black));
}

bool WindowedDaemon::comes_to_show(int x, int y, std::uint32_t rgb) {
    return eventually(session(), [&] { return desktop_.pixel(x, y) == rgb; });
}

}  // namespace surface::test
