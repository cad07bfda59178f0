#include "compositor/wayland/dmabuf_formats.h"

#include <sys/stat.h>

#include <algorithm>

#include "compositor/base/constant_file.h"
#include "shared/format.h"

namespace surface::compositor::wayland {

DmabufFormats::DmabufFormats(FormatSet formats, const std::string& drm_node) {
    for (const FormatInfo& info : all_formats()) {
        formats.add(info.format, linear_modifier);
        for (const std::uint64_t modifier : formats.modifiers(info.format)) {
            rows_.push_back({info.format, 0, modifier});
        }
    }
    auto table = constant_file("formats", std::as_bytes(std::span(rows_)));
    if (struct stat status{}; table && ::stat(drm_node.c_str(), &status) == 0) {
        table_ = std::move(*table);
        device_ = status.st_rdev;
    }
}

bool DmabufFormats::has(Format format, std::uint64_t modifier) const {
    return std::ranges::any_of(
        rows_, [&](const Row& row) { return row.format == format && row.modifier == modifier; });
}

std::vector<std::uint16_t> DmabufFormats::for_planes(const Output& output) const {
    std::vector<std::uint16_t> indices;
    if (output.display() == nullptr || !output.display()->allows_direct_scanout()) {
        return indices;
    }
    const std::vector<const Plane*> planes = output.display()->planes();
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        const auto takes_it = [&row = rows_[i]](const Plane* plane) {
            return plane->caps.kind != PlaneKind::cursor && plane->caps.formats.has(row.format, row.modifier);
        };
        if (std::ranges::any_of(planes, takes_it)) {
            indices.push_back(static_cast<std::uint16_t>(i));
        }
    }
    return indices;
}

}  // namespace surface::compositor::wayland
