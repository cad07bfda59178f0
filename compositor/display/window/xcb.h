#pragma once

#include <xcb/xcb.h>

#include <cstdlib>
#include <cstring>
#include <memory>

namespace surface::compositor::window {

/// Takes ownership of a reply, error or event that xcb has allocated.
template <class T>
std::unique_ptr<T, void (*)(void*)> own_reply(T* reply) {
    return {reply, std::free};
}

/// Returns the event's type, without the bit that marks events sent by another client.
inline std::uint8_t type_of(const xcb_generic_event_t& event) {
    return event.response_type & 0x7fU;
}

template <class Event>
Event as(const xcb_generic_event_t& event) {
    static_assert(sizeof(Event) <= sizeof event);
    Event special;
    std::memcpy(&special, &event, sizeof special);
    return special;
}

}  // namespace surface::compositor::window
