// wl_shm. The renderer reads buffers straight from the client's memory. libwayland's SIGBUS guard covers one
// pool per thread at a time, but a render pass reads many pools, so GuardedMemory is used instead.

#include <wayland-server-protocol.h>

#include <algorithm>

#include "compositor/wayland/buffer.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "shared/fail.h"
#include "shared/fd_kind.h"
#include "shared/format.h"
#include "shared/mapped_buffer.h"

namespace surface::compositor::wayland {
namespace {

using MemoryRef = std::shared_ptr<const GuardedMemory>;

std::uint32_t code_of(Format format) {
    return format == Format::argb8888   ? std::uint32_t{WL_SHM_FORMAT_ARGB8888}
           : format == Format::xrgb8888 ? std::uint32_t{WL_SHM_FORMAT_XRGB8888}
                                        : static_cast<std::uint32_t>(format);
}

/// Two references to one mapping. `charged` also owns the user's charge, and stays on the scene's thread.
struct Memory {
    MemoryRef mapping;
    MemoryRef charged;
};

Result<Memory> charge_mapping(Client& client, Result<MemoryRef> mapped) {
    MemoryRef mapping = TRY(std::move(mapped));
    const Context& context = client.context();
    auto charge = context.mappings->take_fds(client.owner().uid, 1 + mapping->size() / max::mapping_bytes);
    if (!charge) {
        return fail(ErrorCode::limit, "user {} has its share of the daemon's mappings", client.owner().uid);
    }
    auto unmap = [mapping, charge = std::move(*charge),
                  accounting = context.clients.accounting()](const GuardedMemory*) mutable {
        const std::size_t bytes = mapping->size();
        charge = {};
        accounting->dispose(bytes, [last = std::move(mapping)]() mutable { last.reset(); });
    };
    return Memory{mapping, MemoryRef(mapping.get(), std::move(unmap))};
}

class Pool final : public Object {
public:
    Pool(const NewId& place, Memory memory)
        : Object(place, wl_shm_pool_interface, &requests), memory_(std::move(memory)) {}
    Pool(const Pool&) = delete;
    Pool& operator=(const Pool&) = delete;
    ~Pool() override { memory_.mapping.reset(); }

private:
    void create_buffer(std::uint32_t id, std::int32_t offset, std::int32_t width, std::int32_t height,
                       std::int32_t stride, std::uint32_t code) {
        const auto formats = all_formats();
        const auto format =
            std::ranges::find(formats, code, [](const FormatInfo& info) { return code_of(info.format); });
        if (format == formats.end()) {
            return refuse(WL_SHM_ERROR_INVALID_FORMAT, "format {:#x} was not offered", code);
        }
        auto contents = contents_of(*format, {width, height}, offset, stride);
        if (contents) {
            create<ClientBuffer>(child(id), std::move(*contents));
        } else if (contents.error().code == ErrorCode::limit) {
            client().disconnect(contents.error().message);
        } else {
            refuse(WL_SHM_ERROR_INVALID_STRIDE, "{}", contents.error().message);
        }
    }

    /// wl_shm describes only the first plane. Other planes follow it directly, with proportional strides.
    Result<BufferContents> contents_of(const FormatInfo& format, Size size, std::int64_t offset,
                                       std::int64_t stride) {
        const BufferSpec spec{size, format.format, Usage::cpu_read};
        TRY(check_spec(spec));
        const std::int64_t start = offset;
        std::vector<BufferPlane> planes;
        for (const PlaneFormat& plane : format.planes) {
            const PlaneFormat& first = format.planes.front();
            const std::int64_t row =
                stride * plane.block_bytes * first.block.width / (first.block_bytes * plane.block.width);
            planes.push_back(
                {{}, static_cast<std::uint32_t>(offset - start), static_cast<std::uint32_t>(row)});
            offset += row * plane.rows(size.height);
        }
        if (start < 0 || start % format.planes.front().block_bytes != 0 || stride <= 0 ||
            std::cmp_greater(offset, memory_.mapping->size())) {
            return fail(ErrorCode::invalid_argument,
                        "a {}x{} buffer of stride {} cannot lie at offset {} in a pool of {} bytes",
                        size.width, size.height, stride, start, memory_.mapping->size());
        }
        BufferRef buffer = TRY(client().allocator().adopt(
            TRY(MappedBuffer::over({memory_.mapping, memory_.mapping->data() + start},
                                   memory_.mapping->is_writable(), spec, std::move(planes)))));
        // Destroy the buffer before the charge, whose deleter must pass the mapping's last reference to
        // dispose().
        const auto both =
            std::make_shared<std::pair<MemoryRef, BufferRef>>(memory_.charged, std::move(buffer));
        return BufferContents{.buffer = {both, both->second.get()},
                              .pool = memory_.charged,
                              .last_byte = static_cast<std::size_t>(offset - 1)};
    }

    void resize(std::int32_t size) {
        if (std::cmp_less(size, memory_.mapping->size())) {
            return refuse(WL_SHM_ERROR_INVALID_FD, "a pool cannot shrink, from {} to {} bytes",
                          memory_.mapping->size(), size);
        }
        if (auto grown = charge_mapping(client(), memory_.mapping->grown_to(size))) {
            memory_ = std::move(*grown);
        } else {
            refuse(WL_SHM_ERROR_INVALID_FD, "{}", grown.error().message);
        }
    }

    static constexpr struct wl_shm_pool_interface requests = {handler<&Pool::create_buffer>, destroy_handler,
                                                              handler<&Pool::resize>};

    Memory memory_;
};

class Shm final : public Object {
public:
    explicit Shm(const NewId& place) : Object(place, wl_shm_interface, &requests) {
        for (const FormatInfo& format : all_formats()) {
            wl_shm_send_format(resource(), code_of(format.format));
        }
    }

private:
    void create_pool(std::uint32_t id, ClientFd sent, std::int32_t size) {
        // A page fault on any other kind of file could block the renderer for as long as the client likes.
        const Fd file = sent.take_if_safe();
        const FdKind kind = file ? kind_of(file.get()) : FdKind::other;
        if (kind != FdKind::memfd && kind != FdKind::dma_buf) {
            return refuse(WL_SHM_ERROR_INVALID_FD,
                          "a pool must be a memfd, a dma-buf, or a file on a tmpfs such as /dev/shm");
        }
        if (size <= 0) {
            return refuse(WL_SHM_ERROR_INVALID_STRIDE, "a pool cannot have {} bytes", size);
        }
        if (auto memory = charge_mapping(client(), GuardedMemory::map(file.get(), size))) {
            create<Pool>(child(id), std::move(*memory));
        } else {
            refuse(WL_SHM_ERROR_INVALID_FD, "{}", memory.error().message);
        }
    }

    static constexpr struct wl_shm_interface requests = {handler<&Shm::create_pool>};
};

}  // namespace

Global shm_global() {
    return {&wl_shm_interface, 1, bind_as<Shm>};
}

}  // namespace surface::compositor::wayland
