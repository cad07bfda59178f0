#include "compositor/display/kms/request.h"

#include <bit>
#include <cerrno>
#include <utility>

#include "compositor/display/kms/libdrm.h"
#include "shared/fail.h"

namespace surface::compositor::kms {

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
