#include "tools/gstreamer/memory.h"

#include <gst/allocators/allocators.h>
#include <sys/stat.h>

#include <optional>

#include "shared/fail.h"

namespace surface::gst {
namespace {

/// The extra data attached to each allocator that this file creates.
struct Origin {
    Origin(GstBufferPool& owner, GstMemoryCopyFunction copy) : ordinary_copy(copy) {
        g_weak_ref_init(&pool, &owner);
    }
    Origin(const Origin&) = delete;
    Origin& operator=(const Origin&) = delete;
    ~Origin() { g_weak_ref_clear(&pool); }

    GWeakRef pool{};
    GstMemoryCopyFunction ordinary_copy;
};

GQuark our_key() {
    return g_quark_from_static_string("surfacesink");
}

/// Copies `memory` into a frame of the pool. Returns null if no frame of that size is available without
/// waiting.
GstMemory* copy_within(GstBufferPool& pool, GstMemory* memory) {
    GstBufferPoolAcquireParams at_once{.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
    GstBuffer* acquired = nullptr;
    if (!gst_buffer_pool_is_active(&pool) ||
        gst_buffer_pool_acquire_buffer(&pool, &acquired, &at_once) != GST_FLOW_OK) {
        return nullptr;
    }
    Owned<GstBuffer> frame(acquired);
    GstMemory* target = gst_buffer_peek_memory(acquired, 0);
    GstMapInfo from;
    if (target->size != memory->size || !gst_memory_map(memory, &from, GST_MAP_READ)) {
        return nullptr;
    }
    gst_buffer_fill(acquired, 0, from.data, from.size);
    gst_memory_unmap(memory, &from);
    // Return a separate GstMemory that references the frame, so the frame stays out of the pool while the
    // copy lives.
    GstMemory* copy = gst_fd_allocator_alloc(target->allocator, gst_fd_memory_get_fd(target), target->size,
                                             GST_FD_MEMORY_FLAG_DONT_CLOSE);
    gst_mini_object_set_qdata(&copy->mini_object, our_key(), frame.release(),
                              [](gpointer held) { gst_buffer_unref(static_cast<GstBuffer*>(held)); });
    return copy;
}

GstMemory* copy_memory(GstMemory* memory, gssize offset, gssize size) {
    Origin& origin = *static_cast<Origin*>(g_object_get_qdata(G_OBJECT(memory->allocator), our_key()));
    const Owned<GstBufferPool> pool(static_cast<GstBufferPool*>(g_weak_ref_get(&origin.pool)));
    const bool is_whole = offset == 0 && (size < 0 || static_cast<gsize>(size) == memory->size);
    GstMemory* copy = pool && is_whole ? copy_within(*pool, memory) : nullptr;
    return copy != nullptr ? copy : origin.ordinary_copy(memory, offset, size);
}

Owned<GstAllocator> make_allocator(GstBufferPool& pool, bool is_dma_buf) {
    // The dma-buf allocator tells the kernel when CPU access starts and ends.
    Owned<GstAllocator> allocator(is_dma_buf ? gst_dmabuf_allocator_new() : gst_fd_allocator_new());
    g_object_set_qdata_full(G_OBJECT(allocator.get()), our_key(),
                            new Origin(pool, std::exchange(allocator->mem_copy, copy_memory)),
                            [](gpointer origin) { delete static_cast<Origin*>(origin); });
    return allocator;
}

}  // namespace

Result<gsize> bytes_of(const Buffer& buffer) {
    std::optional<struct stat> first;
    for (const BufferPlane& plane : buffer.planes()) {
        struct stat file{};
        if (::fstat(plane.fd.get(), &file) != 0 || first.value_or(file).st_ino != file.st_ino) {
            return Error{ErrorCode::unsupported, "the queue's buffers are not one piece of memory"};
        }
        first = file;
    }
    return static_cast<gsize>(first->st_size);
}

Result<Owned<GstBuffer>> wrap_for(GstBufferPool& pool, const Buffer& buffer) {
    const gsize bytes = TRY(bytes_of(buffer));
    const int fd = TRY(Fd::duplicate(buffer.planes().front().fd.get())).release();
    Owned<GstBuffer> frame(gst_buffer_new());
    gst_buffer_append_memory(
        frame.get(), gst_fd_allocator_alloc(make_allocator(pool, buffer.is_dma_buf()).get(), fd, bytes,
                                            GST_FD_MEMORY_FLAG_KEEP_MAPPED));
    // A kept mapping retains the access mode of the first map, so map for reading and writing now.
    GstMapInfo mapping;
    if (!gst_buffer_map(frame.get(), &mapping, GST_MAP_READWRITE)) {
        return fail(ErrorCode::system, "cannot map a buffer of {} bytes for writing", bytes);
    }
    gst_buffer_unmap(frame.get(), &mapping);
    return frame;
}

bool has_our_memory(GstBuffer* frame) {
    return gst_buffer_n_memory(frame) == 1 &&
           gst_buffer_peek_memory(frame, 0)->allocator->mem_copy == copy_memory;
}

}  // namespace surface::gst
