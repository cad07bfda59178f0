#include "tests/display/kms/fake/model.h"

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>

#include "shared/format.h"
#include "shared/format_set.h"
#include "shared/geometry.h"

namespace surface::test::fake {
namespace {

PropertyInfo number(std::string name, std::uint64_t lowest = 0, std::uint64_t highest = ~0ULL) {
    return {std::move(name), DRM_MODE_PROP_RANGE, {lowest, highest}};
}

PropertyInfo choice(std::string name, std::vector<std::string> names) {
    return {std::move(name), DRM_MODE_PROP_ENUM, {}, std::move(names)};
}

PropertyInfo fixed(PropertyInfo property) {
    property.flags |= DRM_MODE_PROP_IMMUTABLE;
    return property;
}

std::vector<std::uint8_t> format_blob(const PlaneRow& row) {
    const auto count = static_cast<std::uint32_t>(row.formats.size());
    std::vector<drm_format_modifier> modifiers;
    if (row.lists_linear) {
        modifiers.push_back({.formats = (1ULL << count) - 1});
    }
    if (row.tiled != 0) {
        modifiers.push_back({.formats = (1ULL << count) - 1, .modifier = row.tiled});
    }
    const std::uint32_t formats_at = sizeof(drm_format_modifier_blob);
    const drm_format_modifier_blob head{FORMAT_BLOB_CURRENT,
                                        0,
                                        count,
                                        formats_at,
                                        static_cast<std::uint32_t>(modifiers.size()),
                                        formats_at + (count + 1) / 2 * 8};
    std::vector<std::uint8_t> bytes(head.modifiers_offset + modifiers.size() * sizeof modifiers[0]);
    std::memcpy(bytes.data(), &head, sizeof head);
    std::memcpy(&bytes[formats_at], row.formats.data(), std::size_t{count} * 4);
    std::memcpy(&bytes[head.modifiers_offset], modifiers.data(), modifiers.size() * sizeof modifiers[0]);
    return bytes;
}

double bytes_read(const LitPlane& plane) {
    double bytes = 0;
    for (const PlaneFormat& format : info_of(plane.format).planes) {
        bytes += 1.0 * format.row_bytes(plane.source.width) * format.rows(plane.source.height);
    }
    return bytes;
}

}  // namespace

Model::Model(Table from) : table(std::move(from)) {
    for (int i = 0; i < table.crtcs; ++i) {
        add(first_crtc + i, number("ACTIVE", 0, 1));
        add(first_crtc + i, {"MODE_ID", DRM_MODE_PROP_BLOB});
        add(first_crtc + i, {"GAMMA_LUT", DRM_MODE_PROP_BLOB});
        add(first_crtc + i, number("OUT_FENCE_PTR"));
    }
    for (int i = 0; i < table.connectors; ++i) {
        add(first_connector + i, number("CRTC_ID"));
        add(first_connector + i, choice("link-status", {"Good", "Bad"}));
        add(first_connector + i, fixed({"EDID", DRM_MODE_PROP_BLOB}));
        add(first_connector + i,
            fixed(choice("panel orientation", {"Normal", "Upside Down", "Left Side Up", "Right Side Up"})));
    }
    for (std::uint32_t id = first_plane; const PlaneRow& row : table.planes) {
        add_plane(id++, row);
    }
}

void Model::add(std::uint32_t object, PropertyInfo property, std::uint64_t value) {
    state[object][property.name] = value;
    properties_of[object].push_back(first_property + static_cast<std::uint32_t>(properties.size()));
    properties.push_back(std::move(property));
}

/// Properties start with values other than their defaults, as a previous DRM master may leave them.
void Model::add_plane(std::uint32_t id, const PlaneRow& row) {
    add(id, fixed(choice("type", {"Overlay", "Primary", "Cursor"})),
        row.kind == PlaneKind::primary  ? 1
        : row.kind == PlaneKind::cursor ? 2
                                        : 0);
    for (const char* name :
         {"FB_ID", "CRTC_ID", "SRC_X", "SRC_Y", "SRC_W", "SRC_H", "CRTC_X", "CRTC_Y", "CRTC_W", "CRTC_H"}) {
        add(id, number(name));
    }
    add(id, number("IN_FENCE_FD"), ~0ULL);
    add(id, {"FB_DAMAGE_CLIPS", DRM_MODE_PROP_BLOB});
    const std::vector<std::uint8_t> formats = format_blob(row);
    add(id, fixed({"IN_FORMATS", DRM_MODE_PROP_BLOB}), add_blob(formats.data(), formats.size()));
    if (row.z) {
        const PropertyInfo z = number("zpos", row.z->first, row.z->second);
        add(id, row.z->first == row.z->second ? fixed(z) : z, row.z->second);
    }
    if (row.rotations != 0) {
        PropertyInfo rotation{
            "rotation",
            DRM_MODE_PROP_BITMASK,
            {},
            {"rotate-0", "rotate-90", "rotate-180", "rotate-270", "reflect-x", "reflect-y"}};
        for (std::size_t bit = 0; bit < rotation.names.size(); ++bit) {
            rotation.names[bit] = ((row.rotations >> bit) & 1U) != 0 ? rotation.names[bit] : "";
        }
        add(id, rotation, DRM_MODE_ROTATE_0 | (row.rotations & DRM_MODE_REFLECT_X));
    }
    if (row.alpha) {
        add(id, number("alpha", 0, 0xffff), 0x8000);
        add(id, choice("pixel blend mode", {"Pre-multiplied", "Coverage", "None"}), 1);
    }
    if (row.color_properties) {
        add(id, choice("COLOR_ENCODING", {"ITU-R BT.601 YCbCr", "ITU-R BT.709 YCbCr", "ITU-R BT.2020 YCbCr"}),
            2);
        add(id, choice("COLOR_RANGE", {"YCbCr limited range", "YCbCr full range"}), 1);
    }
}

std::uint32_t Model::add_blob(const void* data, std::size_t bytes) {
    const auto* first = static_cast<const std::uint8_t*>(data);
    blobs[++last_id].assign(first, first + bytes);
    return last_id;
}

int Model::set(State& next, std::uint32_t object, std::uint32_t property, std::uint64_t value) const {
    if (!properties_of.contains(object) || std::ranges::count(properties_of.at(object), property) == 0) {
        return ENOENT;
    }
    const PropertyInfo& info = properties[property - first_property];
    bool is_valid = (info.flags & DRM_MODE_PROP_IMMUTABLE) == 0;
    if ((info.flags & DRM_MODE_PROP_RANGE) != 0) {
        is_valid &= value >= info.range[0] && value <= info.range[1];
    } else if ((info.flags & DRM_MODE_PROP_ENUM) != 0) {
        is_valid &= value < info.names.size();
    } else if ((info.flags & DRM_MODE_PROP_BLOB) != 0) {
        is_valid &= value == 0 || blobs.contains(static_cast<std::uint32_t>(value));
    } else {
        is_valid &= (value & ~table.planes[object - first_plane].rotations) == 0 &&
                    std::has_single_bit(value & DRM_MODE_ROTATE_MASK);
    }
    next[object][info.name] = value;
    return is_valid ? 0 : EINVAL;
}

int Model::check(const State& next) const {
    for (std::uint32_t i = 0; i < table.planes.size(); ++i) {
        if (const int error = check_plane(next, first_plane + i)) {
            return error;
        }
    }
    std::int32_t width = 0;
    for (int i = 0; i < table.crtcs; ++i) {
        if (const int error = check_crtc(next, first_crtc + i)) {
            return error;
        }
        width += mode_of(next, first_crtc + i).hdisplay;
    }
    return width > table.widest_together ? ENOSPC : 0;
}

int Model::check_plane(const State& next, std::uint32_t plane) const {
    const auto crtc = static_cast<std::uint32_t>(next.at(plane).at("CRTC_ID"));
    const auto id = static_cast<std::uint32_t>(next.at(plane).at("FB_ID"));
    const std::uint64_t crtc_before = state.at(plane).at("CRTC_ID");
    if (crtc == 0 || id == 0) {
        return crtc == id ? 0 : EINVAL;
    }
    if (!framebuffers.contains(id) || (crtc_before != 0 && crtc_before != crtc)) {
        return EINVAL;
    }
    const Framebuffer& framebuffer = framebuffers.at(id);
    const LitPlane shown = lit(next, plane);
    const PlaneRow& row = *shown.row;
    const Size size = framebuffer.pixels->size();
    if (((row.crtcs >> (crtc - first_crtc)) & 1U) == 0 ||
        std::ranges::count(row.formats, shown.format) == 0 ||
        (framebuffer.modifier != 0 ? listed_form(framebuffer.modifier) != row.tiled : !row.takes_linear) ||
        (table.refuses_in_fences && next.at(plane).at("IN_FENCE_FD") != ~0ULL) ||
        (row.kind == PlaneKind::cursor &&
         (std::max(size.width, size.height) > 64 || shown.source != rect_of(size)))) {
        return EINVAL;
    }
    if (!contains(rect_of(size), shown.source)) {
        return ENOSPC;
    }
    return shown.scaled && !row.scales ? ERANGE : 0;
}

int Model::check_crtc(const State& next, std::uint32_t crtc) const {
    const drm_mode_modeinfo mode = mode_of(next, crtc);
    bool has_connector = false;
    for (int i = 0; i < table.connectors; ++i) {
        has_connector |= next.at(first_connector + i).at("CRTC_ID") == crtc;
    }
    std::vector<LitPlane> planes;
    for (const std::uint32_t plane : planes_of(next, crtc)) {
        planes.push_back(lit(next, plane));
    }
    if (has_connector != (mode.hdisplay != 0) || mode.hdisplay > table.widest_mode) {
        return EINVAL;
    }
    if (!has_connector) {
        return planes.empty() && next.at(crtc).at("ACTIVE") == 0 ? 0 : EINVAL;
    }
    const Rect screen{0, 0, mode.hdisplay, mode.vdisplay};
    const auto primary =
        std::ranges::find(planes, PlaneKind::primary, [](const LitPlane& plane) { return plane.row->kind; });
    if (primary == planes.end() || (table.primary_fills_screen && primary->area != screen) ||
        std::ranges::count(planes, true, &LitPlane::scaled) > table.scalers ||
        (table.refuses && table.refuses(planes))) {
        return EINVAL;
    }
    double bytes = 0;
    for (const LitPlane& plane : planes) {
        bytes += bytes_read(plane);
    }
    return bytes > table.bandwidth * 4 * screen.width * screen.height ? ENOSPC : 0;
}

bool Model::needs_modeset(const State& next, std::uint32_t crtc) const {
    const drm_mode_modeinfo before = mode_of(state, crtc);
    const drm_mode_modeinfo after = mode_of(next, crtc);
    bool differs = std::memcmp(&before, &after, sizeof before) != 0 ||
                   state.at(crtc).at("ACTIVE") != next.at(crtc).at("ACTIVE");
    for (std::uint32_t id = first_connector; id < first_connector + table.connectors; ++id) {
        const bool is_on_it = next.at(id).at("CRTC_ID") == crtc;
        differs |= is_on_it != (state.at(id).at("CRTC_ID") == crtc) ||
                   (is_on_it && state.at(id).at("link-status") != next.at(id).at("link-status"));
    }
    return differs;
}

/// Planes with equal zpos are ordered by descending id, to catch code that relies on their undefined order.
std::vector<std::uint32_t> Model::planes_of(const State& in, std::uint32_t crtc) const {
    std::vector<std::uint32_t> ids;
    for (auto id = static_cast<std::uint32_t>(first_plane + table.planes.size()); id-- > first_plane;) {
        if (in.at(id).at("CRTC_ID") == crtc) {
            ids.push_back(id);
        }
    }
    std::ranges::stable_sort(ids, {}, [&](std::uint32_t id) { return lit(in, id).z; });
    return ids;
}

LitPlane Model::lit(const State& in, std::uint32_t plane) const {
    const auto& values = in.at(plane);
    const auto get = [&values](const char* name, unsigned shift = 0) {
        return static_cast<std::int32_t>(values.at(name) >> shift);
    };
    const PlaneRow& row = table.planes[plane - first_plane];
    const Framebuffer& framebuffer = framebuffers.at(get("FB_ID"));
    LitPlane shown{
        .row = &row,
        .format = framebuffer.pixels->format(),
        .source = {get("SRC_X", 16), get("SRC_Y", 16), get("SRC_W", 16), get("SRC_H", 16)},
        .area = {get("CRTC_X"), get("CRTC_Y"), get("CRTC_W"), get("CRTC_H")},
        .z = row.z ? static_cast<std::uint32_t>(get("zpos")) : static_cast<std::uint32_t>(row.kind),
        .modifier = framebuffer.modifier,
        .stride = framebuffer.pixels->planes().front().stride,
        .rotation = row.rotations != 0 ? values.at("rotation") : DRM_MODE_ROTATE_0,
        .is_import = framebuffer.is_import,
        .is_split = framebuffer.is_split};
    const bool is_sideways = (shown.rotation & (DRM_MODE_ROTATE_90 | DRM_MODE_ROTATE_270)) != 0;
    shown.scaled = shown.area.size() !=
                   (is_sideways ? Size{shown.source.height, shown.source.width} : shown.source.size());
    return shown;
}

drm_mode_modeinfo Model::mode_of(const State& in, std::uint32_t crtc) const {
    drm_mode_modeinfo mode{};
    if (const auto id = static_cast<std::uint32_t>(in.at(crtc).at("MODE_ID"))) {
        std::memcpy(&mode, blobs.at(id).data(), sizeof mode);
    }
    return mode;
}

}  // namespace surface::test::fake
