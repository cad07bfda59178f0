#include "compositor/display/kms/connectors.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "compositor/display/kms/libdrm.h"

namespace surface::compositor::kms {
namespace {

Duration period_of(const drmModeModeInfo& mode) {
    double dots = 1.0 * mode.htotal * mode.vtotal * std::max<int>(mode.vscan, 1);
    dots *= (mode.flags & DRM_MODE_FLAG_DBLSCAN) != 0 ? 2 : 1;
    dots /= (mode.flags & DRM_MODE_FLAG_INTERLACE) != 0 ? 2 : 1;
    const double nanoseconds = mode.clock > 0 ? dots * 1e6 / mode.clock : 0;
    // SPI and USB panels have no real timing and report an arbitrary clock, so fall back to 60 Hz.
    return nanoseconds >= 1e6 && nanoseconds <= 1e9 ? Duration(std::llround(nanoseconds))
                                                    : Duration(16'666'667);
}

/// Adds interlaced modes only if there are no others, because the mode syntax cannot tell the two kinds
/// apart.
void add_modes(KmsConnector& connector, std::span<const drmModeModeInfo> modes) {
    const auto is_interlaced = [](const drmModeModeInfo& mode) {
        return (mode.flags & DRM_MODE_FLAG_INTERLACE) != 0;
    };
    const bool has_no_others = std::ranges::all_of(modes, is_interlaced);
    for (const drmModeModeInfo& timing : modes) {
        const DisplayMode mode{{timing.hdisplay, timing.vdisplay},
                               period_of(timing),
                               (timing.type & DRM_MODE_TYPE_PREFERRED) != 0};
        if ((has_no_others || !is_interlaced(timing)) && !mode.size.empty() &&
            std::ranges::count(connector.modes, mode) == 0) {
            const auto bytes = std::as_bytes(std::span(&timing, 1));
            connector.modes.push_back(mode);
            connector.timings.emplace_back(bytes.begin(), bytes.end());
        }
    }
}

/// Reads the monitor's name from the EDID's product name descriptor.
std::string model_of(int drm_fd, std::uint64_t blob_id) {
    constexpr std::size_t first_descriptor = 54;
    constexpr std::size_t descriptor_bytes = 18;
    constexpr std::string_view name_tag("\0\0\0\xfc\0", 5);
    if (blob_id == 0) {
        return {};
    }
    const Owned<drmModePropertyBlobRes> blob(
        ::drmModeGetPropertyBlob(drm_fd, static_cast<std::uint32_t>(blob_id)), ::drmModeFreePropertyBlob);
    const std::string_view edid =
        blob ? std::string_view(static_cast<const char*>(blob->data), blob->length).substr(0, 128) : "";
    for (std::size_t at = first_descriptor; at + descriptor_bytes <= edid.size(); at += descriptor_bytes) {
        if (std::string_view text = edid.substr(at, descriptor_bytes); text.starts_with(name_tag)) {
            text.remove_prefix(name_tag.size());
            text = text.substr(0, text.find_first_of(std::string_view("\n\0", 2)));
            return std::string(text.substr(0, text.find_last_not_of(' ') + 1));
        }
    }
    return {};
}

/// The kernel names the side of the panel that is at the top of the casing.
Transform mounting_of(const Property& orientation) {
    const auto is = [&orientation](std::string_view name) {
        return orientation.value_of(name) == orientation.value;
    };
    return is("Upside Down")     ? Transform::rotate_180
           : is("Left Side Up")  ? Transform::rotate_270
           : is("Right Side Up") ? Transform::rotate_90
                                 : Transform::normal;
}

}  // namespace

std::vector<KmsConnector> probe_connectors(int drm_fd) {
    std::vector<KmsConnector> connectors;
    const Owned<drmModeRes> resources(::drmModeGetResources(drm_fd), ::drmModeFreeResources);
    for (int i = 0; resources && i < resources->count_connectors; ++i) {
        const Owned<drmModeConnector> about(::drmModeGetConnector(drm_fd, resources->connectors[i]),
                                            ::drmModeFreeConnector);
        if (!about) {
            continue;
        }
        const Properties properties(drm_fd, about->connector_id, DRM_MODE_OBJECT_CONNECTOR);
        const char* type = ::drmModeGetConnectorTypeName(about->connector_type);
        KmsConnector& connector = connectors.emplace_back();
        connector.name = fmt::format("{}-{}", type != nullptr ? type : "Unknown", about->connector_type_id);
        connector.id = about->connector_id;
        connector.possible_crtcs = ::drmModeConnectorGetPossibleCrtcs(drm_fd, about.get());
        connector.crtc = properties["CRTC_ID"];
        connector.link_status = properties["link-status"];
        if (about->connection == DRM_MODE_CONNECTED && properties["non-desktop"].value == 0) {
            connector.model = model_of(drm_fd, properties["EDID"].value);
            connector.mounting = mounting_of(properties["panel orientation"]);
            connector.physical_size = {static_cast<std::int32_t>(about->mmWidth),
                                       static_cast<std::int32_t>(about->mmHeight)};
            add_modes(connector, std::span(about->modes, about->count_modes));
        }
    }
    return connectors;
}

}  // namespace surface::compositor::kms
