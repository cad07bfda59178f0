#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "shared/layer_change.h"
#include "tools/surfacectl/png_file.h"

namespace surface::ctl {

struct SceneLayer {
    std::string name;
    LayerKind kind = LayerKind::container;
    std::optional<std::size_t> parent;  ///< An index into the scene; none is the display.
    LayerChange change;                 ///< What the file gives; `hidden` is always given.
    std::shared_ptr<const Image> image;
};

/// The layers of a scene file, in its order, with their images loaded. All that can be checked without a
/// daemon has been; a refusal names the file, the line and the layer.
Result<std::vector<SceneLayer>> read_scene_file(const std::filesystem::path& path);

}  // namespace surface::ctl
