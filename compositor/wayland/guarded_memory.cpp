#include "compositor/wayland/guarded_memory.h"

#include <sys/mman.h>

#include <array>
#include <atomic>
#include <csignal>
#include <mutex>
#include <span>

#include "compositor/wayland/context.h"
#include "shared/fail.h"

namespace surface::compositor::wayland {

/// A row of the table that the SIGBUS handler searches. The fields are atomic, as the handler cannot lock.
struct GuardedMemory::Guard {
    std::atomic<std::uint8_t*> data;  ///< Null in a free row.
    std::atomic<std::size_t> size;
    std::atomic<bool> has_faulted;
};

namespace {

/// The extra rows are for mappings that wait to be unmapped on another thread.
std::array<GuardedMemory::Guard, max::pool_mappings + 256> guards;
std::atomic<std::size_t> guards_used;
std::mutex guards_mutex;
struct sigaction action_before;

void on_bus_error(int /*signal*/, siginfo_t* info, void* /*context*/) {
    const int error_before = errno;
    const auto address = reinterpret_cast<std::uintptr_t>(info->si_addr);
    for (GuardedMemory::Guard& guard : std::span(guards).first(guards_used)) {
        std::uint8_t* const data = guard.data;
        const std::size_t size = guard.size;
        // Check `data` again, as another thread may be reusing this row. The faulting row cannot change.
        if (info->si_code > 0 && data != nullptr && address - reinterpret_cast<std::uintptr_t>(data) < size &&
            guard.data == data &&
            ::mmap(data, size, PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0) != MAP_FAILED) {
            guard.has_faulted = true;
            errno = error_before;
            return;
        }
    }
    ::sigaction(SIGBUS, &action_before, nullptr);
    ::raise(SIGBUS);
}

/// Runs for each new mapping, because a test framework may have replaced the handler.
void install_handler() {
    struct sigaction action{};
    ::sigaction(SIGBUS, nullptr, &action);
    if (action.sa_sigaction != on_bus_error) {
        action = {};
        action.sa_sigaction = on_bus_error;
        action.sa_flags = SA_SIGINFO;
        ::sigaction(SIGBUS, &action, &action_before);
    }
}

}  // namespace

GuardedMemory::GuardedMemory(void* data, std::size_t size, bool is_writable)
    : data_(static_cast<std::uint8_t*>(data)), size_(size), is_writable_(is_writable) {}

GuardedMemory::~GuardedMemory() {
    if (guard_ != nullptr) {
        guard_->data = nullptr;
    }
    ::munmap(data_, size_);
}

Result<std::shared_ptr<const GuardedMemory>> GuardedMemory::map(int fd, std::size_t size) {
    void* data = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    return data != MAP_FAILED ? guard(data, size, true)
                              : guard(::mmap(nullptr, size, PROT_READ, MAP_SHARED, fd, 0), size, false);
}

Result<std::shared_ptr<const GuardedMemory>> GuardedMemory::grown_to(std::size_t size) const {
    // With an old size of 0, mremap() duplicates the mapping, so the fd is not needed.
    return guard(::mremap(data_, 0, size, MREMAP_MAYMOVE), size, is_writable_);
}

Result<std::shared_ptr<const GuardedMemory>> GuardedMemory::guard(void* data, std::size_t size,
                                                                  bool is_writable) {
    if (data == MAP_FAILED) {
        return fail_errno("cannot map {} bytes", size);
    }
    const std::shared_ptr<GuardedMemory> self(new GuardedMemory(data, size, is_writable));
    const std::scoped_lock lock(guards_mutex);
    install_handler();
    for (std::size_t i = 0; i < guards.size(); ++i) {
        if (Guard& row = guards[i]; row.data == nullptr) {
            row.size = size;
            row.has_faulted = false;
            row.data = self->data_;
            guards_used = std::max<std::size_t>(guards_used, i + 1);
            self->guard_ = &row;
            return std::shared_ptr<const GuardedMemory>(self);
        }
    }
    return fail(ErrorCode::limit, "the daemon has {} pools mapped, which is its limit", guards.size());
}

bool GuardedMemory::reaches(std::size_t offset) const {
    [[maybe_unused]] const std::uint8_t byte = *static_cast<const volatile std::uint8_t*>(data_ + offset);
    std::atomic_signal_fence(std::memory_order_seq_cst);
    return !guard_->has_faulted;
}

}  // namespace surface::compositor::wayland
