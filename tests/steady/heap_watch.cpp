// Stands before the heap, in a test or by LD_PRELOAD in the daemon, and counts.

#include "tests/steady/heap_watch.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): glibc's names for its own heap
extern "C" {
void* __libc_malloc(std::size_t bytes);
void* __libc_calloc(std::size_t count, std::size_t bytes);
void* __libc_realloc(void* block, std::size_t bytes);
void* __libc_memalign(std::size_t alignment, std::size_t bytes);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace surface::test {
namespace {

HeapLog own_log;
HeapLog* log = &own_log;

[[gnu::constructor]] void share_log() {
    if (const char* path = std::getenv("SURFACED_HEAP_LOG")) {
        const int file = ::open(path, O_RDWR | O_CLOEXEC);
        log =
            static_cast<HeapLog*>(::mmap(nullptr, sizeof *log, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
        ::close(file);
    }
}

/// The program, libclient, and the libraries that allocate only what those ask for.
bool is_ours(void* code) {
    constexpr std::array libraries{"libsurface-", "libc.", "libstdc++", "libcapnp", "libkj", "libfmt"};
    dl_find_object found{};
    const std::string_view path = ::_dl_find_object(code, &found) == 0 ? found.dlfo_link_map->l_name : "?";
    const std::string_view file = path.substr(path.rfind('/') + 1);
    return path.empty() ||
           std::ranges::any_of(libraries, [file](const char* name) { return file.starts_with(name); });
}

void note(void* caller) {
    [[gnu::tls_model("initial-exec")]] static thread_local bool is_tracing = false;
    if (is_tracing || !is_ours(caller)) {
        return;
    }
    ++log->calls;
    if (log->traces) {
        is_tracing = true;
        std::array<void*, 16> stack{};
        ::backtrace_symbols_fd(stack.data(), ::backtrace(stack.data(), stack.size()), STDERR_FILENO);
        is_tracing = false;
    }
}

}  // namespace

HeapLog& heap_log() {
    return *log;
}

}  // namespace surface::test

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

extern "C" [[gnu::visibility("default")]] void* malloc(std::size_t bytes) noexcept {
    surface::test::note(__builtin_return_address(0));
    return __libc_malloc(bytes);
}

extern "C" [[gnu::visibility("default")]] void* calloc(std::size_t count, std::size_t bytes) noexcept {
    surface::test::note(__builtin_return_address(0));
    return __libc_calloc(count, bytes);
}

extern "C" [[gnu::visibility("default")]] void* realloc(void* block, std::size_t bytes) noexcept {
    surface::test::note(__builtin_return_address(0));
    return __libc_realloc(block, bytes);
}

extern "C" [[gnu::visibility("default")]] void* aligned_alloc(std::size_t alignment,
                                                              std::size_t bytes) noexcept {
    surface::test::note(__builtin_return_address(0));
    return __libc_memalign(alignment, bytes);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
