// wl_shm. The renderer reads buffers straight from the client's memory. libwayland's SIGBUS guard covers one
// pool per thread at a time, but a render pass reads many pools, so GuardedMemory is used instead.

#include <sys/mman.h>
#include <unistd.h>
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

/// A pool in an ordinary file. See pool_file.h.
struct PoolFile {
    std::shared_ptr<const Fd> fd;
    std::shared_ptr<Charge> charge;  ///< For the fd. Unlike the fd, it stays on the scene's thread.
};

Result<Memory> allocate_copy(Client& client, std::size_t bytes) {
    const Fd memory(::memfd_create("pool copy", MFD_CLOEXEC));
    if (!memory || ::ftruncate(memory.get(), static_cast<off_t>(bytes)) != 0) {
        return fail_errno("cannot allocate {} bytes", bytes);
    }
    return charge_mapping(client, GuardedMemory::map(memory.get(), bytes));
}

class Pool final : public Object {
public:
    Pool(const NewId& place, Memory memory)
        : Object(place, wl_shm_pool_interface, &requests),
          size_(memory.mapping->size()),
          memory_(std::move(memory)) {}
    Pool(const NewId& place, PoolFile file, std::size_t size)
        : Object(place, wl_shm_pool_interface, &requests), size_(size), file_(std::move(file)) {}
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
            std::cmp_greater(offset, size_)) {
            return fail(ErrorCode::invalid_argument,
                        "a {}x{} buffer of stride {} cannot lie at offset {} in a pool of {} bytes",
                        size.width, size.height, stride, start, size_);
        }
        // After a resize, cog sends one buffer with the old stride, which Weston and sway accept.
        if (format.planes.size() == 1 && stride > size.width &&
            stride * format.planes.front().block.width <
                std::int64_t{size.width} * format.planes.front().block_bytes) {
            return BufferContents{.color = {0, 0, 0, 0}, .plain_size = size};
        }
        if (!file_.fd) {
            return contents_over(memory_, start, offset, spec, std::move(planes));
        }
        const Memory copy = TRY(allocate_copy(client(), offset - start));
        BufferContents contents = TRY(contents_over(copy, 0, offset - start, spec, std::move(planes)));
        contents.file = std::make_shared<const FileRange>(FileRange{file_.fd, start, copy.mapping});
        return contents;
    }

    Result<BufferContents> contents_over(const Memory& memory, std::int64_t start, std::int64_t end,
                                         const BufferSpec& spec, std::vector<BufferPlane> planes) {
        BufferRef buffer = TRY(client().allocator().adopt(
            TRY(MappedBuffer::over({memory.mapping, memory.mapping->data() + start},
                                   memory.mapping->is_writable(), spec, std::move(planes)))));
        // Destroy the buffer before the charge, whose deleter must pass the mapping's last reference to
        // dispose().
        struct Parts {
            MemoryRef charged;
            std::shared_ptr<Charge> of_file;
            BufferRef buffer;
        };
        const auto parts = std::make_shared<Parts>(Parts{memory.charged, file_.charge, std::move(buffer)});
        return BufferContents{.buffer = {parts, parts->buffer.get()},
                              .pool = memory.charged,
                              .last_byte = static_cast<std::size_t>(end - 1)};
    }

    void resize(std::int32_t size) {
        if (std::cmp_less(size, size_)) {
            return refuse(WL_SHM_ERROR_INVALID_FD, "a pool cannot shrink, from {} to {} bytes", size_, size);
        }
        size_ = size;
        if (file_.fd) {
            return;
        }
        if (auto grown = charge_mapping(client(), memory_.mapping->grown_to(size))) {
            memory_ = std::move(*grown);
        } else {
            refuse(WL_SHM_ERROR_INVALID_FD, "{}", grown.error().message);
        }
    }

    static constexpr struct wl_shm_pool_interface requests = {handler<&Pool::create_buffer>, destroy_handler,
                                                              handler<&Pool::resize>};

    std::size_t size_;
    Memory memory_;  ///< Empty for a pool in an ordinary file.
    PoolFile file_;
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
        const FdKind kind = kind_of(sent.get());
        const bool is_in_memory = kind == FdKind::memfd || kind == FdKind::dma_buf;
        if (!is_in_memory && !is_regular_file(sent.get())) {
            return refuse(WL_SHM_ERROR_INVALID_FD, "a pool must be a memfd, a dma-buf or a regular file");
        }
        if (size <= 0) {
            return refuse(WL_SHM_ERROR_INVALID_STRIDE, "a pool cannot have {} bytes", size);
        }
        if (!is_in_memory) {
            if (auto charge = client().allocator().take_fds(1)) {
                create<Pool>(child(id), PoolFile{sent.share(), std::make_shared<Charge>(std::move(*charge))},
                             size);
            } else {
                client().disconnect(charge.error().message);
            }
            return;
        }
        const Fd file = sent.take_if_safe();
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
