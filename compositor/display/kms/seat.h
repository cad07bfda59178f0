#pragma once

#include <functional>
#include <memory>
#include <string>

#include <surface/fd.h>
#include <surface/result.h>

#include "compositor/display/kms/settings.h"
#include "compositor/service/event_loop.h"

namespace surface::compositor::kms {

/// Whoever grants the use of display devices.
class Seat {
public:
    virtual ~Seat() = default;

    [[nodiscard]] virtual std::string description() const = 0;
    /// One device at a time: it gives the one before back.
    virtual Result<Fd> open(const std::string& path) = 0;
    [[nodiscard]] virtual bool is_active() const = 0;

    /// Hears when is_active() has changed. By then the device may be somebody else's.
    std::function<void()> on_change;
};

Result<std::unique_ptr<Seat>> open_seat(SeatChoice choice, EventLoop& loop);

}  // namespace surface::compositor::kms
