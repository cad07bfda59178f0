#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <vector>

#include "shared/names.h"
#include "shared/text.h"
#include "tools/surfacectl/listing.h"
#include "tools/surfacectl/table.h"

namespace surface::ctl {
namespace {

/// The name is the last column, so that long names or wide characters cannot misalign the table.
using Row = std::array<std::string, 9>;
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
    return visibility_of(layer) + (layer.held ? ",held" : "") + (layer.stale ? ",stale" : "");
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

Row row_of(const LayerInfo& layer, const std::string& branch) {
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

void add_descendants(std::vector<Row>& rows, const Children& children, LayerId parent,
                     const std::string& indent) {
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
    std::vector<Row> rows{{"ID", "PID", "KIND", "Z", "BOUNDS", "VISIBLE", "COMPOSITION", "FRAME", "NAME"}};
    for (const LayerInfo* root : children[std::nullopt]) {
        rows.push_back(row_of(*root, ""));
        add_descendants(rows, children, root->id, "");
    }
    return aligned(rows);
}

}  // namespace surface::ctl
