#pragma once

#include <array>
#include <cstddef>
#include <mutex>

namespace surface {

/// Keeps blocks of memory that have been given back, for the next who wants one of about that size. Each
/// frame needs the blocks that the one before has done with, so a steady one leaves the heap alone: it waits
/// for no lock of the app's allocator, and takes no fresh page from the kernel. Any thread may use it.
///
/// It has no destructor, so that objects with static lifetime can use it to the end.
class Pool {
public:
    /// When more bytes than that lie idle, all go back to the heap.
    constexpr explicit Pool(std::size_t most_idle) : most_idle_(most_idle) {}

    /// Aligned as by `new`.
    [[nodiscard]] void* take(std::size_t bytes);
    /// `bytes` as it was taken.
    void give_back(void* block, std::size_t bytes) noexcept;
    /// Returns the idle blocks to the heap.
    void trim() noexcept;

    [[nodiscard]] std::size_t idle_bytes();
    /// To hold across a fork, and for what is kept beside it.
    std::mutex& mutex() { return mutex_; }

private:
    struct Idle {
        Idle* next;
    };

    std::mutex mutex_;
    std::size_t most_idle_;
    std::size_t idle_bytes_ = 0;
    std::array<Idle*, 256> idle_{};  ///< By class of size, of which each doubling has four.
};

}  // namespace surface
