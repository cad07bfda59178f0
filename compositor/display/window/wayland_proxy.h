#pragma once

#include <wayland-client.h>

#include <memory>

namespace surface::compositor::window {

template <class Object>
using Proxy = std::shared_ptr<Object>;

/// Wraps an object that lasts as long as the connection, or whose interface has no destructor request.
template <class Object>
Proxy<Object> own(Object* object) {
    return {object, [](Object* owned) { ::wl_proxy_destroy(reinterpret_cast<wl_proxy*>(owned)); }};
}

/// A handler for unused events. libwayland aborts if a listener entry is null.
inline constexpr auto ignore = [](auto...) {};

}  // namespace surface::compositor::window
