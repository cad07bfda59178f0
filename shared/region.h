#pragma once

#include <pixman.h>

#include <cstddef>
#include <span>
#include <vector>

#include <surface/geometry.h>

namespace surface {

/// A set of pixels, kept as rectangles that do not overlap. They are sorted into bands: rectangles with the
/// same top have the same bottom, bands run downwards, and each runs from left to right.
/// A region of one rectangle allocates nothing.
class Region {
public:
    /// Iterates over the region's rectangles.
    struct Cursor {
        const pixman_box32_t* box;

        Rect operator*() const { return {box->x1, box->y1, box->x2 - box->x1, box->y2 - box->y1}; }
        void operator++() { ++box; }
        bool operator==(const Cursor&) const = default;
    };

    Region();
    Region(Rect rect);
    /// The rectangles may overlap or be empty.
    explicit Region(std::span<const Rect> rects);
    Region(const Region& other);
    Region(Region&& other) noexcept;
    Region& operator=(const Region& other);
    Region& operator=(Region&& other) noexcept;
    ~Region();

    Region& operator|=(const Region& other);
    Region& operator&=(const Region& other);
    Region& operator-=(const Region& other);
    friend Region operator|(Region left, const Region& right) { return std::move(left |= right); }
    friend Region operator&(Region left, const Region& right) { return std::move(left &= right); }
    friend Region operator-(Region left, const Region& right) { return std::move(left -= right); }
    bool operator==(const Region& other) const;

    [[nodiscard]] bool empty() const;
    [[nodiscard]] Rect bounds() const;
    [[nodiscard]] std::int64_t area() const;
    [[nodiscard]] bool contains(std::int32_t x, std::int32_t y) const;
    [[nodiscard]] std::size_t rect_count() const;
    [[nodiscard]] Rect rect(std::size_t index) const;
    [[nodiscard]] std::vector<Rect> rects() const;
    [[nodiscard]] Cursor begin() const { return {pixman_region32_rectangles(&region_, nullptr)}; }
    [[nodiscard]] Cursor end() const { return {begin().box + rect_count()}; }

private:
    pixman_region32_t region_{};
};

}  // namespace surface
