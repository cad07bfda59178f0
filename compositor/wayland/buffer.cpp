#include "compositor/wayland/buffer.h"

#include <single-pixel-buffer-v1-server.h>

#include <cmath>

#include "compositor/wayland/globals.h"
#include "shared/move_only_function.h"

namespace surface::compositor::wayland {
namespace {

constexpr struct wl_buffer_interface buffer_requests = {destroy_handler};

void create_single_pixel_buffer(Object& manager, std::uint32_t id, std::uint32_t red, std::uint32_t green,
                                std::uint32_t blue, std::uint32_t alpha) {
    const auto level = [](double part, double whole) {
        return static_cast<std::uint8_t>(whole > 0 ? std::lround(255 * std::min(part / whole, 1.0)) : 0);
    };
    create<ClientBuffer>(manager.child(id),
                         BufferContents{.color = {level(red, alpha), level(green, alpha), level(blue, alpha),
                                                  level(alpha, UINT32_MAX)}});
}

}  // namespace

ClientBuffer::ClientBuffer(const NewId& place, BufferContents contents)
    : Object({place.client, 1, place.id}, wl_buffer_interface, &buffer_requests),
      contents_(std::move(contents)) {}

bool ClientBuffer::check_memory() const {
    const bool is_there = !contents_.pool || contents_.pool->reaches(contents_.last_byte);
    if (!is_there) {
        refuse(WL_SHM_ERROR_INVALID_FD, "the pool's file has become smaller than its buffers");
    }
    return is_there;
}

std::shared_ptr<BufferLock> ClientBuffer::use(MoveOnlyFunction<void()> on_end) {
    return lock([on_end = std::move(on_end)](const Fence&) { on_end(); },
                BufferLock::Fences::unknown_to_producer);
}

std::shared_ptr<BufferLock> ClientBuffer::use_with_release_fence(
    MoveOnlyFunction<void(const Fence&)> on_end) {
    return lock(std::move(on_end), BufferLock::Fences::passed_on);
}

std::shared_ptr<BufferLock> ClientBuffer::lock(MoveOnlyFunction<void(const Fence&)> on_end,
                                               BufferLock::Fences fences) {
    ++uses_;
    auto release = [self = Ref(this), on_end = std::move(on_end)](const Fence& fence) {
        on_end(fence);
        if (self && --self->uses_ == 0) {
            wl_buffer_send_release(self->resource());
        }
    };
    return std::make_shared<BufferLock>(std::move(release), fences);
}

Global single_pixel_global() {
    static constexpr struct wp_single_pixel_buffer_manager_v1_interface requests = {
        destroy_handler, handler<create_single_pixel_buffer>};
    return stateless_global(wp_single_pixel_buffer_manager_v1_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
