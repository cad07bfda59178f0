#include "shared/region.h"

#include <utility>

namespace surface {

Region::Region() {
    pixman_region32_init(&region_);
}

Region::Region(Rect rect) : Region() {
    if (!rect.empty()) {
        pixman_region32_init_rect(&region_, rect.x, rect.y, rect.width, rect.height);
    }
}

Region::Region(std::span<const Rect> rects) {
    std::vector<pixman_box32_t> boxes;
    boxes.reserve(rects.size());
    for (const Rect& rect : rects) {
        if (!rect.empty()) {
            boxes.push_back({rect.x, rect.y, rect.right(), rect.bottom()});
        }
    }
    pixman_region32_init_rects(&region_, boxes.data(), static_cast<int>(boxes.size()));
}

Region::Region(const Region& other) : Region() {
    pixman_region32_copy(&region_, &other.region_);
}

Region::Region(Region&& other) noexcept : Region() {
    std::swap(region_, other.region_);
}

Region& Region::operator=(const Region& other) {
    if (this != &other) {
        pixman_region32_copy(&region_, &other.region_);
    }
    return *this;
}

Region& Region::operator=(Region&& other) noexcept {
    std::swap(region_, other.region_);
    return *this;
}

Region::~Region() {
    pixman_region32_fini(&region_);
}

Region& Region::operator|=(const Region& other) {
    pixman_region32_union(&region_, &region_, &other.region_);
    return *this;
}

Region& Region::operator&=(const Region& other) {
    pixman_region32_intersect(&region_, &region_, &other.region_);
    return *this;
}

Region& Region::operator-=(const Region& other) {
    pixman_region32_subtract(&region_, &region_, &other.region_);
    return *this;
}

bool Region::operator==(const Region& other) const {
    // pixman compares the stale extents of empty regions, so two empty regions may differ.
    return (empty() && other.empty()) || pixman_region32_equal(&region_, &other.region_) != 0;
}

bool Region::empty() const {
    return pixman_region32_not_empty(&region_) == 0;
}

Rect Region::bounds() const {
    const Rect box = *Cursor{pixman_region32_extents(&region_)};
    return box.empty() ? Rect{} : box;
}

std::int64_t Region::area() const {
    std::int64_t pixels = 0;
    for (const Rect rect : *this) {
        pixels += std::int64_t{rect.width} * rect.height;
    }
    return pixels;
}

bool Region::contains(std::int32_t x, std::int32_t y) const {
    return pixman_region32_contains_point(&region_, x, y, nullptr) != 0;
}

std::size_t Region::rect_count() const {
    return pixman_region32_n_rects(&region_);
}

Rect Region::rect(std::size_t index) const {
    return *Cursor{begin().box + index};
}

std::vector<Rect> Region::rects() const {
    std::vector<Rect> result(rect_count());
    for (std::size_t i = 0; i < result.size(); ++i) {
        result[i] = rect(i);
    }
    return result;
}

}  // namespace surface
