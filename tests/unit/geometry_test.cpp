#include "shared/geometry.h"

#include <limits>

#include "shared/region.h"
#include "shared/text.h"
#include "tests/support/test.h"

namespace surface {
namespace {

TEST_CASE("transforms compose and invert as their matrices do") {
    const Size size{4, 3};
    for (std::uint8_t i = 0; i < 8; ++i) {
        const Transform first{i};
        CHECK(compose(first, inverse(first)) == Transform::normal);
        for (std::uint8_t j = 0; j < 8; ++j) {
            const Transform second{j};
            CHECK(affine_of(compose(first, second), size) ==
                  affine_of(second, transformed(size, first)) * affine_of(first, size));
        }
    }
}

TEST_CASE("a quarter turn is clockwise") {
    CHECK(affine_of(Transform::rotate_90, {4, 3})({0, 0}) == Point{3, 0});
    CHECK(affine_of(Transform::rotate_270, {4, 3})({0, 0}) == Point{0, 4});
    const Matrix m = Matrix::rotation(90);
    CHECK(Affine{m.a, m.b, m.c, m.d}.snapped()({1, 0}) == Point{0, 1});
}

TEST_CASE("rectangles whose far edges overflow intersect safely") {
    constexpr auto most = std::numeric_limits<std::int32_t>::max();
    CHECK(intersect({5, 5, most, most}, {0, 0, 10, 10}) == Rect{5, 5, 5, 5});
    CHECK(intersect({most, most, most, most}, {0, 0, 10, 10}).empty());
    CHECK_FALSE(contains({0, 0, 10, 10}, {5, 5, most, most}));
}

TEST_CASE("regions unite, intersect and subtract") {
    const Region ring = Region({0, 0, 9, 9}) - Rect{3, 3, 3, 3};
    CHECK(ring.rect_count() == 4);
    CHECK_FALSE(ring.contains(4, 4));
    CHECK((ring | Rect{3, 3, 3, 3}) == Region({0, 0, 9, 9}));
    CHECK((ring & Rect{3, 3, 3, 3}) == Region());
    CHECK(Region(ring.rects()) == ring);
}

TEST_CASE("printable text keeps letters and escapes what a terminal would obey") {
    CHECK(printable("caf\xc3\xa9 \xf0\x9f\x98\x80") == "caf\xc3\xa9 \xf0\x9f\x98\x80");
    CHECK(printable("a\x1b[2J\n") == R"(a\x1b[2J\x0a)");
    CHECK(printable("\xc2\x9b|\xff|\xc0\xaf|\xe2\x80") == R"(\xc2\x9b|\xff|\xc0\xaf|\xe2\x80)");
    CHECK(in_quotes(R"(a"b\)") == R"("a\"b\\")");
}

}  // namespace
}  // namespace surface
