#include "shared/pool.h"

#include <algorithm>
#include <bit>
#include <new>
#include <utility>

namespace surface {
namespace {

struct SizeClass {
    std::size_t index = 0;
    std::size_t bytes = 0;
};

/// Rounds up to three significant bits.
SizeClass class_of(std::size_t bytes) {
    const std::size_t last = std::max<std::size_t>(bytes, 32) - 1;
    const std::size_t shift = std::bit_width(last) - 3;
    return {4 * shift + (last >> shift), ((last >> shift) + 1) << shift};
}

}  // namespace

void* Pool::take(std::size_t bytes) {
    const SizeClass size = class_of(bytes);
    if (const std::scoped_lock lock(mutex_); Idle* block = idle_[size.index]) {
        idle_[size.index] = block->next;
        idle_bytes_ -= size.bytes;
        return block;
    }
    return ::operator new(size.bytes);
}

void Pool::give_back(void* block, std::size_t bytes) noexcept {
    const SizeClass size = class_of(bytes);
    std::unique_lock lock(mutex_);
    idle_[size.index] = new (block) Idle{idle_[size.index]};
    idle_bytes_ += size.bytes;
    if (idle_bytes_ > most_idle_) {
        // All, or sizes that nobody wants any more would take the room for good.
        lock.unlock();
        trim();
    }
}

void Pool::trim() noexcept {
    std::unique_lock lock(mutex_);
    const auto lists = std::exchange(idle_, {});
    idle_bytes_ = 0;
    lock.unlock();
    for (Idle* block : lists) {
        while (block != nullptr) {
            ::operator delete(std::exchange(block, block->next));
        }
    }
}

std::size_t Pool::idle_bytes() {
    const std::scoped_lock lock(mutex_);
    return idle_bytes_;
}

}  // namespace surface
