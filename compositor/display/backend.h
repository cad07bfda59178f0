#pragma once

#include <functional>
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
    /// None if nothing is connected.
    std::vector<DisplayMode> modes;
    bool takes_any_mode = false;
    /// The rotation that makes the picture upright on a built-in panel.
    Transform mounting = Transform::normal;
    /// Rises when its link has broken, and a Display that was opened before is of no more use.
    std::uint32_t link_failures = 0;

    [[nodiscard]] bool is_connected() const { return !modes.empty(); }
    bool operator==(const Connector&) const = default;
};

/// Where displays and their memory come from. It outlives them.
class Backend {
public:
    virtual ~Backend() = default;

    [[nodiscard]] virtual std::vector<Connector> connectors() const = 0;
    /// Without it, every Display must go and none can be opened.
    [[nodiscard]] virtual bool has_seat() const { return true; }
    /// Fails with `unsupported` if another mode may do, and with `system` if another try may.
    virtual Result<std::unique_ptr<Display>> open(const std::string& connector, const DisplayMode& mode) = 0;
    /// For layers' buffers.
    virtual Allocator& allocator() = 0;
    /// Lets go of what it keeps for buffers that no longer exist.
    virtual void trim() {}

    /// connectors() or has_seat() may have changed.
    Signal<> changed;

protected:
    void announce_change() { changed.emit(); }
};

}  // namespace surface::compositor
