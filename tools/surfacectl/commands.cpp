#include "tools/surfacectl/commands.h"

#include <algorithm>
#include <deque>

#include "shared/fail.h"
#include "shared/fd_limit.h"
#include "shared/text.h"
#include "tools/surfacectl/dormant.h"
#include "tools/surfacectl/find_layer.h"
#include "tools/surfacectl/listing.h"
#include "tools/surfacectl/output.h"
#include "tools/surfacectl/properties.h"

namespace surface::ctl {
namespace {

Result<> post_image(Surface surface, const Image& image) {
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
    fmt::print(stderr, "surfacectl: layer {} is for display {}, but the connectors are {}\n",
               in_quotes(layer), in_quotes(*change.values.display), printable(names));
    return {};
}

}  // namespace

Result<> list_layers(Session& session, bool as_json) {
    const auto layers = TRY(session.layers());
    return print(as_json ? layers_as_json(layers) : layers_as_tree(layers));
}

Result<> list_displays(Session& session, bool as_json) {
    const auto displays = TRY(session.displays());
    if (as_json) {
        return print(displays_as_json(displays));
    }
    return print(displays_as_text(displays, TRY(session.layers())));
}

Result<> list_windows(Session& session, bool as_json) {
    const auto windows = TRY(session.windows());
    return print(as_json ? windows_as_json(windows) : windows_as_table(windows));
}

Result<> save_screenshot(Session& session, const std::filesystem::path& path, const Shot& shot) {
    std::deque<SurfaceControl> named;
    const BufferRef picture = TRY(session.capture(TRY(capture_options(session, shot, named))));
    return write_png(path, *picture);
}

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
            for (const std::string& note : dormant_properties(changed, assignments.change)) {
                fmt::print(stderr, "surfacectl: layer {}: {}\n", in_quotes(changed.name), note);
            }
        }
    }
    return warn_of_absent_display(session, target.name, assignments.change);
}

}  // namespace surface::ctl
