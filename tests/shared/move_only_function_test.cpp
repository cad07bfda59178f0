#include "shared/move_only_function.h"

#include "tests/support/test.h"

namespace surface::test {

TEST_CASE("a MoveOnlyFunction owns its captures, and is empty if made from an empty std::function") {
    const auto counted = std::make_shared<int>(3);
    MoveOnlyFunction<int(int)> add = [counted, own = std::make_unique<int>(4)](int more) {
        return *counted + *own + more;
    };
    CHECK(add(5) == 12);
    add = std::function<int(int)>();
    CHECK_FALSE(add);
    CHECK(counted.use_count() == 1);
}

}  // namespace surface::test
