#include "compositor/display/kms/framebuffers.h"

#include <algorithm>
#include <array>
#include <set>
#include <span>

#include "compositor/display/kms/card.h"
#include "compositor/display/kms/libdrm.h"
#include "shared/fail.h"
#include "shared/format_set.h"

namespace surface::compositor::kms {

namespace {

/// Whether the driver would accept the memory, and then show something else.
bool would_misread(const Card& card, std::span<const std::uint32_t> handles) {
    const Quirks& quirks = card.quirks();
    // i915 refuses to map a buffer that it has not allocated.
    const auto is_import = [&card](std::uint32_t handle) {
        drm_mode_map_dumb request{.handle = handle};
        return ::drmIoctl(card.fd(), DRM_IOCTL_MODE_MAP_DUMB, &request) != 0;
    };
    return (quirks.reads_one_dma_buf &&
            std::ranges::count(handles, handles.front()) != std::ssize(handles)) ||
           (quirks.misses_writes_to_imports && std::ranges::any_of(handles, is_import));
}

}  // namespace

Result<std::shared_ptr<Framebuffer>> Framebuffer::create(Card& card, const Buffer& buffer, Format format) {
    // Only the driver that made such a buffer knows its layout, and that may be the driver of another device.
    if (buffer.modifier() == implicit_modifier && !has(buffer.spec().usage, Usage::scanout)) {
        return Error{ErrorCode::unsupported, "the buffer names no modifier, and was not made for scanout"};
    }
    const int drm_fd = card.fd();
    std::array<std::uint32_t, 4> handles{};
    std::array<std::uint32_t, 4> strides{};
    std::array<std::uint32_t, 4> offsets{};
    std::array<std::uint64_t, 4> modifiers{};
    // Without DRM_MODE_FB_MODIFIERS, the driver uses the buffer's implicit layout. That is linear, unless the
    // driver itself allocated the buffer with another layout.
    std::uint64_t knows_modifiers = 0;
    ::drmGetCap(drm_fd, DRM_CAP_ADDFB2_MODIFIERS, &knows_modifiers);
    const bool names_modifier = buffer.modifier() != implicit_modifier &&
                                (knows_modifiers != 0 || buffer.modifier() != linear_modifier);

    int error_number = 0;
    for (std::size_t i = 0; i < buffer.planes().size() && error_number == 0; ++i) {
        const BufferPlane& plane = buffer.planes()[i];
        error_number = ::drmPrimeFDToHandle(drm_fd, plane.fd.get(), &handles[i]) == 0 ? 0 : errno;
        strides[i] = plane.stride;
        offsets[i] = plane.offset;
        modifiers[i] = buffer.modifier();
    }
    if (error_number == 0 && would_misread(card, std::span(handles).first(buffer.planes().size()))) {
        error_number = EINVAL;
    }
    std::uint32_t id = 0;
    if (error_number == 0 &&
        ::drmModeAddFB2WithModifiers(drm_fd, buffer.size().width, buffer.size().height,
                                     static_cast<std::uint32_t>(format), handles.data(), strides.data(),
                                     offsets.data(), names_modifier ? modifiers.data() : nullptr, &id,
                                     names_modifier ? DRM_MODE_FB_MODIFIERS : 0) != 0) {
        error_number = errno;
    }
    // The framebuffer holds its own reference. Planes in the same dma-buf share a handle, so close each once.
    for (const std::uint32_t handle : std::set(handles.begin(), handles.end())) {
        if (handle != 0) {
            ::drmCloseBufferHandle(drm_fd, handle);
        }
    }
    if (error_number != 0) {
        return Error{error_number == ENOMEM ? ErrorCode::system : ErrorCode::unsupported,
                     system_error("the device cannot read the buffer", error_number).message};
    }
    return std::make_shared<Framebuffer>(card, id);
}

Framebuffer::~Framebuffer() {
    if (id_ != 0) {
        card_.remove_framebuffer(id_);
    }
}

void Framebuffer::leave_on_screen() {
    // DRM_IOCTL_MODE_CLOSEFB, which libdrm has only from 2.4.118.
    struct Close {
        std::uint32_t id;
        std::uint32_t padding;
    } request{id_, 0};
    if (std::exchange(id_, 0) != 0) {
        ::drmIoctl(card_.fd(), DRM_IOWR(0xD0, Close), &request);
    }
}

std::shared_ptr<Framebuffer> Framebuffers::of(const BufferRef& buffer, Format format) {
    if (!buffer->is_dma_buf()) {
        return nullptr;
    }
    if (const auto known = entries_.find({buffer->id(), format}); known != entries_.end()) {
        return known->second.framebuffer;
    }
    const auto made = Framebuffer::create(card_, *buffer, format);
    if (made || made.error().code == ErrorCode::unsupported) {
        entries_[{buffer->id(), format}] = {buffer, made.value_or(nullptr)};
    }
    return made.value_or(nullptr);
}

void Framebuffers::forget(const Buffer& buffer) {
    std::erase_if(entries_, [&buffer](const auto& entry) { return entry.first.first == buffer.id(); });
}

void Framebuffers::trim() {
    std::erase_if(entries_, [](const auto& entry) { return entry.second.buffer.expired(); });
}

}  // namespace surface::compositor::kms
