#pragma once

#include <cstdint>
#include <vector>

namespace surface::test {

/// Records some of the thread's system calls while this object lives. The linker redirects those calls.
/// DMA_BUF_IOCTL_SYNC is recorded but not performed, and reports success.
struct SystemCalls {
    SystemCalls();
    SystemCalls(const SystemCalls&) = delete;
    SystemCalls& operator=(const SystemCalls&) = delete;
    ~SystemCalls();

    int messages_sent = 0;
    int fds_received = 0;

    /// Makes memfds look like dma-bufs, because the machine may have no dma-bufs.
    bool fakes_dma_bufs = false;
    std::vector<std::uint64_t> dma_buf_syncs;  ///< The flags of each DMA_BUF_IOCTL_SYNC.
};

}  // namespace surface::test
