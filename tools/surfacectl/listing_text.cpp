#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <vector>

#include "shared/format.h"
#include "shared/geometry.h"
#include "shared/mode_name.h"
#include "shared/names.h"
#include "shared/text.h"
#include "tools/surfacectl/listing.h"
#include "tools/surfacectl/output.h"

namespace surface::ctl {
namespace {

using Children = std::map<std::optional<LayerId>, std::vector<const LayerInfo*>>;

std::string visibility_of(const LayerInfo& layer) {
    if (layer.visible) {
        return "yes";
    }
    if (!layer.on_display) {
        return "detached";
    }
    return layer.properties.hidden ? "hidden" : "no";
}

/// Returns text such as `yes,held,stale`. It has no spaces, so scripts can split the row on whitespace.
std::string state_of(const LayerInfo& layer) {
    return visibility_of(layer) + (layer.held ? ",held" : "") + (layer.stale ? ",stale" : "") +
           (layer.properties.critical ? ",critical" : "");
}

std::string composition_of(const LayerInfo& layer) {
    if (layer.plane) {
        return fmt::format("plane {}", *layer.plane);
    }
    if (layer.no_plane && layer.no_plane != NoPlane::no_planes) {
        return fmt::format("{} ({})", name_of(layer.composition), name_of(*layer.no_plane));
    }
    return layer.composition == Composition::none ? "-" : std::string(name_of(layer.composition));
}

/// The name is the last column, so that long names or wide characters cannot misalign the table.
std::vector<std::string> row_of(const LayerInfo& layer, const std::string& branch) {
    const Rect& box = layer.bounds;
    return {std::to_string(static_cast<std::uint64_t>(layer.id)),
            std::to_string(layer.pid),
            std::string(name_of(layer.kind)),
            std::to_string(layer.properties.z),
            box.empty() ? "-" : fmt::format("{}x{}{:+}{:+}", box.width, box.height, box.x, box.y),
            state_of(layer),
            composition_of(layer),
            layer.buffer ? std::to_string(layer.frame_number) : "-",
            branch + printable(layer.name)};
}

void add_descendants(Table& rows, const Children& children, LayerId parent, const std::string& indent) {
    const auto family = children.find(parent);
    if (family == children.end()) {
        return;
    }
    for (const LayerInfo* child : family->second) {
        const bool last = child == family->second.back();
        rows.push_back(row_of(*child, indent + (last ? "└─ " : "├─ ")));
        add_descendants(rows, children, child->id, indent + (last ? "   " : "│  "));
    }
}

std::string headline(const DisplayInfo& display) {
    std::string text = printable(display.name);
    text += display.model.empty() ? "" : " " + in_quotes(display.model);
    text += fmt::format(": {}", name_of(display.state));
    if (display.state != DisplayState::disconnected) {
        text += fmt::format(", {} at {},{}", mode_name(display.pixel_size, display.refresh_period),
                            display.position.x, display.position.y);
        text += display.rotation == Transform::normal
                    ? ""
                    : fmt::format(", rotation {}", name_of(display.rotation));
        if (!display.mirror_of.empty()) {
            text += ", mirror of " + printable(display.mirror_of);
        } else if (display.scale != 1) {
            text +=
                fmt::format(", scale {:.4g} ({}x{})", display.scale, display.size.width, display.size.height);
        }
    }
    return text + '\n';
}

std::string list_modes(std::span<const DisplayMode> modes) {
    constexpr std::size_t on_a_line = 4;
    std::string text;
    for (std::size_t i = 0; i < modes.size(); ++i) {
        text += i == 0 ? "  modes:  " : i % on_a_line == 0 ? "\n          " : "  ";
        text +=
            mode_name(modes[i].size, modes[i].refresh_period) + (modes[i].preferred ? " (preferred)" : "");
    }
    return modes.empty() ? text : text + '\n';
}

std::string use_of(const PlaneInfo& plane, std::span<const LayerInfo> layers) {
    if (!plane.layer) {
        return plane.in_use ? "the composition" : "free";
    }
    const auto layer = std::ranges::find(layers, *plane.layer, &LayerInfo::id);
    return fmt::format("layer {}{}", static_cast<std::uint64_t>(*plane.layer),
                       layer != layers.end() ? " " + in_quotes(layer->name) : "");
}

std::string list_planes(std::span<const PlaneInfo> planes, std::span<const LayerInfo> layers) {
    std::string text;
    for (const PlaneInfo& plane : planes) {
        std::string formats;
        for (const Format format : plane.formats) {
            const FormatInfo* info = find_format(format);
            formats +=
                fmt::format("{}{}", formats.empty() ? "" : " ", info != nullptr ? info->name : "unknown");
        }
        text += fmt::format("  {:<8}{} {}: {}  [{}]\n", text.empty() ? "planes:" : "", plane.id,
                            name_of(plane.kind), use_of(plane, layers), formats);
    }
    return text;
}

std::string window_state(const WindowInfo& window) {
    std::string state(window.fault ? name_of(*window.fault) : "");
    for (const auto& [applies, word] : {std::pair{window.focused, "focused"},
                                        {window.dialog_of.has_value(), "dialog"},
                                        {window.floating && !window.dialog_of, "floating"},
                                        {window.wants_fullscreen, "fullscreen"}}) {
        if (applies) {
            state += (state.empty() ? "" : ",") + std::string(word);
        }
    }
    return state.empty() ? "-" : state;
}

}  // namespace

std::string layers_as_tree(std::span<const LayerInfo> layers) {
    std::set<LayerId> listed;
    for (const LayerInfo& layer : layers) {
        listed.insert(layer.id);
    }
    Children children;
    for (const LayerInfo& layer : layers) {
        // An unprivileged user may see a layer but not its parent. List such a layer as a root.
        children[layer.parent && listed.contains(*layer.parent) ? layer.parent : std::nullopt].push_back(
            &layer);
    }
    Table rows{{"ID", "PID", "KIND", "Z", "BOUNDS", "VISIBLE", "COMPOSITION", "FRAME", "NAME"}};
    for (const LayerInfo* root : children[std::nullopt]) {
        rows.push_back(row_of(*root, ""));
        add_descendants(rows, children, root->id, "");
    }
    return aligned(rows);
}

std::string displays_as_text(std::span<const DisplayInfo> displays, std::span<const LayerInfo> layers) {
    std::string text;
    for (const DisplayInfo& display : displays) {
        text += headline(display) + list_modes(display.modes) + list_planes(display.planes, layers);
    }
    return text;
}

std::string windows_as_table(std::span<const WindowInfo> windows) {
    Table rows{{"ID", "PID", "UID", "SIZE", "STATE", "APP_ID", "TITLE"}};
    for (const WindowInfo& window : windows) {
        rows.push_back(
            {std::to_string(static_cast<std::uint64_t>(window.layer)), std::to_string(window.pid),
             std::to_string(window.uid),
             window.size.empty() ? "-" : fmt::format("{}x{}", window.size.width, window.size.height),
             window_state(window), in_quotes(window.app_id), in_quotes(window.title)});
    }
    return aligned(rows);
}

}  // namespace surface::ctl
