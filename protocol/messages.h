#pragma once

// The session protocol as checked types. A client numbers its requests with rising serials, and an event that
// answers one carries its serial. Most requests get no answer unless they are refused.

#include <cstdint>
#include <variant>
#include <vector>

#include <surface/display.h>
#include <surface/layer.h>
#include <surface/window.h>

#include "protocol/apply.h"
#include "protocol/input.h"
#include "protocol/inspect.h"
#include "protocol/packet.h"
#include "protocol/untrusted_fds.h"
#include "shared/queue/messages.h"

namespace surface::wire {

/// The versions that this build speaks. A side sends only what the agreed version has.
inline constexpr std::uint32_t oldest_version = 1;
inline constexpr std::uint32_t newest_version = 4;
/// The first that has queues whose consumer is an app.
inline constexpr std::uint32_t version_with_brokers = 2;
/// The first that has restarts, held layers and freshness.
inline constexpr std::uint32_t version_with_restarts = 3;
inline constexpr std::uint32_t version_with_inspection = 4;

using Serial = std::uint64_t;

// Requests.

/// The first request, and only the first. Answered by Welcome or Goodbye.
struct Hello {
    std::uint32_t oldest = oldest_version;
    std::uint32_t newest = newest_version;
    /// The client will come back to the daemon's successor, and wants Accepted.
    bool restores_state = false;
};
struct CreateLayer {
    Handle handle{};
    LayerOptions options;
    LayerId former_id{};       ///< The one that it had before a restart, or 0.
    std::uint64_t id_mac = 0;  ///< It came with that id. Without it, the layer gets a new one.
};
/// Whatever the handle names.
struct Destroy {
    Handle handle{};
};
struct ToQueue {
    Handle handle{};
    queue::ToConsumer message;
};
/// Answered by Done, after all that earlier requests caused at once.
struct Sync {};
/// Answered by LayerList.
struct ListLayers {};
/// Answered by Captured.
struct Capture {
    std::string display;  ///< Empty for the first.
    std::optional<LayerRef> root{};
    std::optional<RectF> crop{};  ///< Finite.
    double scale = 1;             ///< Finite, and above 0.
    std::vector<LayerRef> excluded{};
};
/// Answered by DisplayList.
struct ListDisplays {};
/// Answered by Done.
struct SetPower {
    std::string display;  ///< Empty for all.
    bool on = true;
};
/// Answered by Tick, when it is time to draw.
struct AwaitTick {
    std::string display;  ///< The first, if no such one is connected.
};
/// Answered by FrameList.
struct ListFrames {
    Handle handle{};
    std::uint64_t first_number = 0;
};
/// Answered by Done, as are the next three.
struct CreateToken {
    Handle layer{};
    TokenKind kind = TokenKind::embed;
    Secret secret;
};
struct RevokeToken {
    Handle layer{};
    Token token;
};
/// For a door's token the answer is Linked. Only ToQueue and FromQueue travel over that socket.
struct OpenSurface {
    Handle handle{};
    Token token;
};
/// For transactions to name.
struct AddBuffer {
    BufferId id{};
    BufferRef buffer;
};
struct DropBuffer {
    BufferId id{};
};
/// Answered by Done, once the daemon has connected to the display's queue and attached its buffers.
struct CreateVirtualDisplay {
    Handle handle{};
    Capture source;
    std::optional<Size> size;
    std::optional<double> max_frame_rate;
    Usage usage = Usage::none;
    std::uint32_t buffers = 0;

