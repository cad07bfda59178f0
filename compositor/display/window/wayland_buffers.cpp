#include "compositor/display/window/wayland_buffers.h"

#include <algorithm>

#include "shared/copy_pixels.h"
#include "shared/fail.h"
#include "shared/geometry.h"

namespace surface::compositor::window {

Result<wl_buffer*> WaylandBuffers::fill(const Buffer& picture, const Region& damage) {
    constexpr std::size_t max_slots = 3;
    slots_.remove_if(
        [&](const Slot& slot) { return !slot.is_held && slot.memory->size() != picture.size(); });
    auto free = std::ranges::find(slots_, false, &Slot::is_held);
    if (free == slots_.end()) {
        if (slots_.size() == max_slots) {
            return nullptr;
        }
        TRY(add_slot(picture.size()));
        free = std::prev(slots_.end());
    }
    for (Slot& slot : slots_) {
        slot.stale |= damage;
    }
    TRY(copy_pixels(picture, *free->memory, std::exchange(free->stale, {}) & rect_of(picture.size())));
    free->is_held = true;
    return free->buffer.get();
}

Result<> WaylandBuffers::add_slot(Size size) {
    static constexpr wl_buffer_listener events{.release = [](void* data, wl_buffer*) {
        auto* slot = static_cast<Slot*>(data);
        slot->is_held = false;
        slot->owner.on_release_();
    }};
    const BufferRef memory = TRY(allocate_picture(size));
    const BufferPlane& plane = memory->planes().front();
    const auto stride = static_cast<std::int32_t>(plane.stride);
    const Proxy<wl_shm_pool> pool(::wl_shm_create_pool(shm_.get(), plane.fd.get(), stride * size.height),
                                  ::wl_shm_pool_destroy);
    wl_buffer* buffer =
        ::wl_shm_pool_create_buffer(pool.get(), 0, size.width, size.height, stride, WL_SHM_FORMAT_XRGB8888);
    slots_.push_back({*this, memory, {buffer, ::wl_buffer_destroy}, rect_of(size)});
    ::wl_buffer_add_listener(buffer, &events, &slots_.back());
    return {};
}

}  // namespace surface::compositor::window
