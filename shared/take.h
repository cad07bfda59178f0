#pragma once

#include <deque>
#include <optional>
#include <utility>

namespace surface {

template <class T>
std::optional<T> take_front(std::deque<T>& items) {
    if (items.empty()) {
        return std::nullopt;
    }
    std::optional<T> front(std::move(items.front()));
    items.pop_front();
    return front;
}

}  // namespace surface
