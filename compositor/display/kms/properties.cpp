#include "compositor/display/kms/properties.h"

#include <span>

#include "compositor/display/kms/libdrm.h"

namespace surface::compositor::kms {

std::optional<std::uint64_t> Property::value_of(std::string_view name) const {
    const auto found = names.find(name);
    return found == names.end() ? std::nullopt : std::optional(found->second);
}

Properties::Properties(int drm_fd, std::uint32_t object, std::uint32_t object_type) {
    const Owned<drmModeObjectProperties> list(::drmModeObjectGetProperties(drm_fd, object, object_type),
                                              ::drmModeFreeObjectProperties);
    for (std::uint32_t i = 0; list && i < list->count_props; ++i) {
        const Owned<drmModePropertyRes> about(::drmModeGetProperty(drm_fd, list->props[i]),
                                              ::drmModeFreeProperty);
        if (!about) {
            continue;
        }
        Property& property = by_name_[about->name];
        property = {.id = about->prop_id,
                    .value = list->prop_values[i],
                    .is_mutable = (about->flags & DRM_MODE_PROP_IMMUTABLE) == 0};
        if ((about->flags & DRM_MODE_PROP_RANGE) != 0 && about->count_values == 2) {
            property.lowest = about->values[0];
            property.highest = about->values[1];
        }
        for (const drm_mode_property_enum& entry : std::span(about->enums, about->count_enums)) {
            property.names[entry.name] = entry.value;
        }
    }
}

Property Properties::operator[](std::string_view name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? Property{} : found->second;
}

}  // namespace surface::compositor::kms
