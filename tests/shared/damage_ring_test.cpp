#include "shared/damage_ring.h"

#include "shared/allocator.h"
#include "tests/support/test.h"

namespace surface::test {

TEST_CASE("a damage ring repaints what each buffer has missed") {
    constexpr Rect all{0, 0, 16, 4};
    const auto column = [](std::int32_t x, std::int32_t width = 1) { return Region(Rect{x, 0, width, 4}); };
    const auto allocate = [](Size size) { return MemfdAllocator().allocate({.size = size}, 0).value(); };
    const BufferRef first = allocate(all.size());
    const BufferRef second = allocate(all.size());
    DamageRing ring;
    CHECK(ring.rotate(*first, column(0)) == Region(all));
    CHECK(ring.rotate(*second, column(1)) == Region(all));
    CHECK(ring.rotate(*first, column(2)) == column(1, 2));
    CHECK(ring.rotate(*first, column(3)) == column(3));
    CHECK(ring.rotate(*second, column(4)) == column(2, 3));
    CHECK(ring.since(0, all.size()) == Region(all));
    CHECK(ring.since(1, all.size()).empty());
    CHECK(ring.since(3, all.size()) == column(3, 2));

    SECTION("a buffer that is older than the ring is repainted everywhere") {
        for (int i = 0; i < 8; ++i) {
            ring.rotate(*second, column(5));
        }
        CHECK(ring.rotate(*first, column(5)) == Region(all));
    }
    SECTION("a frame of another size damages everything") {
        ring.rotate(*allocate({8, 4}), column(5));
        CHECK(ring.rotate(*second, column(5)) == Region(all));
    }
}

}  // namespace surface::test
