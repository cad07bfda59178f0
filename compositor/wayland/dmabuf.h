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

    /// `formats` are those that the renderer can read. Linear buffers of every format are added.
    DmabufFormats(FormatSet formats, const std::string& drm_node);

    [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
    [[nodiscard]] bool has(Format format, std::uint64_t modifier) const;
    /// The main device for dma-buf feedback, or 0 if there is none.
    [[nodiscard]] dev_t device() const { return device_; }
    /// The fd of the format table, which clients cannot modify.
    [[nodiscard]] int table() const { return table_.get(); }
    /// The indices of the rows that a plane of the output can scan out.
    [[nodiscard]] std::vector<std::uint16_t> for_planes(const Output& output) const;

private:
    std::vector<Row> rows_;
    dev_t device_ = 0;
    Fd table_;
};

}  // namespace surface::compositor::wayland
