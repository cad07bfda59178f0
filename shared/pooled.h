#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

#include <surface/geometry.h>

/// The standard library's owners of memory, on the process's Pool. They are for what is made and destroyed
/// with every frame; what lasts belongs on the heap.
namespace surface::pooled {

[[nodiscard]] void* take(std::size_t bytes);
void give_back(void* block, std::size_t bytes) noexcept;
void trim() noexcept;

/// For PooledOptions: an empty list that may have room, and the way back for it.
[[nodiscard]] std::vector<Rect> take_rects();
void give_back(std::vector<Rect> rects) noexcept;

template <class T>
struct Allocator {
    using value_type = T;

    Allocator() = default;
    template <class Other>
    Allocator(const Allocator<Other>& /*other*/) {}

    T* allocate(std::size_t count) {
        static_assert(alignof(T) <= alignof(std::max_align_t));
        return static_cast<T*>(take(bytes_of(count)));
    }
    void deallocate(T* block, std::size_t count) noexcept {
        give_back(static_cast<void*>(block), bytes_of(count));
    }
    bool operator==(const Allocator&) const = default;

private:
    static std::size_t bytes_of(std::size_t count) {
        return count * sizeof(T);  // NOLINT(bugprone-sizeof-expression): T may well be a pointer
    }
};

/// A base for classes that are made with `new`.
struct Allocated {
    // NOLINTNEXTLINE(misc-new-delete-overloads): the sized one is its match
    static void* operator new(std::size_t bytes) { return take(bytes); }
    static void operator delete(void* block, std::size_t bytes) noexcept { give_back(block, bytes); }
};

template <class T, class... Arguments>
std::shared_ptr<T> make_shared(Arguments&&... arguments) {
    return std::allocate_shared<T>(Allocator<std::remove_const_t<T>>(),
                                   std::forward<Arguments>(arguments)...);
}

/// The last copy of the result to go calls `on_end`.
template <class OnEnd>
std::shared_ptr<const void> lease(OnEnd on_end) {
    return {nullptr, [on_end = std::move(on_end)](const void*) { on_end(); }, Allocator<char>()};
}

// NOLINTBEGIN(readability-identifier-naming): each has the name of what it stands in for

template <class T>
using vector = std::vector<T, Allocator<T>>;
template <class T>
using deque = std::deque<T, Allocator<T>>;
template <class T>
using list = std::list<T, Allocator<T>>;
template <class Key>
using set = std::set<Key, std::less<>, Allocator<Key>>;
template <class Key, class T>
using map = std::map<Key, T, std::less<Key>, Allocator<std::pair<const Key, T>>>;
template <class Key, class T>
using unordered_map =
    std::unordered_map<Key, T, std::hash<Key>, std::equal_to<>, Allocator<std::pair<const Key, T>>>;

template <class Signature>
class function;

/// Unlike std::function it can only be moved, and so may own what cannot be copied.
template <class Returned, class... Parameters>
class function<Returned(Parameters...)> {
public:
    function() = default;
    function(std::nullptr_t /*none*/) {}
    function(std::function<Returned(Parameters...)> other)
        : body_(other ? wrap(std::move(other)) : nullptr) {}
    template <class Callable>
        requires(!std::is_same_v<Callable, function> &&
                 std::is_invocable_r_v<Returned, Callable&, Parameters...>)
    function(Callable callable) : body_(wrap(std::move(callable))) {}

    Returned operator()(Parameters... arguments) const {
        return body_->call(std::forward<Parameters>(arguments)...);
    }
    explicit operator bool() const { return body_ != nullptr; }

private:
    struct Body : Allocated {
        virtual ~Body() = default;
        virtual Returned call(Parameters&&... arguments) = 0;
    };

    template <class Callable>
    struct BodyOf final : Body {
        explicit BodyOf(Callable given) : callable(std::move(given)) {}
        Returned call(Parameters&&... arguments) override {
            return callable(std::forward<Parameters>(arguments)...);
        }

        Callable callable;
    };

    template <class Callable>
    static std::unique_ptr<Body> wrap(Callable callable) {
        return std::make_unique<BodyOf<Callable>>(std::move(callable));
    }

    std::unique_ptr<Body> body_;
};

// NOLINTEND(readability-identifier-naming)

}  // namespace surface::pooled
