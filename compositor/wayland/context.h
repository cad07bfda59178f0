#pragma once

#include <functional>
#include <unordered_map>

#include "compositor/ipc/services.h"

struct wl_display;

namespace surface::compositor::wayland {

class Clipboard;
class Displays;
class DmabufFormats;
class Panels;
class PopupGrabs;
class Surface;

/// What one client may have at a time, beyond ClientLimits. docs/limits.md lists them for users.
namespace most {
inline constexpr int objects = 65536;
inline constexpr std::size_t surfaces = 1024;
inline constexpr int nesting = 16;  ///< Of subsurfaces, and of popups.
inline constexpr std::size_t region_rects = 4096;
inline constexpr std::size_t waiting_commits = 256;
inline constexpr std::size_t unread_fds = 256;
inline constexpr std::size_t mime_types = 128;
inline constexpr std::size_t seat_objects = 64;
/// Of all clients together: the kernel allows a process 65,530 mappings.
inline constexpr std::size_t pool_mappings = 32768;
}  // namespace most

/// What all Wayland clients share.
struct Context : Services {
    wl_display* display;
    Displays& displays;
    Clipboard& clipboard;
    Panels& panels;
    PopupGrabs& popup_grabs;
    const DmabufFormats& dmabuf_formats;
    std::unordered_map<LayerId, Surface*>& surfaces;
    std::shared_ptr<Reserves> mappings;
    /// Has input and windows follow the scene, once the requests at hand are served.
    std::function<void()> note_change;
};

}  // namespace surface::compositor::wayland
