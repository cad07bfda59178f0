#pragma once

#include <memory>

#include "compositor/display/kms/card.h"
#include "compositor/display/kms/settings.h"

namespace surface::compositor::kms {

/// The device that the settings name; else the first with a display connected; else the first that could have
/// one. A failure says what is wrong with each.
Result<std::unique_ptr<Card>> find_card(const Settings& settings, EventLoop& loop);

/// The device of a daemon before, with its picture. Fails if the settings now want another, or want a seat.
Result<std::unique_ptr<Card>> take_card_back(Fd device, const Settings& settings, EventLoop& loop);

}  // namespace surface::compositor::kms
