#pragma once

#include <filesystem>

#include "compositor/inspect/player.h"

namespace surface::ctl {

/// Writes the player's scene as a scene file, with its images in the same folder. PngImage names include the
/// layer id and a checksum, so a failed dump never changes the images of an earlier dump.
Result<> dump_scene(compositor::Player& player, const std::filesystem::path& path);

}  // namespace surface::ctl
