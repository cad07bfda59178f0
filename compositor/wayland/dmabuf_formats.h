#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include <surface/fd.h>

#include "compositor/core/compositor.h"

namespace surface::compositor::wayland {

/// The dma-bufs that clients may bring: those that any frame could compose.
class DmabufFormats {
public:
    /// A row of linux-dmabuf's format table.
    struct Row {
        Format format;
        std::uint32_t unused;
        std::uint64_t modifier;
    };

    DmabufFormats(const Compositor& compositor, const std::string& drm_node);

    [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
    [[nodiscard]] bool has(Format format, std::uint64_t modifier) const;
    /// Feedback has to name a device, so without one there is none.
    [[nodiscard]] const std::optional<dev_t>& device() const { return device_; }
    /// The rows, in a file that no client can change.
    [[nodiscard]] int table() const { return table_.get(); }
    /// The rows that a plane of that output could show.
    [[nodiscard]] std::vector<std::uint16_t> for_planes(const Output& output) const;

private:
    std::vector<Row> rows_;
    std::optional<dev_t> device_;
    Fd table_;
};

}  // namespace surface::compositor::wayland
