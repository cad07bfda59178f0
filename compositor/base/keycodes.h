#pragma once

#include <cstdint>

namespace surface::compositor {

/// An XKB or X11 keycode is the kernel's evdev key code plus this offset.
inline constexpr std::uint32_t xkb_keycode_offset = 8;

}  // namespace surface::compositor
