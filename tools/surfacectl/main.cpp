// surfacectl's command line. docs/surfacectl.md is the manual.

#include <linux/input-event-codes.h>

#include "shared/limits.h"
#include "shared/text.h"
#include "shared/toml/spelling.h"
#include "tools/surfacectl/cli.h"
#include "tools/surfacectl/commands.h"
#include "tools/surfacectl/gestures.h"
#include "tools/surfacectl/record.h"

namespace surface::ctl {
namespace {

std::string text_of(const CLI::Option& option) {
    return option.count() > 0 ? option.as<std::string>() : "";
}

Action declare_listing(CLI::App& command, const char* json_help, Result<> (*list)(Session&, bool as_json)) {
    const CLI::Option* json = command.add_flag("--json")->description(json_help);
    return [=](const Daemon& daemon) {
        return daemon.run([&](Session& session) { return list(session, json->count() > 0); });
    };
}

Action declare_layers(CLI::App& command) {
    command.description("List the layers, bottom to top");
    command.footer(R"(Examples:
  surfacectl layers
  surfacectl layers --json | jq -r '.layers[] | select(.visible) | .name')");
    return declare_listing(command, "Print JSON instead of a tree", list_layers);
}

Action declare_displays(CLI::App& command) {
    command.description("List the connectors, with their modes and planes");
    command.footer(R"(Examples:
  surfacectl displays
  surfacectl displays --json | jq -r '.displays[] | select(.state == "on") | .name')");
    return declare_listing(command, "Print JSON", list_displays);
}

Action declare_windows(CLI::App& command) {
    command.description("List the windows of Wayland apps, oldest first");
    command.footer(R"(Examples:
  surfacectl windows
  surfacectl windows --json | jq -r '.windows[] | select(.focused) | .app_id')");
    return declare_listing(command, "Print JSON", list_windows);
}

Action declare_power(CLI::App& command) {
    command.description("Turn displays on or off");
    command.footer(R"(Examples:
  surfacectl power off
  surfacectl power on HDMI-A-1)");
    const CLI::Option* state = command.add_option("STATE")->required()->check(CLI::IsMember({"on", "off"}));
    const CLI::Option* display = command.add_option("DISPLAY", "Its name; without one, all of them");
    return [=](const Daemon& daemon) {
        return daemon.run([&](Session& session) {
            return session.set_power(state->as<std::string>() == "on", text_of(*display));
        });
    };
}

void add_shot_options(CLI::App& command, Shot& shot) {
    command.add_option("--display", shot.display, "The default is the first")->type_name("NAME");
    command.add_option("--layer", shot.root, "Only this layer and its children, in its own space")
        ->type_name("LAYER");
    command.add_option("--exclude", shot.excluded, "Without this layer and its children")
        ->type_name("LAYER")
        ->allow_extra_args(false);
    command
        .add_option_function<std::array<double, 4>>(
            "--crop",
            [&shot](const std::array<double, 4>& crop) {
                shot.crop = RectF{crop[0], crop[1], crop[2], crop[3]};
            },
            "Only this part")
        ->delimiter(',')
        ->type_name("X,Y,W,H");
    command.add_option("--scale", shot.scale, "Larger or smaller by this factor")
        ->check([](const std::string& text) {
            return std::strtod(text.c_str(), nullptr) > 0 ? "" : "it must be a number above 0";
        });
}

Action declare_screenshot(CLI::App& command) {
    command.description("Save what a display shows as a PNG");
    command.footer(R"(Examples:
  surfacectl screenshot screen.png
  surfacectl screenshot --layer card --scale 0.5 thumbnail.png
  ssh kiosk surfacectl screenshot - > screen.png)");
    const CLI::Option* file =
        command.add_option("FILE", "Where to save it; - is standard output")->required();
    const auto shot = std::make_shared<Shot>();
    add_shot_options(command, *shot);
    return [=](const Daemon& daemon) {
        ignore_write_signals();
        return daemon.run(
            [&](Session& session) { return save_screenshot(session, file->as<std::string>(), *shot); });
    };
}

Action declare_record(CLI::App& command) {
    command.description("Record what a display shows as a video, until interrupted");
    command.footer(R"(Examples:
  surfacectl record screen.webm
  surfacectl record --duration 10 --size 1280x720 --rate 30 clip.mp4
  surfacectl record --layer card card.mkv)");
    const CLI::Option* file = command.add_option("FILE", "Its name ends in .webm, .mkv or .mp4")->required();
    const auto call = std::make_shared<Recording>();
    add_shot_options(command, call->shot);
    command
        .add_option_function<std::array<std::int32_t, 2>>(
            "--size", [call](const auto& size) { call->size = Size{size[0], size[1]}; },
            "Fitted into this size")
        ->delimiter('x')
        ->type_name("WxH")
        ->check(number_within(1, limits::buffer_side))
        ->excludes("--scale");
    command
        .add_option("--rate", call->frame_rate,
                    "At most so many frames a second; the default is the display's")
        ->check(number_within(0.1, limits::frame_rate));
    command.add_option("--duration", call->seconds, "End after so long")
        ->type_name("SECONDS")
        ->check(number_within(0.001, 1e9));
    return [=](const Daemon& daemon) {
        if (const auto named = check_video_name(file->as<std::string>()); !named) {
            return report(named.error(), exit_wrong_call);
        }
        ignore_write_signals();
        return daemon.run([&](Session& session) { return record(session, file->as<std::string>(), *call); });
    };
}

Action declare_show(CLI::App& command) {
    command.description("Show a scene file's layers until interrupted");
    command.footer(R"(Prints `shown` once they are on the screen. An example of a scene file:
  [[layer]]
  name = "page"
  color = "#204080"

  [[layer]]
  name = "logo"
  parent = "page"
  image = "logo.png"
  position = [100, 80])");
    const CLI::Option* file = command.add_option("SCENE", "A TOML file")->required();
    return [=](const Daemon& daemon) {
        // No cleanup is needed: the daemon removes the layers when the session ends.
        exit_cleanly_on_signals();
        auto scene = read_scene_file(file->as<std::string>());
        if (!scene) {
            return report(scene.error(), exit_failure);
        }
        return daemon.run([&](Session& session) { return show_scene(session, std::move(*scene)); });
    };
}

Action declare_set(CLI::App& command) {
    command.description("Change a layer, in one transaction");
    command.footer(R"(Returns once the change is on the screen. Examples:
  surfacectl set card position=40,80 alpha=0.5 color=#ff8800
  surfacectl set logo transform=90 parent=card
  surfacectl set 7 hidden=true
  surfacectl set logo crop=none size=none    clears them
  surfacectl set logo parent=                moves it directly under the display)");
    const CLI::Option* layer = command.add_option("LAYER", "A name or an id")->required();
    const CLI::Option* pairs = command.add_option("SETTING", "KEY=VALUE, as in scene files")
                                   ->required()
                                   ->expected(1, -1)
                                   ->allow_extra_args();
    return [=](const Daemon& daemon) {
        const auto assignments = parse_assignments(pairs->results());
        if (!assignments) {
            return report(assignments.error(), exit_wrong_call);
        }
        return daemon.run(
            [&](Session& session) { return set_layer(session, layer->as<std::string>(), *assignments); });
    };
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
    gestures[parser] = [=](Session& session) { return tap(injector(session), call->at); };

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
    gestures[parser] = [=](Session& session) {
        return click(injector(session), x->count() > 0 ? std::optional(call->at) : std::nullopt,
                     buttons.at(call->button));
    };

    parser = command.add_subcommand("scroll", "Turn the wheel by so many notches, to the right and down");
    add_point(*parser, "DX", "DY", call->at);
    gestures[parser] = [=](Session& session) { return injector(session).scroll(call->at); };

    return [=, &command](const Daemon& daemon) {
        if (command.get_subcommands().empty()) {
            std::cerr << command.help("surfacectl");
            return exit_wrong_call;
        }
        return daemon.run(gestures.at(command.get_subcommands().front()));
    };
}

struct Command {
    std::string_view name;
    Action (*declare)(CLI::App&);
};

constexpr std::array commands{
    Command{"layers", declare_layers},   Command{"displays", declare_displays},
    Command{"windows", declare_windows}, Command{"screenshot", declare_screenshot},
    Command{"record", declare_record},   Command{"show", declare_show},
    Command{"set", declare_set},         Command{"power", declare_power},
    Command{"input", declare_input},     Command{"focus", declare_focus},
    Command{"remove", declare_remove},   Command{"disconnect", declare_disconnect},
    Command{"reload", declare_reload},   Command{"why", declare_why},
    Command{"top", declare_top},         Command{"queue", declare_queue},
    Command{"clients", declare_clients}, Command{"events", declare_events},
    Command{"stats", declare_stats},     Command{"aids", declare_aids},
    Command{"trace", declare_trace},     Command{"dump", declare_dump},
    Command{"capture", declare_capture}, Command{"replay", declare_replay},
};

Error explain(const CLI::App& app, const CLI::ParseError& error) {
    const std::vector<std::string> unknown = app.remaining();
    if (app.get_subcommands().empty() && !unknown.empty() && !unknown.front().starts_with('-')) {
        std::array<std::string_view, commands.size()> names;
        std::ranges::transform(commands, names.begin(), &Command::name);
        return unknown_choice("command", unknown.front(), names);
    }
    return fail(ErrorCode::invalid_argument, "{}; --help shows the usage", printable(error.what()));
}

int run(int argc, char** argv) {
    CLI::App app("Inspects, captures and controls the surfaced compositor.", "surfacectl");
    Daemon daemon;
    app.set_version_flag("--version", "surfacectl " SURFACED_VERSION);
    app.add_option("--socket", daemon.socket,
                   "The daemon's socket, instead of $SURFACED_SOCKET or the default")
        ->type_name("PATH");
    app.footer(R"(Examples:
  surfacectl show scene.toml &
  surfacectl layers
  surfacectl why card
  surfacectl set card position=40,80 alpha=0.5
  surfacectl screenshot screen.png

Each command has its own --help. The exit status is 1 for a failure and 2 for a wrong call.)");
    app.require_subcommand(0, 1)->fallthrough();

    std::map<const CLI::App*, Action> actions;
    for (const Command& command : commands) {
        CLI::App* parser = app.add_subcommand(std::string(command.name));
        actions[parser] = command.declare(*parser);
    }
    if (argc > 1 && std::string_view(argv[1]) == "--complete") {
        complete(app, {argv + 2, argv + argc});
        return 0;
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& help_or_version) {
        return app.exit(help_or_version);
    } catch (const CLI::ParseError& error) {
        return report(explain(app, error), exit_wrong_call);
    }
    if (app.get_subcommands().empty()) {
        std::cerr << app.help();
        return exit_wrong_call;
    }
    return actions.at(app.get_subcommands().front())(daemon);
}

}  // namespace
}  // namespace surface::ctl

int main(int argc, char** argv) {
    return surface::ctl::run(argc, argv);
}
