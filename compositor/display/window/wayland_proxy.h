#pragma once

#include <wayland-client.h>

#include <memory>

namespace surface::compositor::window {

template <class Object>
using Proxy = std::shared_ptr<Object>;

/// For an object that is to last as long as the connection, or that has no request by which to destroy it.
template <class Object>
Proxy<Object> own(Object* object) {
    return {object, [](Object* owned) { ::wl_proxy_destroy(reinterpret_cast<wl_proxy*>(owned)); }};
}

/// For the events that are of no interest: libwayland aborts on an empty entry.
inline constexpr auto ignore = [](auto...) {};

}  // namespace surface::compositor::window
