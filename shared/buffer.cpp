#include <fcntl.h>
#include <linux/dma-buf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <array>
#include <atomic>
#include <cstring>
#include <mutex>

#include <surface/buffer.h>

#include "shared/copy_pixels.h"
#include "shared/fail.h"
#include "shared/fd_kind.h"
#include "shared/format.h"
#include "shared/limits.h"
#include "shared/mapped_buffer.h"

namespace surface {
namespace {

/// Maps a file from offset 0. The mapping is writable if the fd allows it.
class MappedFile {
public:
    MappedFile() = default;
    MappedFile(const MappedFile&) = delete;
    MappedFile& operator=(const MappedFile&) = delete;
    ~MappedFile() {
        if (data_ != nullptr) {
            ::munmap(data_, length_);
        }
    }

    Result<> ensure(int fd, std::size_t length, Access access) {
        if (data_ == nullptr) {
            void* address = ::mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
            writable_ = address != MAP_FAILED;
            if (!writable_) {
                // Before Linux 6.7, MAP_SHARED fails on a write-sealed memfd. MAP_PRIVATE is equivalent,
                // because the contents cannot change.
                const int seals = ::fcntl(fd, F_GET_SEALS);
                const bool constant = seals >= 0 && (seals & F_SEAL_WRITE) != 0;
                address = ::mmap(nullptr, length, PROT_READ, constant ? MAP_PRIVATE : MAP_SHARED, fd, 0);
            }
            if (address == MAP_FAILED) {
                return fail_errno("cannot map a buffer of {} bytes", length);
            }
            data_ = static_cast<std::uint8_t*>(address);
            length_ = length;
        }
        if (access == Access::read_write && !writable_) {
            return fail(ErrorCode::permission_denied, "the buffer's fd cannot be mapped for writing");
        }
        return {};
    }

    [[nodiscard]] std::uint8_t* data() const { return data_; }

private:
    std::uint8_t* data_ = nullptr;
    std::size_t length_ = 0;
    bool writable_ = false;
};

/// The offset of the byte after a linear plane's last pixel.
std::uint64_t end_of(const BufferPlane& plane, const PlaneFormat& format, Size size) {
    return plane.offset + std::uint64_t{plane.stride} * (format.rows(size.height) - 1) +
           format.row_bytes(size.width);
}

Result<> check_layout(const BufferPlane& plane, const PlaneFormat& format, Size size) {
    const std::uint32_t row = format.row_bytes(size.width);
    const std::uint32_t block = format.block_bytes;
    if (plane.stride < row) {
        return fail(ErrorCode::invalid_argument,
                    "stride {} is less than a row of {} pixels, which is {} bytes", plane.stride, size.width,
                    row);
    }
    if (plane.stride % block != 0 || plane.offset % block != 0) {
        return fail(ErrorCode::invalid_argument, "stride {} and offset {} must be multiples of {}",
                    plane.stride, plane.offset, block);
    }
    if (plane.offset + std::uint64_t{plane.stride} * format.rows(size.height) > limits::buffer_bytes) {
        return fail(ErrorCode::limit,
                    "{} rows of stride {} at offset {} pass the limit of {} MiB for a buffer",
                    format.rows(size.height), plane.stride, plane.offset, limits::buffer_bytes >> 20U);
    }
    return {};
}

/// A modifier can add planes of its own, such as those that describe compression.
Result<> check_plane_count(std::size_t count, const FormatInfo& format, std::uint64_t modifier) {
    const std::size_t needed = format.planes.size();
    if (modifier == linear_modifier ? count == needed : count >= 1 && count <= limits::buffer_planes) {
        return {};
    }
    return fail(ErrorCode::invalid_argument, "{} has {} plane{}, but the buffer has {}", format.name, needed,
                needed == 1 ? "" : "s", count);
}

/// Makes sure that no access within `bytes` can ever fault.
Result<FdKind> check_memory(int fd, std::uint64_t bytes) {
    if (fd < 0) {
        return fail(ErrorCode::invalid_argument, "a plane of the buffer has no fd");
    }
    const FdKind kind = kind_of(fd);
    if (kind != FdKind::memfd && kind != FdKind::dma_buf) {
        return fail(ErrorCode::invalid_argument,
                    "a buffer must be a dma-buf or a sealed memfd, but this is {}", describe(kind));
    }
    if (kind == FdKind::memfd && (::fcntl(fd, F_GET_SEALS) & F_SEAL_SHRINK) == 0) {
        return fail(
            ErrorCode::invalid_argument,
            "the buffer's memfd is not sealed: create it with MFD_ALLOW_SEALING and add F_SEAL_SHRINK");
    }
    if ((::fcntl(fd, F_GETFL) & O_ACCMODE) == O_WRONLY) {
        return fail(ErrorCode::invalid_argument, "the buffer's fd is not open for reading");
    }
    struct stat status{};
    if (::fstat(fd, &status) != 0) {
        return fail_errno("cannot find the size of a buffer");
    }
    if (static_cast<std::uint64_t>(status.st_size) < bytes) {
        return fail(ErrorCode::invalid_argument,
                    "the buffer is smaller than it claims: it has {} bytes of {}", status.st_size, bytes);
    }
    return kind;
}

void sync_cpu_access(const Buffer& buffer, Access access, std::uint64_t edge) {
    if (!buffer.is_dma_buf()) {
        return;
    }
    dma_buf_sync sync{.flags = edge | (access == Access::read ? DMA_BUF_SYNC_READ : DMA_BUF_SYNC_RW)};
    for (const BufferPlane& plane : buffer.planes()) {
        while (::ioctl(plane.fd.get(), DMA_BUF_IOCTL_SYNC, &sync) != 0 &&
               (errno == EINTR || errno == EAGAIN)) {
        }
    }
}

std::uint64_t next_id() {
    static std::atomic<std::uint64_t> last{0};
    return ++last;
}

}  // namespace

struct Buffer::State {
    std::uint64_t id = next_id();
    BufferSpec spec;
    std::vector<BufferPlane> planes;
    std::uint64_t modifier = linear_modifier;
    std::uint32_t generation = 0;
    bool dma_buf = false;

