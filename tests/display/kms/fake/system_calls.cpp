// The system calls that the fake device overrides: ioctl(), and the file system type of its dma-bufs.

#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <atomic>
#include <cstdarg>
#include <filesystem>

#include "shared/allocator.h"
#include "tests/display/kms/fake/kernel.h"

namespace surface::test::fake {
namespace {

constexpr const char* dma_buf_name = "fake-dma-buf";
constexpr const char* imported_name = "imported-fake-dma-buf";
std::atomic<Kernel*> attached{nullptr};
std::atomic<int> attached_fd{-1};

}  // namespace

void attach(Kernel* kernel, int fd) {
    attached = kernel;
    attached_fd = fd;
}

Fd make_dma_buf_memory(std::uint64_t bytes, Origin origin) {
    return create_sealed_memfd(origin == Origin::own ? dma_buf_name : imported_name, bytes).value();
}

Origin origin_of(const Fd& memory) {
    const std::string name = std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(memory.get()));
    return name.find(imported_name) != std::string::npos ? Origin::other_driver : Origin::own;
}

BufferRef make_dma_buf(const BufferSpec& spec, std::uint64_t modifier) {
    const LinearLayout layout(spec, 64);
    const BufferRef linear = layout.import(spec, make_dma_buf_memory(layout.bytes()), 0).value();
    std::vector<BufferPlane> planes;
    for (const BufferPlane& plane : linear->planes()) {
        planes.push_back({Fd::duplicate(plane.fd.get()).value(), plane.offset, plane.stride});
    }
    return Buffer::import(spec, std::move(planes), modifier).value();
}

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker's names for --wrap
extern "C" {

int __real_fstatfs64(int fd, struct statfs64* status);

int __wrap_fstatfs64(int fd, struct statfs64* status) {
    const int outcome = __real_fstatfs64(fd, status);
    std::error_code ignored;
    if (outcome == 0 && std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(fd), ignored)
                                .native()
                                .find(dma_buf_name) != std::string::npos) {
        status->f_type = DMA_BUF_MAGIC;
    }
    return outcome;
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

}  // namespace surface::test::fake

// NOLINTNEXTLINE(modernize-avoid-variadic-functions, readability-inconsistent-declaration-parameter-name)
extern "C" [[gnu::visibility("default")]] int ioctl(int fd, unsigned long request, ...) noexcept {
    using namespace surface::test::fake;
    std::va_list arguments;
    va_start(arguments, request);
    void* argument = va_arg(arguments, void*);
    va_end(arguments);
    if (fd < 0 || fd != attached_fd) {
        return static_cast<int>(::syscall(SYS_ioctl, fd, request, argument));
    }
    errno = attached.load()->ioctl(request, argument);
    return errno == 0 ? 0 : -1;
}
