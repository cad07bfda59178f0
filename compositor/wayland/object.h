#pragma once

#include <fmt/core.h>
#include <wayland-server-core.h>

#include <cstdint>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include <surface/clock.h>
#include <surface/fd.h>

#include "compositor/wayland/client_fd.h"

namespace surface::compositor::wayland {

class Client;
struct Context;

/// Where a new object stands in its client's connection. An id of 0 has the daemon choose.
struct NewId {
    Client& client;
    std::uint32_t version = 1;
    std::uint32_t id = 0;
};

/// A protocol object. Its wl_resource owns it, and a client may destroy its objects in any order; so they
/// point to each other through Ref. Each interface has one class.
class Object {
public:
    Object(const NewId& place, const wl_interface& interface, const void* requests);
    Object(const Object&) = delete;
    Object& operator=(const Object&) = delete;
    virtual ~Object();

    void destroy() { wl_resource_destroy(resource_); }
    /// A protocol error, which ends the client.
    template <class... Args>
    void refuse(std::uint32_t code, fmt::format_string<Args...> format, Args&&... args) const {
        post_error(code, fmt::format(format, std::forward<Args>(args)...));
    }

    /// Has it count as so many objects.
    void set_weight(int weight);

    [[nodiscard]] wl_resource* resource() const { return resource_; }
    [[nodiscard]] std::uint32_t version() const { return wl_resource_get_version(resource_); }
    [[nodiscard]] Client& client() const { return *client_; }
    [[nodiscard]] const Context& context() const;
    /// The fd that the client has sent with the request at hand. Closes libwayland's placeholder.
    [[nodiscard]] ClientFd take_fd(Fd placeholder) const;
    /// For an object that a request of this one makes.
    [[nodiscard]] NewId child(std::uint32_t id) const { return {*client_, version(), id}; }

    template <class T>
    static T* of(wl_resource* resource) {
        return resource != nullptr
                   ? static_cast<T*>(static_cast<Object*>(wl_resource_get_user_data(resource)))
                   : nullptr;
    }

private:
    template <class T>
    friend class Ref;

    void post_error(std::uint32_t code, const std::string& message) const;

    std::shared_ptr<Client> client_;
    wl_resource* resource_;
    int weight_ = 1;
    std::shared_ptr<Object*> self_ = std::make_shared<Object*>(this);
};

template <class T, class... Args>
T& create(const NewId& place, Args&&... args) {
    return *new T(place, std::forward<Args>(args)...);
}

/// Null from the moment at which the object starts to be destroyed.
template <class T>
class Ref {
public:
    Ref() = default;
    Ref(T* object) : self_(object != nullptr ? object->self_ : nullptr) {}

    [[nodiscard]] T* get() const { return self_ ? static_cast<T*>(*self_) : nullptr; }
    T* operator->() const { return get(); }
    T& operator*() const { return *get(); }
    explicit operator bool() const { return self_ && *self_ != nullptr; }
    bool operator==(const Ref&) const = default;

private:
    std::shared_ptr<Object*> self_;
};

/// Objects in the order in which they were added, without those that have gone.
template <class T>
class Refs {
public:
    void add(T& object) {
        // Often enough to bound the list, and seldom enough to cost nothing.
        if (refs_.size() == refs_.capacity()) {
            std::erase_if(refs_, [](const Ref<T>& ref) { return !ref; });
            refs_.reserve(2 * refs_.size());
        }
        refs_.emplace_back(&object);
    }
    void take_from(Refs& other) {
        for (T* object : std::exchange(other, {}).all()) {
            add(*object);
        }
    }
    [[nodiscard]] std::vector<T*> all() const {
        std::vector<T*> objects;
        for (const Ref<T>& ref : refs_) {
            if (ref) {
                objects.push_back(ref.get());
            }
        }
        return objects;
    }

private:
    std::vector<Ref<T>> refs_;
};

namespace detail {

template <class T>
struct Argument {
    using Wire = T;
    static T from(const Object& /*self*/, T value) { return value; }
};

template <>
struct Argument<ClientFd> {
    using Wire = std::int32_t;
    static ClientFd from(const Object& self, std::int32_t fd) { return self.take_fd(Fd(fd)); }
};

template <class T>
    requires std::is_base_of_v<Object, T>
struct Argument<T*> {
    using Wire = wl_resource*;
    static T* from(const Object& /*self*/, wl_resource* resource) { return Object::of<T>(resource); }
};

template <auto Method, class T, class... Args>
struct Thunk {
    static void call(wl_client* /*client*/, wl_resource* resource, Argument<Args>::Wire... arguments) {
        T& self = *Object::of<T>(resource);
        (self.*Method)(Argument<Args>::from(self, arguments)...);
    }
};

template <auto Method, class T, class... Args>
Thunk<Method, T, Args...> thunk_for(void (T::*)(Args...));
template <auto Method, class T, class... Args>
Thunk<Method, T, Args...> thunk_for(void (T::*)(Args...) const);

}  // namespace detail

/// Has a member function serve a request. It takes objects as pointers to their classes, and fds as ClientFd.
template <auto Method>
inline constexpr auto handler = &decltype(detail::thunk_for<Method>(Method))::call;
inline constexpr auto destroy_handler = handler<&Object::destroy>;
/// For a request that is ours to pass over.
inline constexpr auto noop = [](wl_client* /*client*/, wl_resource* /*resource*/, auto... /*arguments*/) {};

/// A view of the values, for an event.
template <class T>
wl_array array_of(std::vector<T>& values) {
    return {values.size() * sizeof(T), values.size() * sizeof(T), values.data()};
}

inline std::uint32_t milliseconds_of(Instant time) {
    return static_cast<std::uint32_t>(
        std::chrono::floor<std::chrono::milliseconds>(time.time_since_epoch()).count());
}

/// As presentation-time and screencopy send it.
struct WireTime {
    explicit WireTime(Instant time);

    std::uint32_t seconds_high;
    std::uint32_t seconds_low;
    std::uint32_t nanoseconds;
};

/// Clamped to what the type holds.
wl_fixed_t fixed_of(double value);

}  // namespace surface::compositor::wayland
