#include "compositor/display/kms/properties.h"

#include <bit>
#include <cerrno>
#include <span>
#include <utility>

#include "compositor/display/kms/libdrm.h"
#include "shared/fail.h"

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

Result<Blob> Blob::create(int drm_fd, std::span<const std::byte> bytes) {
    Blob blob;
    blob.drm_fd_ = drm_fd;
    if (::drmModeCreatePropertyBlob(drm_fd, bytes.data(), bytes.size(), &blob.id_) != 0) {
        return fail_errno("cannot create a property blob");
    }
    return blob;
}

Blob::Blob(Blob&& other) noexcept : drm_fd_(other.drm_fd_), id_(std::exchange(other.id_, 0)) {}

Blob& Blob::operator=(Blob&& other) noexcept {
    std::swap(drm_fd_, other.drm_fd_);
    std::swap(id_, other.id_);
    return *this;
}

Blob::~Blob() {
    if (id_ != 0) {
        ::drmModeDestroyPropertyBlob(drm_fd_, id_);
    }
}

void Request::set(std::uint32_t object, const Property& property, std::uint64_t value) {
    if (property.is_mutable) {
        settings_.push_back({object, property.id, value});
    }
}

int Request::commit(int drm_fd, std::uint32_t flags, std::uint32_t cookie) const {
    const Owned<drmModeAtomicReq> request(::drmModeAtomicAlloc(), ::drmModeAtomicFree);
    for (const auto& [object, property, value] : settings_) {
        if (::drmModeAtomicAddProperty(request.get(), object, property, value) < 0) {
            return ENOMEM;
        }
    }
    return ::drmModeAtomicCommit(drm_fd, request.get(), flags,
                                 std::bit_cast<void*>(std::uintptr_t{cookie})) == 0
               ? 0
               : errno;
}

}  // namespace surface::compositor::kms
