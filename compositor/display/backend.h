#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compositor/base/signal.h"
#include "compositor/display/display.h"
#include "shared/allocator.h"

namespace surface::compositor {

struct Connector {
    std::string name;
    std::string model;
    /// Empty if nothing is connected.
    std::vector<DisplayMode> modes;
    bool takes_any_mode = false;
    /// The rotation that makes the picture upright on a built-in panel.
    Transform mounting = Transform::normal;
    /// Incremented when the link fails. A Display that was opened before the failure must be reopened.
    std::uint32_t link_failures = 0;
    Size physical_size{};  ///< In millimetres, or empty.

    [[nodiscard]] bool is_connected() const { return !modes.empty(); }
    bool operator==(const Connector&) const = default;
};

/// Provides displays and buffer memory. A backend must outlive its displays.
class Backend {
public:
    virtual ~Backend() = default;

    [[nodiscard]] virtual std::vector<Connector> connectors() const = 0;
    /// While this is false, the caller must destroy every Display and cannot open any.
    [[nodiscard]] virtual bool has_seat() const { return true; }
    /// Fails with `unsupported` if another mode may work, and with `system` if a retry may work.
    virtual Result<std::unique_ptr<Display>> open(const std::string& connector, const DisplayMode& mode) = 0;
    /// The allocator for layers' buffers.
    virtual Allocator& allocator() = 0;
    /// Frees the imports of buffers that no longer exist.
    virtual void trim() {}

    /// connectors() or has_seat() may have changed.
    Signal<> changed;
};

}  // namespace surface::compositor
