#pragma once

#include <filesystem>

#include "compositor/inspect/player.h"

namespace surface::ctl {

/// Writes the player's scene as a scene file, with its images beside it. Their names are the file's, the
/// layer's id and a checksum, so a failure leaves an earlier dump whole.
Result<> dump_scene(compositor::Player& player, const std::filesystem::path& path);

}  // namespace surface::ctl
