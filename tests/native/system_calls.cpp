#include "tests/native/system_calls.h"

#include <linux/dma-buf.h>
#include <linux/magic.h>
#include <sys/socket.h>
#include <sys/vfs.h>

#include <cstdarg>

namespace surface::test {
namespace {

thread_local SystemCalls* watcher = nullptr;

}  // namespace

SystemCalls::SystemCalls() {
    watcher = this;
}

SystemCalls::~SystemCalls() {
    watcher = nullptr;
}

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker's names for --wrap
extern "C" {

ssize_t __real_sendmsg(int socket, const msghdr* message, int flags);
ssize_t __real_recvmsg(int socket, msghdr* message, int flags);
int __real_fstatfs64(int fd, struct statfs64* status);
int __real_ioctl(int fd, unsigned long request, ...);

ssize_t __wrap_sendmsg(int socket, const msghdr* message, int flags) {
    if (watcher != nullptr) {
        ++watcher->messages_sent;
    }
    return __real_sendmsg(socket, message, flags);
}

ssize_t __wrap_recvmsg(int socket, msghdr* message, int flags) {
    const ssize_t length = __real_recvmsg(socket, message, flags);
    if (watcher != nullptr && length > 0 && message->msg_controllen > 0) {
        ++watcher->fds_received;
    }
    return length;
}

int __wrap_fstatfs64(int fd, struct statfs64* status) {
    const int outcome = __real_fstatfs64(fd, status);
    if (watcher != nullptr && watcher->fakes_dma_bufs && outcome == 0 && status->f_type == TMPFS_MAGIC) {
        status->f_type = DMA_BUF_MAGIC;
    }
    return outcome;
}

int __wrap_ioctl(int fd, unsigned long request, ...) {  // NOLINT(modernize-avoid-variadic-functions)
    std::va_list arguments;
    va_start(arguments, request);
    void* argument = va_arg(arguments, void*);
    va_end(arguments);
    if (watcher != nullptr && request == DMA_BUF_IOCTL_SYNC) {
        watcher->dma_buf_syncs.push_back(static_cast<dma_buf_sync*>(argument)->flags);
        return 0;
    }
    return __real_ioctl(fd, request, argument);
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

}  // namespace surface::test
