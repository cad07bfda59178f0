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
    constexpr auto maximum = std::numeric_limits<std::int32_t>::max();
    CHECK(intersect({5, 5, maximum, maximum}, {0, 0, 10, 10}) == Rect{5, 5, 5, 5});
    CHECK(intersect({maximum, maximum, maximum, maximum}, {0, 0, 10, 10}).empty());
    CHECK_FALSE(contains({0, 0, 10, 10}, {5, 5, maximum, maximum}));
}

TEST_CASE("regions unite, intersect and subtract") {
    const Region ring = Region({0, 0, 9, 9}) - Rect{3, 3, 3, 3};
    CHECK(ring.rect_count() == 4);
    CHECK_FALSE(ring.contains(4, 4));
    CHECK((ring | Rect{3, 3, 3, 3}) == Region({0, 0, 9, 9}));
    CHECK((ring & Rect{3, 3, 3, 3}) == Region());
    CHECK(Region(ring.rects()) == ring);
}

TEST_CASE("a region is the same however it was put together, and its copies are independent") {
    const std::vector<Rect> overlapping{
        {0, 0, 4, 2}, {9, 9, 0, 5}, {2, 0, 4, 2}, {0, 2, 6, 1}, {1, 1, -3, 3}};
    CHECK(Region(overlapping).rects() == std::vector<Rect>{{0, 0, 6, 3}});
    CHECK(Region(std::vector<Rect>{}).empty());
    CHECK(Region({5, 5, -1, 1}).bounds() == Rect{});

    const Region two = Region({0, 4, 2, 2}) | Rect{5, 0, 1, 1};
    Region copy = two;
    copy -= two;
    CHECK(copy.empty());
    CHECK(two.rects() == std::vector<Rect>{{5, 0, 1, 1}, {0, 4, 2, 2}});
    CHECK(two.bounds() == Rect{0, 0, 6, 6});
}

TEST_CASE("a mapping has an inverse unless it collapses the plane") {
    const Affine map{0, 2, -4, 0, 8, 6};
    CHECK(map * map.inverse().value() == Affine{});
    CHECK_FALSE(Affine{1, 2, 2, 4}.inverse());
    CHECK_FALSE(Affine::scale(1e200, 1e200).inverse());
}

TEST_CASE("printable text escapes marks that reorder it, and malformed UTF-8") {
    const std::string right_to_left{'\xe2', '\x80', '\xae'};
    CHECK(printable(right_to_left) == R"(\xe2\x80\xae)");
    CHECK(printable("\xed\xa0\x80") == R"(\xed\xa0\x80)");
    CHECK(printable("\xf4\x90\x80\x80") == R"(\xf4\x90\x80\x80)");
    CHECK(printable(std::string{'a', '\0', '\x7f', '\xc3', 'z'}) == R"(a\x00\x7f\xc3z)");
}

TEST_CASE("printable text keeps letters and escapes terminal control codes") {
    CHECK(printable("caf\xc3\xa9 \xf0\x9f\x98\x80") == "caf\xc3\xa9 \xf0\x9f\x98\x80");
    CHECK(printable("a\x1b[2J\n") == R"(a\x1b[2J\x0a)");
    CHECK(printable("\xc2\x9b|\xff|\xc0\xaf|\xe2\x80") == R"(\xc2\x9b|\xff|\xc0\xaf|\xe2\x80)");
    CHECK(in_quotes(R"(a"b\)") == R"("a\"b\\")");
}

}  // namespace
}  // namespace surface
