#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "shared/layer_change.h"
#include "tools/surfacectl/png_file.h"

namespace surface::ctl {

struct SceneLayer {
    std::string name;
    LayerKind kind = LayerKind::container;
    std::map<Relation, std::size_t> links;  ///< To indices into the scene.
    LayerChange change;                     ///< What the file gives; `hidden` is always given.
    std::shared_ptr<const Image> image;
};

/// The layers of a scene file, in its order, with their images loaded. All that can be checked without a
/// daemon has been; a refusal names the file, the line and the layer.
Result<std::vector<SceneLayer>> read_scene_file(const std::filesystem::path& path);

}  // namespace surface::ctl
