#pragma once

#include <functional>
#include <unordered_map>

#include "compositor/capture/capture.h"
#include "compositor/clients/clients.h"
#include "compositor/core/layer_lifecycle.h"
#include "compositor/core/transaction_queue.h"

struct wl_display;

namespace surface::compositor {
class Compositor;
class Input;
class Windows;
}  // namespace surface::compositor

namespace surface::compositor::wayland {

class Clipboard;
class CopyingThreads;
class Displays;
class DmabufFormats;
class LayerSurfaces;
class PopupTracker;
class PointerConstraints;
class Surface;
class Suspension;
class UnreadFds;

/// Limits for each Wayland client, in addition to ClientLimits. docs/limits.md lists them for users.
namespace max {
inline constexpr int objects = 65536;  ///< A large object counts as several.
inline constexpr std::size_t surfaces = 1024;
inline constexpr int nesting = 16;  ///< The depth of subsurfaces, and of popups.
inline constexpr std::size_t children = 256;
inline constexpr std::size_t region_rects = 1024;
inline constexpr std::size_t waiting_commits = 1280;
inline constexpr std::size_t waiting_input_events = 8192;  ///< See InputGate.
inline constexpr std::size_t unread_fds = 256;
inline constexpr std::size_t untaken_fds = 128;       ///< Fds sent ahead of their requests.
inline constexpr std::size_t mime_type_bytes = 4096;  ///< For each wl_data_source.
inline constexpr std::size_t seat_objects = 64;
inline constexpr long copying_threads = 32;  ///< For all clients of one user.
/// For all clients of one user. A change of one layer surface arranges all of them.
inline constexpr std::ptrdiff_t layer_surfaces = 256;
/// This limit is for all clients together. A mapping counts once, plus once for each `mapping_bytes` of its
/// size. The kernel allows a process 65,530 mappings, and on some Arm boards 512 GiB of address space.
inline constexpr std::size_t pool_mappings = 32768;
inline constexpr std::size_t mapping_bytes = std::size_t{8} << 20U;
}  // namespace max

/// What all Wayland clients share. The Server owns the only instance.
struct Context {
    EventLoop& loop;
    Clock& clock;
    const Scene& scene;
    Outputs& outputs;
    LayerLifecycle& lifecycle;
    TransactionQueue& transaction_queue;
    FrameTracker& frame_tracker;
    Budgets& budgets;
    Renderers& renderers;
    CaptureContext captures;
    CompositorEvents& events;
    Clients& clients;
    Input& input;
    Windows& windows;
    wl_display* display;
    Displays& displays;
    Clipboard& clipboard;
    LayerSurfaces& layer_surfaces;
    PopupTracker& popup_tracker;
    PointerConstraints& pointer_constraints;
    Suspension& suspension;
    CopyingThreads& copying_threads;
    const DmabufFormats& dmabuf_formats;
    std::unordered_map<LayerId, Surface*>& surfaces;
    std::shared_ptr<ResourceAccounting> mappings;
    UnreadFds& unread_fds;
    int placeholder_fd;  ///< See SocketRelay.
    /// Schedules an update of input and windows from the scene, for after the current requests.
    std::function<void()> note_change;

    /// Null unless the layer is that of a Wayland surface.
    [[nodiscard]] Surface* surface_of(LayerId layer) const {
        const auto found = surfaces.find(layer);
        return found != surfaces.end() ? found->second : nullptr;
    }
};

}  // namespace surface::compositor::wayland
