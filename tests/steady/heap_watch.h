#pragma once

#include <atomic>
#include <cstdint>

namespace surface::test {

/// What a process with libheap-watch has asked of the heap. It lies in the file that SURFACED_HEAP_LOG names,
/// if that is set. Calls that pixman, libwayland, libdrm or a GL driver make for themselves are left out.
struct HeapLog {
    std::atomic<std::uint64_t> calls;
    /// While this is set, each call prints its stack on standard error.
    std::atomic<bool> traces;
};

/// This process's.
[[gnu::visibility("default")]] HeapLog& heap_log();

}  // namespace surface::test
