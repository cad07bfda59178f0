#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>

#include <surface/fence.h>

#include "compositor/wayland/guarded_memory.h"

/// wl_shm pools in ordinary files. A page fault on such a file can take as long as its file system likes, so
/// the daemon never maps it. Each buffer has a copy in memory instead, which a thread of the client's own
/// fills.
namespace surface::compositor::wayland {

/// The bytes of one buffer in the client's file, and the daemon's copy of them.
struct FileRange {
    std::shared_ptr<const Fd> file;
    std::int64_t offset = 0;
    std::shared_ptr<const GuardedMemory> copy;
};

/// A read or a write that is under way. Destroying it cancels the work, unless that has begun.
struct FileTransfer {
    Fence done;
    /// Whether all bytes have been copied. This pointer also owns the work.
    std::shared_ptr<const std::atomic<bool>> is_complete;
};

/// Counts each user's copying threads, because a thread that hangs in a file system outlives its client.
class CopyingThreads {
public:
    /// The thread counts for as long as the result exists.
    Result<std::shared_ptr<void>> admit(std::uint32_t uid);

private:
    std::map<std::uint32_t, std::shared_ptr<int>> tokens_;
};

/// Copies one client's buffers in order, on a thread that runs while there is work.
class FileCopier {
public:
    FileCopier(CopyingThreads& threads, std::uint32_t uid);

    /// What the file lacks, or cannot deliver, stays as it was in the copy.
    Result<FileTransfer> read(std::shared_ptr<const FileRange> range) {
        return start(std::move(range), false);
    }
    Result<FileTransfer> write(std::shared_ptr<const FileRange> range) {
        return start(std::move(range), true);
    }

private:
    struct Job;
    struct Queue;

    Result<FileTransfer> start(std::shared_ptr<const FileRange> range, bool is_write);

    CopyingThreads& threads_;
    std::uint32_t uid_;
    std::shared_ptr<Queue> queue_;
};

/// Does not wait for the file system.
bool is_regular_file(int fd);

}  // namespace surface::compositor::wayland
