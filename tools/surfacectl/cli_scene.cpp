// The commands that list, capture, show and change what is on the screen.

#include <algorithm>

#include "shared/fd_limit.h"
#include "shared/limits.h"
#include "shared/text.h"
#include "tools/surfacectl/cli.h"
#include "tools/surfacectl/find_layer.h"
#include "tools/surfacectl/listing.h"
#include "tools/surfacectl/properties.h"
#include "tools/surfacectl/record.h"
#include "tools/surfacectl/scene_file.h"
#include "tools/surfacectl/signals.h"

namespace surface::ctl {
namespace {

Result<> post_image(Surface surface, const PngImage& image) {
    TRY(surface.set_buffer_size(image.size));
    TRY(surface.set_buffer_format(image.opaque ? Format::xrgb8888 : Format::argb8888));
    LockedFrame frame = TRY(surface.lock());
    const auto width = static_cast<std::size_t>(image.size.width);
    for (std::int32_t y = 0; y < image.size.height; ++y) {
        std::ranges::copy(std::span(image.pixels).subspan(y * width, width), frame.row(y).begin());
    }
    TRY(frame.post({.scaling_mode = ScalingMode::scale_to_window}));
    return {};
}

/// Posts the layer's image while the layer is still hidden.
Result<> fill_layer(const SurfaceControl& layer, const SceneLayer& wanted) {
    if (wanted.change.values.scaling_mode == ScalingMode::freeze) {
        // In `freeze` mode a frame of the wrong size is rejected on arrival, so set the layer's size first.
        Transaction prepare;
        add_change(prepare, layer, wanted.change);
        TRY(prepare.hide(layer).apply_and_wait());
    }
    return wanted.image ? post_image(layer.surface(), *wanted.image) : Result<>{};
}

/// An unknown display is only a warning, because it may be plugged in later.
Result<> warn_of_absent_display(Session& session, std::string_view layer, const LayerChange& change) {
    if (!change.values.display) {
        return {};
    }
    std::string names;
    for (const auto displays = TRY(session.displays()); const DisplayInfo& display : displays) {
        if (display.name == *change.values.display) {
            return {};
        }
        names += (names.empty() ? "" : ", ") + display.name;
    }
    print_error(fmt::format("layer {} is for display {}, but the connectors are {}", in_quotes(layer),
                            in_quotes(*change.values.display), printable(names)));
    return {};
}

/// Some properties take effect only together with another property, which may be set later. Warns of each
/// property in `change` that currently has no effect on the layer.
void warn_of_inactive_properties(const LayerInfo& layer, const LayerChange& change) {
    using P = LayerProperties;
    const P& now = layer.properties;
    const P& given = change.values;
    const auto note = [&layer](bool is_inactive, std::string_view key, std::string_view condition) {
        if (is_inactive) {
            print_error(fmt::format("layer {}: {} is set, and takes effect once the layer {}",
                                    in_quotes(layer.name), key, condition));
        }
    };
    // A buffer layer gets its bounds from its buffer.
    const bool has_outline = now.crop || now.size || layer.kind == LayerKind::buffer;
    note(given.display && layer.parent, "display", "lies directly under the display: it follows its parent");
    note(given.corner_radius > 0 && !has_outline, "corner_radius", "has a size or a crop");
    note(given.shadow_radius > 0 && !has_outline, "shadow_radius", "has a size or a crop");
    note(change.sets(&P::shadow_offset) && now.shadow_radius == 0, "shadow_offset", "has a shadow_radius");
    note(change.sets(&P::shadow_color) && now.shadow_radius == 0, "shadow_color", "has a shadow_radius");
    note(given.fallback_color && !now.max_age, "fallback_color", "has a max_age");
    note(given.scaling_mode && !now.size, "scaling_mode", "has a size");
}

/// Prints `shown` once the scene is on screen, and keeps running. It returns only with an error.
Result<> show_scene(Session& session, std::vector<SceneLayer> scene) {
    raise_fd_limit();
    // Create the layers in the file's order, because the newer of two layers with equal z is on top.
    std::vector<SurfaceControl> layers;
    for (SceneLayer& wanted : scene) {
        layers.push_back(TRY(session.create_layer({.name = wanted.name, .kind = wanted.kind})));
        if (const auto filled = fill_layer(layers.back(), wanted); !filled) {
            return within("layer " + in_quotes(wanted.name), filled.error());
        }
        TRY(warn_of_absent_display(session, wanted.name, wanted.change));
        // Free the image: its pixels are in the layer's buffer now, and this process may run for months.
        wanted.image.reset();
    }
    Transaction transaction;
    for (std::size_t i = 0; i < scene.size(); ++i) {
        add_change(transaction, layers[i], scene[i].change);
        for (const auto& [relation, target] : scene[i].links) {
            add_link(transaction, layers[i], relation, &layers[target]);
        }
    }
    TRY(transaction.apply_and_wait());
    TRY(print("shown\n"));
    while (true) {
        if (const auto alive = session.dispatch(forever); !alive) {
            return within("the scene is no longer shown", alive.error());
        }
    }
}

/// Returns once the change is on the screen.
Result<> set_layer(Session& session, std::string_view layer, const Assignments& assignments) {
    const auto layers = TRY(session.layers());
    const LayerInfo target = TRY(find_layer(layers, layer));
    const SurfaceControl control = session.control(target.id);

    Transaction transaction;
    add_change(transaction, control, assignments.change);
    for (const auto& [relation, name] : assignments.links) {
        std::optional<SurfaceControl> other;
        if (!name.empty()) {
            const auto found = find_layer(layers, name);
            if (!found) {
                return within(relation_keys[static_cast<std::size_t>(relation)], found.error());
            }
            other = session.control(found->id);
        }
        add_link(transaction, control, relation, other ? &*other : nullptr);
    }
    TRY(transaction.apply_and_wait());
    for (const auto after = TRY(session.layers()); const LayerInfo& changed : after) {
        if (changed.id == target.id) {
            warn_of_inactive_properties(changed, assignments.change);
        }
    }
    return warn_of_absent_display(session, target.name, assignments.change);
}

Action declare_layers(CLI::App& command) {
    command.description("List the layers, bottom to top");
    command.footer(R"(Examples:
  surfacectl layers
  surfacectl layers --json | jq -r '.layers[] | select(.visible) | .name')");
    const CLI::Option* json = add_json(command, "Print JSON instead of a tree");
    return with_session([=](Session& session) -> Result<> {
        const auto layers = TRY(session.layers());
        return print(json->count() > 0 ? layers_as_json(layers) : layers_as_tree(layers));
    });
}

Action declare_displays(CLI::App& command) {
    command.description("List the connectors, with their modes and planes");
    command.footer(R"(Examples:
  surfacectl displays
  surfacectl displays --json | jq -r '.displays[] | select(.state == "on") | .name')");
    const CLI::Option* json = add_json(command);
    return with_session([=](Session& session) -> Result<> {
        const auto displays = TRY(session.displays());
        return print(json->count() > 0 ? displays_as_json(displays)
                                       : displays_as_text(displays, TRY(session.layers())));
    });
}

Action declare_windows(CLI::App& command) {
    command.description("List the windows of Wayland apps, oldest first");
    command.footer(R"(Examples:
  surfacectl windows
  surfacectl windows --json | jq -r '.windows[] | select(.focused) | .app_id')");
    const CLI::Option* json = add_json(command);
    return with_session([=](Session& session) -> Result<> {
        const auto windows = TRY(session.windows());
        return print(json->count() > 0 ? windows_as_json(windows) : windows_as_table(windows));
    });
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
    const CLI::Option* file = add_file(command);
    const auto shot = std::make_shared<Shot>();
    add_shot_options(command, *shot);
    return with_session([=](Session& session) {
        ignore_write_signals();
        return save_screenshot(session, value_of(file), *shot);
    });
}

Action declare_record(CLI::App& command) {
    command.description("Record what a display shows as a video, until interrupted");
    command.footer(R"(Examples:
  surfacectl record screen.webm
  surfacectl record --duration 10 --size 1280x720 --rate 30 clip.mp4
  surfacectl record --layer card card.mkv)");
    const CLI::Option* file = add_file(command, "Its name ends in .webm, .mkv or .mp4");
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
    return [=](const SocketPath& socket) -> Result<> {
        if (const auto named = check_video_name(value_of(file)); !named) {
            throw_wrong_call(named.error().message);
        }
        ignore_write_signals();
        Session session = TRY(connect_session(socket));
        return record(session, value_of(file), *call);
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
    return [=](const SocketPath& socket) -> Result<> {
        // No cleanup is needed: the daemon removes the layers when the session ends.
        exit_cleanly_on_signals();
        std::vector<SceneLayer> scene = TRY(read_scene_file(value_of(file)));
        Session session = TRY(connect_session(socket));
        return show_scene(session, std::move(scene));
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
    const CLI::Option* layer = add_layer(command);
    const CLI::Option* pairs = command.add_option("SETTING", "KEY=VALUE, as in scene files")
                                   ->required()
                                   ->expected(1, -1)
                                   ->allow_extra_args();
    return [=](const SocketPath& socket) -> Result<> {
        const auto assignments = parse_assignments(pairs->results());
        if (!assignments) {
            throw_wrong_call(assignments.error().message);
        }
        Session session = TRY(connect_session(socket));
        return set_layer(session, value_of(layer), *assignments);
    };
}

}  // namespace

std::vector<Command> scene_commands() {
    return {{"layers", declare_layers},   {"displays", declare_displays},
            {"windows", declare_windows}, {"screenshot", declare_screenshot},
            {"record", declare_record},   {"show", declare_show},
            {"set", declare_set}};
}

}  // namespace surface::ctl
