#pragma once

#include <cstdint>
#include <vector>

namespace surface::test {

/// While this lives, it sees some of the system calls that the thread makes. The linker reroutes them.
struct SystemCalls {
    SystemCalls();
    SystemCalls(const SystemCalls&) = delete;
    SystemCalls& operator=(const SystemCalls&) = delete;
    ~SystemCalls();

    int messages_sent = 0;
    int fds_received = 0;

    /// Has memfds pass for dma-bufs, on a machine that may have none.
    bool fakes_dma_bufs = false;
    std::vector<std::uint64_t> dma_buf_syncs;  ///< The flags of each DMA_BUF_IOCTL_SYNC.
};

}  // namespace surface::test
