#include <fmt/format.h>

#include <algorithm>

#include "shared/format.h"
#include "shared/geometry.h"
#include "shared/mode_name.h"
#include "shared/names.h"
#include "shared/text.h"
#include "tools/surfacectl/listing.h"

namespace surface::ctl {
namespace {

std::string headline(const DisplayInfo& display) {
    std::string text = printable(display.name);
    text += display.model.empty() ? "" : " " + in_quotes(display.model);
    text += fmt::format(": {}", name_of(display.state));
    if (display.state != DisplayState::disconnected) {
        text += fmt::format(", {} at {},{}",
                            mode_name(transformed(display.size, display.rotation), display.refresh_period),
                            display.position.x, display.position.y);
        text += display.rotation == Transform::normal
                    ? ""
                    : fmt::format(", rotation {}", name_of(display.rotation));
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

}  // namespace

std::string displays_as_text(std::span<const DisplayInfo> displays, std::span<const LayerInfo> layers) {
    std::string text;
    for (const DisplayInfo& display : displays) {
        text += headline(display) + list_modes(display.modes) + list_planes(display.planes, layers);
    }
    return text;
}

}  // namespace surface::ctl
