#pragma once

// The messages between a client and the daemon, as C++ types whose values have been checked. A client gives
// each request a higher serial than the last. An event that replies to a request carries that request's
// serial. Some requests get no reply unless the daemon refuses them.
//
// Each message has a field table in request_codec.cpp or event_codec.cpp.

#include <cstdint>
#include <variant>
#include <vector>

#include <surface/display.h>
#include <surface/layer.h>
#include <surface/window.h>

#include "protocol/apply.h"
#include "protocol/channel.h"
#include "protocol/input.h"
#include "protocol/inspect.h"
#include "protocol/untrusted_fds.h"
#include "shared/queue/messages.h"

namespace surface::wire {

/// The range of protocol versions that this build speaks. Versions 1 to 3 were never released. Each side
/// sends only messages that the agreed version has.
inline constexpr std::uint32_t oldest_version = 4;
inline constexpr std::uint32_t newest_version = 4;

using Serial = std::uint64_t;

// Requests.

/// Opens the session. Hello must be the first request, and must not be repeated. The reply is Welcome or
/// Goodbye.
struct Hello {
    std::uint32_t oldest = oldest_version;
    std::uint32_t newest = newest_version;
    /// Whether the client will reconnect after a daemon restart. If so, the daemon sends it Accepted events.
    bool restores_state = false;
};
struct CreateLayer {
    Handle handle{};
    LayerOptions options;
    LayerId former_id{};  ///< The layer's id before a daemon restart, or 0 for a new layer.
    /// The MAC that Accepted delivered with `former_id`. Without a valid MAC, the layer gets a new id.
    std::uint64_t id_mac = 0;
};
/// Destroys the layer, surface, queue broker or virtual display that has this handle. A layer with a `hold`
/// stays until the hold expires.
struct Destroy {
    Handle handle{};
};
struct ToQueue {
    Handle handle{};
    queue::ToConsumer message;
};
/// The reply is Done. It follows all events that earlier requests caused immediately.
struct Sync {};
/// The reply is LayerList.
struct ListLayers {};
/// Takes a screenshot. The reply is Captured.
struct Capture {
    std::string display;  ///< An empty name selects the first display.
    std::optional<LayerRef> root{};
    std::optional<RectF> crop{};  ///< The decoder has checked that the coordinates are finite.
    double scale = 1;             ///< The decoder has checked that the scale is finite and above 0.
    std::vector<LayerRef> excluded{};
};
/// The reply is DisplayList.
struct ListDisplays {};
/// Turns displays on or off. The reply is Done.
struct SetPower {
    std::string display;  ///< An empty name selects all displays.
    bool on = true;
};
/// The reply is Tick, which the daemon sends when the client should start to draw.
struct AwaitTick {
    std::string display;  ///< If no display with this name is connected, the daemon uses the first display.
};
/// Asks for the times of a layer's frames. The reply is FrameList.
struct ListFrames {
    Handle handle{};
    std::uint64_t first_number = 0;
};
/// Registers a token for a layer. The token is the hash of `secret`. The reply is Done.
struct CreateToken {
    Handle layer{};
    TokenKind kind = TokenKind::embed;
    Secret secret;
};
/// Invalidates a token of a layer. The reply is Done.
struct RevokeToken {
    Handle layer{};
    Token token;
};
/// Opens the producer side of the queue that the token names. The reply is Done, or Linked if the token
/// belongs to a queue broker. The socket in Linked carries only ToQueue and FromQueue.
struct OpenSurface {
    Handle handle{};
    Token token;
};
/// Registers a buffer, so that transactions can refer to it by `id`. The reply is Done.
struct AddBuffer {
    BufferId id{};
    BufferRef buffer;
};
/// Unregisters a buffer.
struct DropBuffer {
    BufferId id{};
};
/// The reply is Done, once the daemon has connected to the virtual display's queue and attached its buffers.
struct CreateVirtualDisplay {
    Handle handle{};
    Capture source;
    std::optional<Size> size;
    std::optional<double> max_frame_rate;
    Usage usage = Usage::none;
    std::uint32_t buffers = 0;

