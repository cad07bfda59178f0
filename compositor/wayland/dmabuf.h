#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include <surface/fd.h>

#include "compositor/core/output.h"

namespace surface::compositor::wayland {

/// The formats and modifiers offered to clients. All can be composited, so no buffer depends on a plane.
class DmabufFormats {
public:
    /// A row of linux-dmabuf's format table.
    struct Row {
        Format format;
        std::uint32_t unused;
        std::uint64_t modifier;
    };

    /// Offers the formats that the renderer can read, and linear buffers of every format. `drm_node` is the
    /// display's device, or empty.
    DmabufFormats(const RenderThread& renderer, const std::string& drm_node);

    [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
    [[nodiscard]] bool has(Format format, std::uint64_t modifier) const;
    /// The GPU with which clients are to draw. Without a GPU, it is the display's device, or else 0.
    [[nodiscard]] dev_t main_device() const { return main_device_; }
    [[nodiscard]] dev_t scanout_device() const { return scanout_device_; }
    /// The fd of the format table, which clients cannot modify.
    [[nodiscard]] int table() const { return table_.get(); }
    /// The indices of the rows that a plane of the output can scan out.
    [[nodiscard]] std::vector<std::uint16_t> for_planes(const Output& output) const;

private:
    std::vector<Row> rows_;
    dev_t main_device_ = 0;
    dev_t scanout_device_ = 0;
    Fd table_;
};

}  // namespace surface::compositor::wayland
