#include "shared/pool.h"

#include <cstring>
#include <thread>

#include "shared/pooled.h"
#include "shared/pooled_options.h"
#include "tests/support/test.h"

namespace surface {
namespace {

TEST_CASE("a pool gives a block out again for any size that it has room for, and for no larger") {
    Pool pool(1 << 20);
    for (std::size_t bytes = 0; bytes < 5000; ++bytes) {
        void* const block = pool.take(bytes);
        pool.give_back(block, bytes);
        const std::size_t room = pool.idle_bytes();
        REQUIRE(room >= bytes);
        REQUIRE(room <= std::max<std::size_t>(32, bytes + bytes / 4));

        void* const larger = pool.take(room + 1);
        REQUIRE(larger != block);
        REQUIRE(pool.take(room) == block);
        std::memset(block, 1, room);
        pool.give_back(block, room);
        pool.give_back(larger, room + 1);
        pool.trim();
    }
}

TEST_CASE("a pool keeps no more than its limit, whichever threads use it") {
    Pool pool(4096);
    const auto churn = [&pool] {
        for (std::size_t bytes = 1; bytes < 10000; bytes += 7) {
            pool.give_back(std::memset(pool.take(bytes), 1, bytes), bytes);
        }
    };
    std::thread other(churn);
    churn();
    other.join();
    CHECK(pool.idle_bytes() <= 4096);
    pool.trim();
    CHECK(pool.idle_bytes() == 0);
}

TEST_CASE("a pooled function owns what it has captured, and is empty if it was made of an empty one") {
    const auto counted = std::make_shared<int>(3);
    pooled::function<int(int)> add = [counted, own = std::make_unique<int>(4)](int more) {
        return *counted + *own + more;
    };
    CHECK(add(5) == 12);
    add = std::function<int(int)>();
    CHECK_FALSE(add);
    CHECK(counted.use_count() == 1);
}

TEST_CASE("pooled options have their own damage, and none of those before") {
    const FrameOptions given{.crop = Rect{1, 2, 3, 4}, .damage = {{{0, 0, 8, 8}, {9, 9, 1, 1}}}};
    PooledOptions copy;
    {
        const PooledOptions first = given;
        copy = first;
    }
    CHECK(copy == given);
    CHECK(PooledOptions().start_damage().empty());
    copy = FrameOptions();
    CHECK_FALSE(copy.damage);
}

}  // namespace
}  // namespace surface
