#pragma once

#include <optional>
#include <string>
#include <vector>

#include <surface/display.h>

#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

/// A zwlr_output_mode_v1.
class HeadMode final : public Object {
public:
    HeadMode(const NewId& place, const Object& head, const DisplayMode& mode);

    [[nodiscard]] const DisplayMode& mode() const { return mode_; }

private:
    DisplayMode mode_;
};

/// A zwlr_output_head_v1, which describes a connected display. A display that is switched off counts as
/// disabled.
class Head final : public Object {
public:
    Head(const NewId& place, const Object& manager, const DisplayInfo& info);

    /// Returns false if nothing has changed since the last call.
    bool describe(const DisplayInfo& info, bool is_enabled);
    /// Tells the client that the display has gone.
    void finish();

    [[nodiscard]] const DisplayInfo& info() const { return info_; }
    [[nodiscard]] bool has(const HeadMode& mode) const;

private:
    void finish_modes();

    DisplayInfo info_;
    std::optional<bool> is_enabled_;
    Refs<HeadMode> modes_;
};

}  // namespace surface::compositor::wayland
