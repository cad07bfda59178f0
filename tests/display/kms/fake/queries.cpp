// The ioctls of the fake device that change nothing.

#include <xf86drm.h>
#include <xf86drmMode.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#include "tests/display/kms/fake/kernel.h"

namespace surface::test::fake {
namespace {

/// Like the kernel, copies the values only if the caller's array is large enough, but always sets the count.
template <class List>
void give(const List& list, std::uint64_t address, std::uint32_t& count) {
    if (count >= list.size() && !list.empty()) {
        std::memcpy(std::bit_cast<void*>(address), list.data(), list.size() * sizeof list[0]);
    }
    count = static_cast<std::uint32_t>(list.size());
}

std::vector<std::uint32_t> ids_from(std::uint32_t first, std::size_t count) {
    std::vector<std::uint32_t> ids(count);
    std::iota(ids.begin(), ids.end(), first);
    return ids;
}

void give_text(const std::string& text, char* address, __kernel_size_t& length) {
    text.copy(address, address != nullptr ? length : 0);
    length = text.size();
}

}  // namespace

int Kernel::query(unsigned long request, void* argument) {
    const Table& table = model_.table;
    switch (request) {
    case DRM_IOCTL_VERSION: {
        auto& out = *static_cast<drm_version*>(argument);
        give_text(table.driver, out.name, out.name_len);
        give_text("0", out.date, out.date_len);
        give_text("fake", out.desc, out.desc_len);
        return 0;
    }
    case DRM_IOCTL_GET_CAP: {
        auto& out = *static_cast<drm_get_cap*>(argument);
        out.value =
            out.capability == DRM_CAP_CURSOR_WIDTH || out.capability == DRM_CAP_CURSOR_HEIGHT ? 64 : 1;
        return 0;
    }
    case DRM_IOCTL_MODE_GETRESOURCES: {
        auto& out = *static_cast<drm_mode_card_res*>(argument);
        give(ids_from(Model::first_crtc, table.crtcs), out.crtc_id_ptr, out.count_crtcs);
        give(ids_from(Model::first_connector, table.connectors), out.connector_id_ptr, out.count_connectors);
        out.max_width = out.max_height = 4096;
        return 0;
    }
    case DRM_IOCTL_MODE_GETPLANERESOURCES: {
        auto& out = *static_cast<drm_mode_get_plane_res*>(argument);
        give(ids_from(Model::first_plane, table.planes.size()), out.plane_id_ptr, out.count_planes);
        return 0;
    }
    case DRM_IOCTL_MODE_GETPLANE: {
        auto& out = *static_cast<drm_mode_get_plane*>(argument);
        const PlaneRow& row = table.planes.at(out.plane_id - Model::first_plane);
        out.crtc_id = static_cast<std::uint32_t>(model_.state[out.plane_id]["CRTC_ID"]);
        out.fb_id = static_cast<std::uint32_t>(model_.state[out.plane_id]["FB_ID"]);
        out.possible_crtcs = row.crtcs;
        give(row.formats, out.format_type_ptr, out.count_format_types);
        return 0;
    }
    case DRM_IOCTL_MODE_GETFB2: {
        auto& out = *static_cast<drm_mode_fb_cmd2*>(argument);
        const auto found = model_.framebuffers.find(out.fb_id);
        if (found == model_.framebuffers.end()) {
            return ENOENT;
        }
        out.pixel_format = static_cast<std::uint32_t>(found->second.pixels->format());
        out.pitches[0] = found->second.pixels->planes().front().stride;
        return 0;
    }
    case DRM_IOCTL_MODE_GETENCODER:
        static_cast<drm_mode_get_encoder*>(argument)->possible_crtcs = (1U << table.crtcs) - 1;
        return 0;
    case DRM_IOCTL_MODE_GETPROPERTY: return get_property(*static_cast<drm_mode_get_property*>(argument));
    case DRM_IOCTL_MODE_OBJ_GETPROPERTIES: {
        auto& out = *static_cast<drm_mode_obj_get_properties*>(argument);
        std::vector<std::uint64_t> values;
        for (const std::uint32_t id : model_.properties_of.at(out.obj_id)) {
            values.push_back(model_.state[out.obj_id][model_.properties[id - Model::first_property].name]);
        }
        std::uint32_t capacity = out.count_props;
        give(values, out.prop_values_ptr, capacity);
        give(model_.properties_of.at(out.obj_id), out.props_ptr, out.count_props);
        return 0;
    }
    case DRM_IOCTL_MODE_GETPROPBLOB: {
        auto& out = *static_cast<drm_mode_get_blob*>(argument);
        give(model_.blobs.at(out.blob_id), out.data, out.length);
        return 0;
    }
    default: return ENOTTY;
    }
}

int Kernel::get_connector(drm_mode_get_connector& out) const {
    const auto index = static_cast<int>(out.connector_id - Model::first_connector);
    const auto modes = modes_.find(index);
    out.connector_type = DRM_MODE_CONNECTOR_HDMIA;
    out.connector_type_id = index + 1;
    out.connection = modes != modes_.end() ? DRM_MODE_CONNECTED : DRM_MODE_DISCONNECTED;
    give(modes != modes_.end() ? modes->second : std::vector<drm_mode_modeinfo>(), out.modes_ptr,
         out.count_modes);
    if (modes != modes_.end() && !modes->second.empty()) {
        out.mm_width = 2U * modes->second.front().hdisplay;
        out.mm_height = 2U * modes->second.front().vdisplay;
    }
    give(ids_from(Model::first_encoder + index, 1), out.encoders_ptr, out.count_encoders);
    out.count_props = 0;
    return 0;
}

int Kernel::get_property(drm_mode_get_property& out) const {
    const PropertyInfo& info = model_.properties.at(out.prop_id - Model::first_property);
    out.flags = info.flags;
    info.name.copy(out.name, sizeof out.name - 1);
    std::vector<drm_mode_property_enum> entries;
    std::vector<std::uint64_t> values = info.range;
    for (std::uint64_t value = 0; value < info.names.size(); ++value) {
        if (!info.names[value].empty()) {
            entries.push_back({.value = value});
            info.names[value].copy(entries.back().name, sizeof entries.back().name - 1);
            values.push_back(value);
        }
    }
    give(values, out.values_ptr, out.count_values);
    give(entries, out.enum_blob_ptr, out.count_enum_blobs);
    return 0;
}

}  // namespace surface::test::fake
