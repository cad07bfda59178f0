#include "compositor/memory/sources.h"

#include <fcntl.h>
#include <linux/dma-heap.h>
#include <linux/udmabuf.h>
#include <unistd.h>
#include <xf86drm.h>

#include "shared/allocator.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/round_up.h"

namespace surface::compositor {
namespace {

LinearLayout layout_of(const BufferSpec& spec, Rows rows) {
    // The strictest alignment that common display engines and GPUs require for linear buffers.
    constexpr std::uint32_t widest_alignment = 256;
    return {spec, rows == Rows::padded ? widest_alignment : 4};
}

Result<Fd> from_udmabuf(int device, std::uint64_t bytes) {
    const Fd pages = TRY(create_sealed_memfd("surface-buffer", bytes));
    udmabuf_create request{
        .memfd = static_cast<std::uint32_t>(pages.get()), .flags = UDMABUF_FLAGS_CLOEXEC, .size = bytes};
    Fd memory(::drmIoctl(device, UDMABUF_CREATE, &request));
    if (!memory) {
        return fail_errno("cannot allocate");
    }
    return memory;
}

Result<Fd> from_heap(int device, std::uint64_t bytes) {
    dma_heap_allocation_data request{.len = bytes, .fd_flags = O_RDWR | O_CLOEXEC};
    if (::drmIoctl(device, DMA_HEAP_IOCTL_ALLOC, &request) != 0) {
        return fail_errno("cannot allocate");
    }
    return Fd(static_cast<int>(request.fd));
}

Result<BufferRef> from_dumb(int device, Rows rows, const BufferSpec& spec, std::uint32_t generation) {
    // Dumb buffers only support RGB, so any format is allocated as enough rows of 32-bit pixels.
    const LinearLayout layout = layout_of(spec, rows);
    const std::uint32_t stride = layout.first_stride();
    drm_mode_create_dumb request{.height = static_cast<std::uint32_t>((layout.bytes() + stride - 1) / stride),
                                 .width = stride / 4,
                                 .bpp = 32};
    if (::drmIoctl(device, DRM_IOCTL_MODE_CREATE_DUMB, &request) != 0) {
        return fail_errno("cannot allocate");
    }
    int fd = -1;
    const int exported = ::drmPrimeHandleToFD(device, request.handle, DRM_CLOEXEC | DRM_RDWR, &fd);
    const int error_number = errno;
    Fd memory(exported == 0 ? fd : -1);
    ::drmCloseBufferHandle(device, request.handle);
    if (!memory) {
        return system_error("cannot export a buffer", error_number);
    }
    if (info_of(spec.format).planes.size() > 1) {
        return layout.import(spec, memory, generation);
    }
    std::vector<BufferPlane> planes;
    planes.push_back({std::move(memory), 0, request.pitch});
    return Buffer::import(spec, std::move(planes), linear_modifier, generation);
}

}  // namespace

std::vector<MemorySource> open_kernel_memory(const std::string& dev, Rows rows) {
    std::vector<MemorySource> sources;
    const auto add = [&](std::string name, const char* node, Result<Fd> (*take)(int, std::uint64_t),
                         bool is_scarce) {
        const auto device = std::make_shared<Fd>(::open((dev + node).c_str(), O_RDWR | O_CLOEXEC));
        if (!*device) {
            return false;
        }
        auto allocate = [device, take, rows](const BufferSpec& spec,
                                             std::uint32_t generation) -> Result<BufferRef> {
            const LinearLayout layout = layout_of(spec, rows);
            const auto page = static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
            const Fd memory = TRY(take(device->get(), round_up(layout.bytes(), page)));
            return layout.import(spec, memory, generation);
        };
        sources.push_back({std::move(name), std::move(allocate), is_scarce});
        return true;
    };
    add("udmabuf", "/udmabuf", from_udmabuf, false);
    add("the system dma-heap", "/dma_heap/system", from_heap, false);
    // The CMA heap's name depends on the kernel version and on the device tree.
    for (const char* node : {"/dma_heap/default_cma_region", "/dma_heap/linux,cma", "/dma_heap/reserved"}) {
        if (add("the contiguous dma-heap", node, from_heap, true)) {
            break;
        }
    }
    return sources;
}

MemorySource dumb_memory(int drm_fd, Rows rows) {
    return {.name = "dumb buffers", .allocate = std::bind_front(from_dumb, drm_fd, rows), .is_scarce = true};
}

}  // namespace surface::compositor
