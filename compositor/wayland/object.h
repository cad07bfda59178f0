#pragma once

#include <fmt/core.h>
#include <wayland-server-core.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include <surface/clock.h>
#include <surface/fd.h>
#include <surface/geometry.h>

#include "compositor/wayland/socket_relay.h"

namespace surface::compositor::wayland {

class Client;
struct Context;

/// The client, version and id for a new object. With an id of 0, libwayland allocates a server-side id.
struct NewId {
    Client& client;
    std::uint32_t version = 1;
    std::uint32_t id = 0;
};

/// A protocol object, owned by its wl_resource. A client may destroy its objects in any order, so objects
/// point to each other through Ref. Each interface has one class.
class Object {
public:
    Object(const NewId& place, const wl_interface& interface, const void* requests);
    Object(const Object&) = delete;
    Object& operator=(const Object&) = delete;
    virtual ~Object();

    void destroy() { wl_resource_destroy(resource_); }
    /// Posts a protocol error, which disconnects the client.
    template <class... Args>
    void refuse(std::uint32_t code, fmt::format_string<Args...> format, Args&&... args) const {
        post_error(code, fmt::format(format, std::forward<Args>(args)...));
    }

    /// Makes the object count as `weight` objects against the client's limit.
    void set_weight(int weight);

    [[nodiscard]] wl_resource* resource() const { return resource_; }
    [[nodiscard]] std::uint32_t version() const { return wl_resource_get_version(resource_); }
    [[nodiscard]] Client& client() const { return *client_; }
    [[nodiscard]] const Context& context() const;
    /// Returns the fd that the client sent with the current request. Closes libwayland's placeholder.
    [[nodiscard]] ClientFd take_fd(Fd placeholder) const;
    /// The NewId for an object that this object creates, which inherits its version.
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

/// A weak pointer to an Object. It becomes null just before the object's destructor runs.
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

/// A list of weak pointers in insertion order. all() skips the objects that have been destroyed.
template <class T>
class Refs {
public:
    void add(T& object) {
        // Prune only when the vector is full, which bounds its size at amortized constant cost.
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
        std::invoke(Method, self, Argument<Args>::from(self, arguments)...);
    }
};

template <auto Method, class T, class... Args>
Thunk<Method, T, Args...> thunk_for(void (T::*)(Args...));
template <auto Method, class T, class... Args>
Thunk<Method, T, Args...> thunk_for(void (T::*)(Args...) const);

template <auto Function, class T, class... Args>
Thunk<Function, T, Args...> thunk_for(void (*)(T&, Args...));

}  // namespace detail

/// Adapts a member function, or a function whose first parameter is the object, to a libwayland request
/// handler. Objects arrive as pointers, and fds as ClientFd.
template <auto Method>
inline constexpr auto handler = &decltype(detail::thunk_for<Method>(Method))::call;
inline constexpr auto destroy_handler = handler<&Object::destroy>;
/// The handler for a request that the daemon ignores.
inline constexpr auto noop = [](wl_client* /*client*/, wl_resource* /*resource*/, auto... /*arguments*/) {};

/// Wraps the vector in a wl_array without copying it.
template <class T>
wl_array array_of(std::vector<T>& values) {
    return {values.size() * sizeof(T), values.size() * sizeof(T), values.data()};
}

inline std::uint32_t milliseconds_of(Instant time) {
    return static_cast<std::uint32_t>(
        std::chrono::floor<std::chrono::milliseconds>(time.time_since_epoch()).count());
}

/// A timestamp in the form that presentation-time and screencopy send.
struct WireTime {
    explicit WireTime(Instant time);

    std::uint32_t seconds_high;
    std::uint32_t seconds_low;
    std::uint32_t nanoseconds;
};

/// Converts from wl_output.transform, which describes how a picture has been turned for a buffer or a panel.
std::optional<Transform> transform_from_wire(std::int32_t value);
std::int32_t transform_to_wire(Transform transform);

/// Rounds a scale up, for the protocols that have only whole scales.
std::int32_t whole_scale(double scale);

/// Converts to wl_fixed_t, clamping to its range.
wl_fixed_t fixed_of(double value);

}  // namespace surface::compositor::wayland
