#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "shared/layer_change.h"
#include "shared/png/codec.h"

namespace surface::ctl {

struct SceneLayer {
    std::string name;
    LayerKind kind = LayerKind::container;
    std::map<Relation, std::size_t> links;  ///< The values are indices into the list of layers.
    LayerChange change;                     ///< The properties that the file sets. `hidden` is always set.
    std::shared_ptr<const PngImage> image;
};

/// Returns a scene file's layers in file order, with their images loaded. It checks everything that needs no
/// daemon. Error messages name the file, the line and the layer.
Result<std::vector<SceneLayer>> read_scene_file(const std::filesystem::path& path);

}  // namespace surface::ctl
