#include "tests/clients/kiosk.h"

#include <fmt/format.h>

namespace surface::test {

std::string user_entry(uid_t user, std::string_view more) {
    return fmt::format("[[user]]\nname = {}\n{}\n", user, more);
}

std::string two_users() {
    return user_entry(kiosk_user) + user_entry(other_user);
}

Kiosk::Kiosk(const std::string& config) : daemon(config) {
    open_directory_of(daemon.socket());
}

Fd Kiosk::wayland_socket(uid_t user) const {
    return as_user(user, [this] { return connect_to_wayland(wayland_path()); });
}

void Kiosk::await_frame() {
    Transaction{}.apply_and_wait(root).value();
}

void Kiosk::type(const std::string& text) {
    await_frame();
    root.injector().type(text).value();
}

void Kiosk::tap(Point at) {
    await_frame();
    test::tap(root.injector(), at);
}

std::optional<LayerInfo> Kiosk::find(const std::string& name) {
    const std::vector<LayerInfo> layers = root.layers().value();
    const auto found = std::ranges::find(layers, name, &LayerInfo::name);
    return found != layers.end() ? std::optional(*found) : std::nullopt;
}

std::vector<std::string> Kiosk::command(uid_t user, const std::vector<std::string>& program) const {
    std::vector<std::string> line{"/usr/bin/setpriv",
                                  fmt::format("--reuid={}", user),
                                  fmt::format("--regid={}", user),
                                  "--clear-groups",
                                  "--pdeathsig=KILL",
                                  "/usr/bin/env",
                                  "WAYLAND_DISPLAY=" + wayland_path(),
                                  "SURFACED_SOCKET=" + daemon.socket()};
    line.insert(line.end(), program.begin(), program.end());
    return line;
}

std::vector<std::string> Kiosk::ctl_command(uid_t user, std::vector<std::string> arguments) const {
    // The capability only lets the program reach the build directory, which may be closed to that user.
    arguments.insert(arguments.begin(), built("SURFACECTL"));
    std::vector<std::string> line = command(user, arguments);
    line.insert(line.begin() + 1, {"--inh-caps=+dac_override", "--ambient-caps=+dac_override"});
    return line;
}

Outcome Kiosk::ctl(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), {built("SURFACECTL"), "--socket", daemon.socket()});
    return run(std::move(arguments));
}

std::string Kiosk::must(const std::vector<std::string>& arguments) const {
    const Outcome outcome = ctl(arguments);
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    return outcome.out;
}

void Kiosk::reload(const std::string& config) const {
    daemon.directory.write("surfaced.toml", config);
    must({"reload"});
}

std::string Kiosk::log_line(std::string_view words) {
    const auto line = daemon.process.value().wait_for_line(Stream::err, words);
    INFO(daemon.process.value().output(Stream::err));
    REQUIRE(line);
    return line.value_or("");
}

}  // namespace surface::test