    Result<> check() const;
};
/// Carries a queue message from a virtual display's consumer to the daemon, which is the producer.
struct ToDisplay {
    Handle handle{};
    queue::ToProducer message;
};
/// The reply is WindowList.
struct ListWindows {};
/// Makes the client the window manager until its session ends or loses the `control` permission. The reply is
/// Done. The daemon also sends WindowChanged for each existing window.
struct ManageWindows {};
/// Gives a window the keyboard focus. The reply is Done.
struct FocusWindow {
    LayerId window{};
};
/// Asks a window's app to close the window. The reply is Done.
struct CloseWindow {
    LayerId window{};
};
/// Registers a token for a queue that the client consumes. The reply is Linked. Over the socket in that
/// reply, the daemon sends another Linked for each producer that opens the token.
struct OpenBroker {
    Handle handle{};
    Secret secret;
};
/// Allocates a buffer and registers it as AddBuffer does. The reply is Captured.
struct AllocateBuffer {
    BufferId id{};
    BufferSpec spec;
    std::uint32_t generation = 0;
    std::vector<std::uint64_t> modifiers{};  ///< See queue::Allocate.
};
/// Reports a client's progress in replaying its session state to a restarted daemon.
enum class Restore : std::uint8_t {
    own_state_restored,  ///< The client has restored its own layers and tokens.
    /// Like `own_state_restored`, but the next requests refer to other clients' layers or tokens. The daemon
    /// delays those requests until the other clients have restored their own state.
    own_state_restored_and_waiting,
    done,  ///< The client has replayed all of its state. The reply is Done.
    /// The reply is Done, once no display still shows the previous daemon's last frame.
    await_picture,
};
/// Takes over a layer that the daemon holds for this user. The reply is a LayerList with only that layer.
struct AdoptLayer {
    Handle handle{};
    std::string name;
    Format format = Format::argb8888;
};
/// Subscribes to FreshnessEvent until the session ends. The reply is Done.
struct WatchFreshness {};
/// Subscribes to CriticalEvent until the session ends. The reply is Done.
struct WatchCritical {};
/// Subscribes to WindowFaultEvent until the session ends. The reply is Done.
struct WatchWindowFaults {};
/// Gives a layer the keyboard focus. The reply is Done.
struct FocusLayer {
    LayerRef layer;
};
/// Removes any client's layer from the scene. A native owner gets Revoked, and a Wayland owner is
/// disconnected. The reply is Done.
struct RemoveLayer {
    LayerId layer{};
};
/// Closes the connections of a process or a user, except the sender's, and removes the layers that the daemon
/// holds for that process or user. The reply is Done.
struct Disconnect {
    bool by_user = false;
    std::uint32_t id = 0;  ///< The id is a uid if `by_user` is set, and a pid otherwise.
};
/// Makes the daemon read its configuration again. The reply is Done, or a Refused that names the mistake in
/// the file.
struct Reload {};
/// Unusable is never sent. The decoder produces it for a well-formed message that has a value out of range or
/// comes from a newer protocol version. The daemon refuses such a request, and a client skips such an event.
struct Unusable {
    Error error;
};

using RequestBody =
    std::variant<Hello, CreateLayer, Destroy, Apply, ToQueue, Sync, ListLayers, Capture, ListDisplays,
                 SetPower, AwaitTick, ListFrames, CreateToken, RevokeToken, OpenSurface, AddBuffer,
                 DropBuffer, CreateVirtualDisplay, ToDisplay, Inject, ListWindows, ManageWindows, FocusWindow,
                 CloseWindow, OpenBroker, AllocateBuffer, Restore, AdoptLayer, WatchFreshness, Inspect,
                 FocusLayer, RemoveLayer, Disconnect, Reload, WatchCritical, SetTextField, WatchWindowFaults,
                 Unusable>;

struct Request {
    Serial serial = 0;
    RequestBody body;
};

// Events.

struct Welcome {
    std::uint32_t version = 0;
    DisplayInfo display;  ///< This describes the first display.
    std::uint32_t layer_limit = 0;
};
/// Says why the daemon closes the connection. No event follows Goodbye.
struct Goodbye {
    Error error;
};
/// The daemon has refused a request. The request changed nothing, and gets no other reply.
struct Refused {
    Error error;
};
struct Done {};
struct Committed {
    Instant latch_time;
};
/// The daemon has submitted the transaction's frame to the displays. Submitted comes between Committed and
/// Presented.
struct Submitted {
    Fence present_fence;
};
struct Presented {
    Presentation presentation;
};
struct FromQueue {
    Handle handle{};
    queue::ToProducer message;
};
struct LayerList {
    std::vector<LayerInfo> layers;
};
struct Captured {
    BufferRef buffer;
};
struct DisplayList {
    std::vector<DisplayInfo> displays;
};
/// The daemon sends this event without a request. Changes that the client has not read yet merge into one
/// event.
struct DisplaysChanged {
    DisplayInfo first;
};
struct Tick {
    FrameTick tick;
};
struct FrameList {
    std::vector<FrameTimes> frames;
};
/// The daemon no longer uses a buffer that the transaction set. A Refused event releases all of the
/// transaction's buffers.
struct Released {
    std::uint32_t frame = 0;  ///< The index of the Apply::Frame, counted across all parts of the transaction.
    Fence fence{};
};
struct FromDisplay {
    Handle handle{};
    queue::ToConsumer message;
};
struct WindowList {
    std::vector<WindowInfo> windows;
};
/// Tells the window manager that a window has changed. The first such event for a window means that the
/// window has opened.
struct WindowChanged {
    WindowInfo window;
};
/// Tells the window manager that a window has closed.
struct WindowClosed {
    LayerId window{};
};
/// Passes a socket in reply to OpenSurface, OpenBroker or Inspect.
struct Linked {
    PassedSocket socket;
};
/// Tells a client that set Hello::restores_state which requests the daemon has applied, so that the client
/// can update the session state that it would replay. The daemon acknowledges new layers and requests that
/// hold fds promptly, and most other requests in batches.
struct Accepted {
    struct Layer {
        Handle handle{};
        LayerId id{};
        std::uint64_t id_mac = 0;  ///< The MAC proves to a restarted daemon that the id belongs to this user.
    };

    /// The serials are in the order in which the daemon applied the transactions.
    std::vector<Serial> transactions;
    std::vector<Layer> layers;
};

/// Tells a client that the daemon has removed one of its layers or ended one of its virtual displays. The
/// handle stays in use until the client destroys it.
struct Revoked {
    Handle handle{};
    Error reason;
};

using EventBody = std::variant<Welcome, Goodbye, Refused, Done, Committed, Presented, FromQueue, LayerList,
                               Captured, Submitted, DisplayList, DisplaysChanged, Tick, FrameList, Released,
                               FromDisplay, LayerInput, WindowList, WindowChanged, WindowClosed, Linked,
                               Accepted, FreshnessEvent, Revoked, CriticalEvent, WindowFaultEvent, Unusable>;

struct Event {
    Serial serial = 0;
    EventBody body;
};

/// Encoding fails only if the process has run out of fds.
Result<Packet> encode(Request request);
Result<Packet> encode(Event event);

/// Decoding fails if the packet is malformed, or if its fds are missing, surplus or of the wrong kind.
Result<Request> decode_request(Packet packet);
Result<Event> decode_event(Packet packet);

}  // namespace surface::wire
