#include <fcntl.h>
#include <linux/magic.h>
#include <linux/sync_file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <array>
#include <cstdio>

#include <surface/fd.h>

#include "shared/fail.h"
#include "shared/fd_kind.h"

namespace surface {

Fd& Fd::operator=(Fd&& other) noexcept {
    const Fd previous(std::exchange(fd_, other.release()));
    return *this;
}

Fd::~Fd() {
    if (fd_ >= 0) {
        ::close(fd_);
    }
}

Result<Fd> Fd::duplicate(int borrowed) {
    Fd copy(::fcntl(borrowed, F_DUPFD_CLOEXEC, 0));
    if (!copy) {
        return fail_errno("cannot duplicate fd {}", borrowed);
    }
    return copy;
}

namespace {

/// Only anonymous inodes have no file type. AT_STATX_DONT_SYNC avoids a call to a FUSE or NFS server.
bool is_kernel_object(int fd) {
    struct statx status{};
    return ::statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, STATX_TYPE, &status) == 0 &&
           (status.stx_mode & S_IFMT) == 0;
}

bool is_on(int fd, long file_system) {
    struct statfs status{};
    return ::fstatfs(fd, &status) == 0 && status.f_type == file_system;
}

bool is_event_fd(int fd) {
    std::array<char, 32> path{};
    std::snprintf(path.data(), path.size(), "/proc/self/fd/%d", fd);
    std::array<char, 32> target{};
    const ssize_t length = ::readlink(path.data(), target.data(), target.size());
    if (length < 0) {
        // Without /proc, an eventfd looks like other anonymous inodes, which are equally safe to poll.
        return is_on(fd, ANON_INODE_FS_MAGIC);
    }
    return std::string_view(target.data(), length) == "anon_inode:[eventfd]";
}

}  // namespace

FdKind kind_of(int fd) {
    const bool sealable = ::fcntl(fd, F_GET_SEALS) >= 0;
    if (!sealable && !is_kernel_object(fd)) {
        return FdKind::other;
    }
    if (is_on(fd, DMA_BUF_MAGIC)) {
        return FdKind::dma_buf;
    }
    if (sealable) {
        // Reject hugetlbfs, where touching a hole raises SIGBUS once no huge page is free.
        return is_on(fd, TMPFS_MAGIC) ? FdKind::memfd : FdKind::other;
    }
    sync_file_info info{};
    if (::ioctl(fd, SYNC_IOC_FILE_INFO, &info) == 0) {
        return FdKind::sync_file;
    }
    return is_event_fd(fd) ? FdKind::event_fd : FdKind::other;
}

std::string_view describe(FdKind kind) {
    switch (kind) {
    case FdKind::memfd: return "a memfd";
    case FdKind::dma_buf: return "a dma-buf";
    case FdKind::sync_file: return "a sync_file";
    case FdKind::event_fd: return "an eventfd";
    case FdKind::other: break;
    }
    return "another kind of file";
}

}  // namespace surface
