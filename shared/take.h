#pragma once

#include <deque>
#include <optional>
#include <utility>

namespace surface {

template <class T, class Allocator>
std::optional<T> take_front(std::deque<T, Allocator>& items) {
    if (items.empty()) {
        return std::nullopt;
    }
    std::optional<T> front(std::move(items.front()));
    items.pop_front();
    return front;
}

}  // namespace surface
