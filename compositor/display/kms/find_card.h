#pragma once

#include <memory>

#include "compositor/display/kms/card.h"
#include "compositor/display/kms/settings.h"

namespace surface::compositor::kms {

/// Opens the device that the settings name, or else the first with a connected display, or else the first
/// that supports KMS. An error lists why each device failed.
Result<std::unique_ptr<Card>> find_card(const Settings& settings, EventLoop& loop);

/// Reuses the DRM fd of a previous daemon, which keeps that daemon's image on screen. Fails if the settings
/// now name another device or require a seat manager.
Result<std::unique_ptr<Card>> reuse_card(Fd device, const Settings& settings, EventLoop& loop);

}  // namespace surface::compositor::kms
