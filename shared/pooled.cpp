#include "shared/pooled.h"

#include <pthread.h>

#include "shared/pool.h"

namespace surface::pooled {
namespace {

/// A sanitizer must see each block come and go, and no lock that the code does not have itself.
#ifdef SURFACED_SANITIZED
constexpr bool is_sanitized = true;
#else
constexpr bool is_sanitized = false;
#endif

/// A frame with 2,000 moving layers takes a third of this.
constinit Pool pool(std::size_t{16} << 20U);

/// Under the pool's mutex. Like the pool, they are never destroyed.
union SpareRects {
    constexpr SpareRects() : lists() {}
    ~SpareRects() {}  // NOLINT(modernize-use-equals-default): that would delete it

    std::array<std::vector<Rect>, 1024> lists;
};
constinit SpareRects spare;
std::size_t spare_count = 0;

/// As the heap does, it stays usable in the child of a program that has threads.
[[gnu::constructor]] void hold_across_forks() {
    const auto unlock = [] { pool.mutex().unlock(); };
    ::pthread_atfork([] { pool.mutex().lock(); }, unlock, unlock);
}

}  // namespace

void* take(std::size_t bytes) {
    return is_sanitized ? ::operator new(bytes) : pool.take(bytes);
}

void give_back(void* block, std::size_t bytes) noexcept {
    is_sanitized ? ::operator delete(block) : pool.give_back(block, bytes);
}

std::vector<Rect> take_rects() {
    if (is_sanitized) {
        return {};
    }
    const std::scoped_lock lock(pool.mutex());
    return spare_count > 0 ? std::move(spare.lists[--spare_count]) : std::vector<Rect>();
}

void give_back(std::vector<Rect> rects) noexcept {
    if (is_sanitized) {
        return;
    }
    rects.clear();
    if (const std::scoped_lock lock(pool.mutex()); spare_count < spare.lists.size()) {
        spare.lists[spare_count++] = std::move(rects);
    }
}

void trim() noexcept {
    pool.trim();
}

}  // namespace surface::pooled