    Result<> check() const;
};
/// From the consumer of a virtual display.
struct ToDisplay {
    Handle handle{};
    queue::ToProducer message;
};
/// Answered by WindowList.
struct ListWindows {};
/// Answered by Done, as are the next two. It brings WindowChanged for each window, and lasts as long as the
/// session.
struct ManageWindows {};
struct FocusWindow {
    LayerId window{};
};
struct CloseWindow {
    LayerId window{};
};
/// Makes a token for a queue that the client consumes. Answered by Linked; over that socket comes another
/// Linked for each producer.
struct OpenBroker {
    Handle handle{};
    Secret secret;
};
/// Answered by Captured. The buffer counts as added.
struct AllocateBuffer {
    BufferId id{};
    BufferSpec spec;
    std::uint32_t generation = 0;
};
/// A mark in what a client sends to a restarted daemon.
enum class Restore : std::uint8_t {
    offered,                     ///< Its own layers and tokens are back.
    own_state_restored_waiting,  ///< Likewise, and what follows rests on those of others: it waits for them
                                 ///< to say so.
    done,                        ///< Answered by Done.
    await_picture,               ///< Answered by Done, once no display shows the last daemon's picture.
};
/// Answered by LayerList, with that layer alone.
struct AdoptLayer {
    Handle handle{};
    std::string name;
    Format format = Format::argb8888;
};
/// Answered by Done. It brings FreshnessEvent for as long as the session lasts.
struct WatchFreshness {};
/// Answered by Done, as are the next three.
struct FocusLayer {
    LayerRef layer;
};
/// Takes any client's layer out of the scene. Its owner gets Revoked.
struct RemoveLayer {
    LayerId layer{};
};
/// Ends every connection of a process or of a user, and removes the layers that are held for them.
struct Disconnect {
    bool by_user = false;
    std::uint32_t id = 0;  ///< A uid, or else a pid.
};
/// Has the daemon read its configuration again. A refusal names the mistake in the file.
struct Reload {};
/// Never sent: what a well-formed message becomes when a value in it is out of range, or it is of a newer
/// version. The daemon refuses such a request; a client skips such an event.
struct Unusable {
    Error error;
};

using RequestBody =
    std::variant<Hello, CreateLayer, Destroy, Apply, ToQueue, Sync, ListLayers, Capture, ListDisplays,
                 SetPower, AwaitTick, ListFrames, CreateToken, RevokeToken, OpenSurface, AddBuffer,
                 DropBuffer, CreateVirtualDisplay, ToDisplay, Inject, ListWindows, ManageWindows, FocusWindow,
                 CloseWindow, OpenBroker, AllocateBuffer, Restore, AdoptLayer, WatchFreshness, Inspect,
                 FocusLayer, RemoveLayer, Disconnect, Reload, Unusable>;

struct Request {
    Serial serial = 0;
    RequestBody body;
};

// Events.

struct Welcome {
    std::uint32_t version = 0;
    DisplayInfo display;  ///< The first.
    std::uint32_t layer_limit = 0;
};
/// The last event: why the daemon ends the connection.
struct Goodbye {
    Error error;
};
/// The request changed nothing, and gets no other answer.
struct Refused {
    Error error;
};
struct Done {};
struct Committed {
    Instant latch_time;
};
/// The frame is with the displays. It comes between Committed and Presented.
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
/// Sent unasked. Changes that a client has not read yet count as one.
struct DisplaysChanged {
    DisplayInfo first;
};
struct Tick {
    FrameTick tick;
};
struct FrameList {
    std::vector<FrameTimes> frames;
};
/// The daemon has done with a buffer that the transaction set. Refused says so of them all.
struct Released {
    std::uint32_t frame = 0;  ///< Counts through all its parts.
    Fence fence{};
};
struct FromDisplay {
    Handle handle{};
    queue::ToConsumer message;
};
struct WindowList {
    std::vector<WindowInfo> windows;
};
/// Sent unasked to the window manager, as is the next. The first for a window says that it has opened.
struct WindowChanged {
    WindowInfo window;
};
struct WindowClosed {
    LayerId window{};
};
struct Linked {
    PassedSocket socket;
};
/// Sent unasked to a client that keeps a ledger: soon for what holds fds or makes a layer, else in batches.
struct Accepted {
    struct Layer {
        Handle handle{};
        LayerId id{};
        std::uint64_t id_mac = 0;  ///< That the id is this user's.
    };

    std::vector<Serial> transactions;  ///< In the order in which they were applied.
    std::vector<Layer> layers;
};

/// Sent unasked: the daemon has removed a layer or ended a virtual display. The handle stays in use until
/// the client destroys it.
struct Revoked {
    Handle handle{};
    Error reason;
};

using EventBody = std::variant<Welcome, Goodbye, Refused, Done, Committed, Presented, FromQueue, LayerList,
                               Captured, Submitted, DisplayList, DisplaysChanged, Tick, FrameList, Released,
                               FromDisplay, LayerInput, WindowList, WindowChanged, WindowClosed, Linked,
                               Accepted, FreshnessEvent, Revoked, Unusable>;

struct Event {
    Serial serial = 0;
    EventBody body;
};

/// Fails only if the process is out of fds.
Result<Packet> encode(Request request);
Result<Packet> encode(Event event);

/// Fails if the packet is malformed, or its fds are missing, surplus or of the wrong kind.
Result<Request> decode_request(Packet packet);
Result<Event> decode_event(Packet packet);

}  // namespace surface::wire
