// The commands that inject input, and those that administer the daemon.

#include <linux/input-event-codes.h>
#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <thread>

#include "shared/text.h"
#include "tools/surfacectl/cli.h"
#include "tools/surfacectl/find_layer.h"
#include "tools/surfacectl/run.h"

namespace surface::ctl {
namespace {

Result<> command_daemon(const SocketPath& socket, wire::RequestBody request) {
    TRY(TRY(RawSession::connect(socket)).call<wire::Done>(std::move(request)));
    return {};
}

Result<std::uint32_t> uid_named(const std::string& name) {
    if (const passwd* entry = ::getpwnam(name.c_str())) {
        return entry->pw_uid;
    }
    if (std::uint32_t uid = 0; CLI::detail::lexical_cast(name, uid)) {
        return uid;
    }
    return fail(ErrorCode::not_found, "this machine has no user {}", in_quotes(name));
}

Action declare_power(CLI::App& command) {
    command.description("Turn displays on or off");
    command.footer(R"(Examples:
  surfacectl power off
  surfacectl power on HDMI-A-1)");
    const CLI::Option* state = command.add_option("STATE")->required()->check(CLI::IsMember({"on", "off"}));
    const CLI::Option* display = command.add_option("DISPLAY", "Its name; without one, all of them");
    return with_session(
        [=](Session& session) { return session.set_power(value_of(state) == "on", value_of(display)); });
}

/// Moves a finger from `from` to `to` at constant speed.
Result<> swipe(Session& session, const std::string& display, Point from, Point to, Duration duration) {
    // Check the end point first. The daemon would refuse only at the display's edge, after the app has seen
    // most of the swipe.
    const std::string name = display.empty() ? session.display().name : display;
    for (const auto displays = TRY(session.displays()); const DisplayInfo& info : displays) {
        const bool has_end = to.x >= 0 && to.y >= 0 && to.x < info.size.width && to.y < info.size.height;
        if (info.name == name && info.state != DisplayState::disconnected && !has_end) {
            return fail(ErrorCode::invalid_argument, "{},{} is off the display: {} is {}x{}", to.x, to.y,
                        in_quotes(name), info.size.width, info.size.height);
        }
    }
    const Injector injector = session.injector(display);
    constexpr auto report_interval = std::chrono::milliseconds(8);
    const std::int64_t steps = std::max<std::int64_t>(duration / report_interval, 1);
    TRY(injector.touch(0, from));
    const Instant start = std::chrono::steady_clock::now();
    for (std::int64_t step = 1; step <= steps; ++step) {
        std::this_thread::sleep_until(start + duration * step / steps);
        const double part = static_cast<double>(step) / static_cast<double>(steps);
        TRY(injector.touch(0, {std::lerp(from.x, to.x, part), std::lerp(from.y, to.y, part)}));
    }
    return injector.lift(0);
}

/// The arguments of all of `input`'s commands.
struct InputCall {
    std::string display;
    Point at;
    Point to;
    int milliseconds = 300;
    std::string button = "left";
    std::vector<std::string> keys;
    std::string text;
};

/// Adds the X and Y arguments, and returns the option for X.
const CLI::Option* add_point(CLI::App& command, const char* x_name, const char* y_name, Point& point,
                             bool required = true) {
    CLI::Option* x = command.add_option(x_name, point.x)->required(required);
    return x->needs(command.add_option(y_name, point.y)->required(required));
}

Action declare_input(CLI::App& command) {
    command.description("Touch, click and type, as a person would");
    command.footer(R"(Positions count from the display's top left corner. Examples:
  surfacectl input tap 200 120
  surfacectl input swipe 600 400 600 100 --duration 500
  surfacectl input key ctrl+a Delete
  surfacectl input text 'Grüße'
  surfacectl input click 200 120 --button right
  surfacectl input scroll 0 -3)");
    const auto call = std::make_shared<InputCall>();
    command.add_option("--display", call->display, "The default is the first")->type_name("NAME");
    command.require_subcommand(0, 1);
    std::map<const CLI::App*, std::function<Result<>(Session&)>> gestures;
    const auto injector = [call](Session& session) { return session.injector(call->display); };

    CLI::App* parser = command.add_subcommand("tap", "Touch a point");
    add_point(*parser, "X", "Y", call->at);
    gestures[parser] = [=](Session& session) -> Result<> {
        TRY(injector(session).touch(0, call->at));
        return injector(session).lift(0);
    };

    parser = command.add_subcommand("swipe", "Draw a finger along a line");
    add_point(*parser, "X1", "Y1", call->at);
    add_point(*parser, "X2", "Y2", call->to);
    parser->add_option("--duration", call->milliseconds, "The default is 300")
        ->type_name("MS")
        ->check(CLI::Range(0, 600'000));
    gestures[parser] = [=](Session& session) {
        return swipe(session, call->display, call->at, call->to,
                     std::chrono::milliseconds(call->milliseconds));
    };

    parser = command.add_subcommand("key", "Press and release keys, one after the other");
    parser->add_option("NAME", call->keys, "A character, a keysym such as Return, or a chord such as ctrl+c")
        ->required();
    gestures[parser] = [=](Session& session) { return injector(session).press(call->keys); };

    parser = command.add_subcommand("text", "Type any text, whatever the layout");
    parser->add_option("STRING", call->text, "Put -- before one that starts with a dash")->required();
    gestures[parser] = [=](Session& session) { return injector(session).type(call->text); };

    parser = command.add_subcommand("move", "Move the pointer");
    add_point(*parser, "X", "Y", call->at);
    gestures[parser] = [=](Session& session) { return injector(session).move_pointer(call->at); };

    const std::map<std::string, std::uint32_t> buttons{
        {"left", BTN_LEFT}, {"right", BTN_RIGHT}, {"middle", BTN_MIDDLE}};
    parser = command.add_subcommand("click", "Click at a point, or where the pointer is");
    const CLI::Option* x = add_point(*parser, "X", "Y", call->at, false);
    parser->add_option("--button", call->button, "The default is left")->check(CLI::IsMember(buttons));
    gestures[parser] = [=](Session& session) -> Result<> {
        if (x->count() > 0) {
            TRY(injector(session).move_pointer(call->at));
        }
        TRY(injector(session).set_button(buttons.at(call->button), true));
        return injector(session).set_button(buttons.at(call->button), false);
    };

    parser = command.add_subcommand("scroll", "Turn the wheel by so many notches, to the right and down");
    add_point(*parser, "DX", "DY", call->at);
    gestures[parser] = [=](Session& session) { return injector(session).scroll(call->at); };

    return [=, &command](const SocketPath& socket) {
        if (command.get_subcommands().empty()) {
            std::cerr << command.help("surfacectl");
            throw CLI::RuntimeError(exit_wrong_call);
        }
        return with_session(gestures.at(command.get_subcommands().front()))(socket);
    };
}

Action declare_focus(CLI::App& command) {
    command.description("Give the keyboard's focus to a layer or a window");
    command.footer(R"(It must be focusable, and some of it must be seen. Examples:
  surfacectl focus keypad
  surfacectl layers --json | jq -r '.layers[] | select(.focused) | .name')");
    const CLI::Option* layer = add_layer(command);
    return with_session([=](Session& session) -> Result<> {
        const LayerInfo target = TRY(find_layer(TRY(session.layers()), value_of(layer)));
        return session.focus_layer(session.control(target.id));
    });
}

Action declare_remove(CLI::App& command) {
    command.description("Remove any client's layer, or a held one");
    command.footer(R"(A Wayland app cannot be told that it has lost a layer, so it is disconnected. Examples:
  surfacectl remove advert
  surfacectl remove id:42)");
    const CLI::Option* layer = add_layer(command);
    return with_session([=](Session& session) -> Result<> {
        const LayerInfo target = TRY(find_layer(TRY(session.layers()), value_of(layer)));
        return command_daemon(session.socket_path(), wire::RemoveLayer{target.id});
    });
}

Action declare_disconnect(CLI::App& command) {
    command.description("End the connections of a process or a user");
    command.footer(
        R"(Their layers go too, also those that are held. `surfacectl clients` lists the clients. Examples:
  surfacectl disconnect 1234
  surfacectl disconnect --user guest)");
    CLI::Option* pid = command.add_option("PID", "The client's process")->check(CLI::Range(0, INT32_MAX));
    const CLI::Option* user = command.add_option("--user")
                                  ->description("All clients of this user")
                                  ->type_name("USER")
                                  ->excludes(pid);
    return [=](const SocketPath& socket) -> Result<> {
        const bool by_user = user->count() > 0;
        if (!by_user && pid->count() == 0) {
            throw_wrong_call("PID or --user is required; --help shows the usage");
        }
        const std::uint32_t id = by_user ? TRY(uid_named(value_of(user))) : pid->as<std::uint32_t>();
        return command_daemon(socket, wire::Disconnect{by_user, id});
    };
}

Action declare_reload(CLI::App& command) {
    command.description("Have the daemon read its configuration again");
    command.footer(
        R"(Returns once the new configuration applies. After a mistake in the file, the old one stays. Examples:
  surfacectl reload
  cp new.toml /etc/surfaced/surfaced.toml && surfacectl reload)");
    return [](const SocketPath& socket) { return command_daemon(socket, wire::Reload{}); };
}

Action declare_run(CLI::App& command) {
    command.description("Run an app, and end it when its window's rule finds a fault");
    command.footer(
        R"(The exit status is the app's. The unit surfaced-app@.service runs each app this way. Example:
  surfacectl run --restart -- chromium https://example.org)");
    const CLI::Option* restart =
        command.add_flag("--restart")->description("Start the app again whenever it ends");
    auto words = std::make_shared<std::vector<std::string>>();
    command.add_option("COMMAND", *words, "The app and its arguments, after --")->required();
    return [=](const SocketPath& socket) -> Result<> {
        // The thread that watches the windows is still running, so nothing may be destroyed.
        ::_exit(TRY(run_app(socket, *words, restart->count() > 0)));
    };
}

}  // namespace

std::vector<Command> control_commands() {
    return {{"power", declare_power},   {"input", declare_input},           {"focus", declare_focus},
            {"remove", declare_remove}, {"disconnect", declare_disconnect}, {"reload", declare_reload},
            {"run", declare_run}};
}

}  // namespace surface::ctl