    std::mutex mapping_mutex;
    std::array<MappedFile, limits::buffer_planes> mapped;
    /// A MappedBuffer uses this memory instead of `mapped`.
    std::shared_ptr<std::uint8_t> memory;
    bool memory_is_writable = false;
};

Result<BufferRef> Buffer::import(const BufferSpec& spec, std::vector<BufferPlane> planes,
                                 std::uint64_t modifier, std::uint32_t generation) {
    TRY(check_spec(spec));
    const FormatInfo& format = info_of(spec.format);
    TRY(check_plane_count(planes.size(), format, modifier));
    auto state = std::make_unique<State>();
    for (std::size_t i = 0; i < planes.size(); ++i) {
        // Only the importing driver can check the size of a non-linear layout.
        std::uint64_t end = std::uint64_t{planes[i].offset} + 1;
        if (modifier == linear_modifier) {
            TRY(check_layout(planes[i], format.planes[i], spec.size));
            end = end_of(planes[i], format.planes[i], spec.size);
        }
        const bool dma_buf = TRY(check_memory(planes[i].fd.get(), end)) == FdKind::dma_buf;
        if (i > 0 && dma_buf != state->dma_buf) {
            return fail(ErrorCode::invalid_argument, "a buffer's planes must be all dma-bufs or all memfds");
        }
        state->dma_buf = dma_buf;
    }
    if (modifier != linear_modifier && !state->dma_buf) {
        return fail(ErrorCode::unsupported, "modifier {:#x} is not supported on a memfd; use the linear one",
                    modifier);
    }
    state->spec = spec;
    state->planes = std::move(planes);
    state->modifier = modifier;
    state->generation = generation;
    return BufferRef(new Buffer(std::move(state)));
}

Result<BufferRef> MappedBuffer::over(std::shared_ptr<std::uint8_t> memory, bool is_writable,
                                     const BufferSpec& spec, std::vector<BufferPlane> planes) {
    TRY(check_spec(spec));
    const FormatInfo& format = info_of(spec.format);
    TRY(check_plane_count(planes.size(), format, linear_modifier));
    for (std::size_t i = 0; i < planes.size(); ++i) {
        TRY(check_layout(planes[i], format.planes[i], spec.size));
    }
    auto state = std::make_unique<Buffer::State>();
    state->spec = spec;
    state->planes = std::move(planes);
    state->memory = std::move(memory);
    state->memory_is_writable = is_writable;
    return BufferRef(new Buffer(std::move(state)));
}

Buffer::Buffer(std::unique_ptr<State> state) : state_(std::move(state)) {}
Buffer::~Buffer() = default;

std::uint64_t Buffer::id() const {
    return state_->id;
}

const BufferSpec& Buffer::spec() const {
    return state_->spec;
}

std::uint64_t Buffer::modifier() const {
    return state_->modifier;
}

std::span<const BufferPlane> Buffer::planes() const {
    return state_->planes;
}

std::uint32_t Buffer::generation() const {
    return state_->generation;
}

bool Buffer::is_dma_buf() const {
    return state_->dma_buf;
}

Result<Mapping> Buffer::map(Access access) const {
    if (has(spec().usage, Usage::protected_content)) {
        return fail(ErrorCode::permission_denied, "a protected buffer cannot be mapped");
    }
    if (modifier() != linear_modifier) {
        return fail(ErrorCode::unsupported,
                    "a buffer with modifier {:#x} cannot be mapped; only linear ones can", modifier());
    }
    if (state_->memory && access == Access::read_write && !state_->memory_is_writable) {
        return fail(ErrorCode::permission_denied, "the buffer's memory is not mapped for writing");
    }
    if (!state_->memory) {
        const std::scoped_lock lock(state_->mapping_mutex);
        for (std::size_t i = 0; i < planes().size(); ++i) {
            const std::uint64_t end = end_of(planes()[i], info_of(format()).planes[i], size());
            TRY(state_->mapped[i].ensure(planes()[i].fd.get(), end, access));
        }
    }
    return Mapping(shared_from_this(), access);
}

Mapping::Mapping(BufferRef buffer, Access access) : buffer_(std::move(buffer)), access_(access) {
    sync_cpu_access(*buffer_, access_, DMA_BUF_SYNC_START);
}

Mapping& Mapping::operator=(Mapping&& other) noexcept {
    Mapping taken(std::move(other));
    std::swap(buffer_, taken.buffer_);
    std::swap(access_, taken.access_);
    return *this;
}

Mapping::~Mapping() {
    if (buffer_) {
        sync_cpu_access(*buffer_, access_, DMA_BUF_SYNC_END);
    }
}

std::uint8_t* Mapping::pixels(std::size_t plane) const {
    const Buffer::State& state = *buffer_->state_;
    return (state.memory ? state.memory.get() : state.mapped[plane].data()) + buffer_->planes()[plane].offset;
}

std::int32_t Mapping::stride(std::size_t plane) const {
    return static_cast<std::int32_t>(buffer_->planes()[plane].stride);
}

Result<> copy_pixels(const Buffer& from, const Buffer& to, const Region& region) {
    INVARIANT(from.size() == to.size() && from.format() == to.format());
    if (region.empty()) {
        return {};
    }
    const Mapping source = TRY(from.map(Access::read));
    const Mapping target = TRY(to.map(Access::read_write));
    const auto planes = info_of(from.format()).planes;
    for (std::size_t plane = 0; plane < planes.size(); ++plane) {
        const PlaneFormat& format = planes[plane];
        for (std::size_t i = 0; i < region.rect_count(); ++i) {
            const Rect rect = region.rect(i);
            const std::ptrdiff_t left = rect.x / format.block.width * format.block_bytes;
            for (std::ptrdiff_t y = rect.y / format.block.height; y < format.rows(rect.bottom()); ++y) {
                std::memcpy(target.pixels(plane) + y * target.stride(plane) + left,
                            source.pixels(plane) + y * source.stride(plane) + left,
                            format.row_bytes(rect.right()) - left);
            }
        }
    }
    return {};
}

}  // namespace surface
