// The field tables of events. protocol/field_table.h explains the notation.

#include "protocol/queue_codec.h"
#include "protocol/session.capnp.h"
#include "shared/geometry.h"

namespace surface::wire {
namespace {

/// The form, for FIELD_AS, of an optional enum whose first value is 0: an Int16 that is negative for none.
struct NegativeIfNone {
    template <class Enum>
    static std::int16_t pack(std::optional<Enum> value) {
        return value ? std::int16_t{number_of(*value)} : std::int16_t{-1};
    }
    template <class Enum>
    static void unpack(std::int16_t number, std::optional<Enum>& value) {
        value = number < 0 ? std::nullopt : std::optional(static_cast<Enum>(number));
    }
};

/// Transfers the action and the time of an input event. `last` is the highest valid action.
template <class Io, class Wire, class M>
void transfer_action(Io& io, Wire wire, M& m, typename M::Action last) {
    FIELD(Action, m.action);
    FIELD(Time, m.time);
    if (m.action > last) {
        VALIDATE(fail(ErrorCode::unsupported, "there is no input action number {}", number_of(m.action)));
    }
}

}  // namespace

// Displays.

FIELDS(DisplayMode) {
    FIELD(Size, m.size);
    FIELD(RefreshPeriod, m.refresh_period);
    FIELD(Preferred, m.preferred);
}

FIELDS(PlaneInfo) {
    FIELD(Id, m.id);
    FIELD(Kind, m.kind);
    FIELD(Fourccs, m.formats);
    FIELD(InUse, m.in_use);
    FIELD(Layer, m.layer);
}

FIELDS(DisplayInfo) {
    FIELD(Name, m.name);
    FIELD(Model, m.model);
    FIELD(State, m.state);
    FIELD(Size, m.size);
    FIELD(RefreshPeriod, m.refresh_period);
    FIELD(Position, m.position);
    FIELD(Rotation, m.rotation);
    FIELD(Modes, m.modes);
    FIELD(Planes, m.planes);
    FIELD(Scale, m.scale);
    FIELD(PixelSize, m.pixel_size);
    FIELD(PhysicalSize, m.physical_size);
    FIELD(MirrorOf, m.mirror_of);
    // A daemon from release 0.1 has no scale, and sends no size in pixels.
    WHEN_DECODING(m.pixel_size = wire.hasPixelSize() ? m.pixel_size : transformed(m.size, m.rotation))
}

SIMPLE_MESSAGE(DisplayList, Displays, m.displays)
SIMPLE_MESSAGE(DisplaysChanged, DisplaysChanged, m.first)
SIMPLE_MESSAGE(Captured, Captured, m.buffer)

MESSAGE(FromDisplay, FromDisplay) {
    FIELD(Handle, m.handle);
    FIELD(Message, m.message);
}

// The session.

MESSAGE(Welcome, Welcome) {
    FIELD(Version, m.version);
    FIELD(Display, m.display);
    FIELD(LayerLimit, m.layer_limit);
}

SIMPLE_MESSAGE(Goodbye, Goodbye, m.error)
SIMPLE_MESSAGE(Refused, Refused, m.error)
EMPTY_MESSAGE(Done, Done)

UNION_MEMBER(Linked, Linked) {
    if constexpr (Io::decodes) {
        io.require(io.take(wire.getLinked()), m.socket);
    } else {
        io.write(wire.initLinked(), m.socket.take(), /*is_socket=*/true);
    }
}

// The wire has each layer's handle and id in one flat list, and its id MAC in a second list.
MESSAGE(Accepted, Accepted) {
    FIELD(Transactions, m.transactions);
    if constexpr (Io::decodes) {
        const auto layers = wire.getLayers();
        const auto id_macs = wire.getIdMacs();
        for (unsigned i = 0; i + 1 < layers.size(); i += 2) {
            m.layers.push_back(
                {Handle{layers[i]}, LayerId{layers[i + 1]}, i / 2 < id_macs.size() ? id_macs[i / 2] : 0});
        }
    } else {
        auto layers = wire.initLayers(2 * length_of(m.layers));
        auto id_macs = wire.initIdMacs(length_of(m.layers));
        for (unsigned i = 0; i < m.layers.size(); ++i) {
            layers.set(2 * i, number_of(m.layers[i].handle));
            layers.set(2 * i + 1, number_of(m.layers[i].id));
            id_macs.set(i, m.layers[i].id_mac);
        }
    }
}

MESSAGE(Revoked, Revoked) {
    FIELD(Handle, m.handle);
    FIELD(Reason, m.reason);
}

// Frames.

SIMPLE_MESSAGE(Committed, Committed, m.latch_time)
SIMPLE_MESSAGE(FrameList, Frames, m.frames)

MESSAGE(Submitted, Submitted) {
    FIELD(PresentFence, m.present_fence);
}

MESSAGE(Presented, Presented) {
    FIELD(LatchTime, m.presentation.latch_time);
    FIELD(PresentTime, m.presentation.present_time);
    FIELD(RefreshPeriod, m.presentation.refresh_period);
    FIELD(ComposeTime, m.presentation.compose_time);
    FIELD(Lateness, m.presentation.lateness);
    FIELD(Incomplete, m.presentation.incomplete);
}

MESSAGE(Released, Released) {
    FIELD(Frame, m.frame);
    FIELD(Fence, m.fence);
}

MESSAGE(Tick, Tick) {
    FIELD(Id, m.tick.id);
    FIELD(Deadline, m.tick.deadline);
    FIELD(PresentTime, m.tick.present_time);
    FIELD(RefreshPeriod, m.tick.refresh_period);
}

MESSAGE(FromQueue, FromQueue) {
    FIELD(Handle, m.handle);
    FIELD(Message, m.message);
}

// Layers and windows.

FIELDS(LayerInfo) {
    FIELD(Id, m.id);
    FIELD(Name, m.name);
    FIELD(Kind, m.kind);
    FIELD(Parent, m.parent);
    FIELD(OnDisplay, m.on_display);
    FIELD(Pid, m.pid);
    FIELD(Uid, m.uid);
    FIELD_AS(Properties, m.properties, KnownProperties);
    FIELD(Visible, m.visible);
    FIELD(Held, m.held);
    FIELD(Stale, m.stale);
    FIELD(Focused, m.focused);
    FIELD(Bounds, m.bounds);
    FIELD(Composition, m.composition);
    FIELD(Buffer, m.buffer);
    FIELD(FrameNumber, m.frame_number);
    FIELD(ShownOn, m.shown_on);
    FIELD(Plane, m.plane);
    FIELD_AS(NoPlane, m.no_plane, NegativeIfNone);
    FIELD(RelativeTo, m.relative_to);
    FIELD(MirrorOf, m.mirror_of);
}

SIMPLE_MESSAGE(LayerList, Layers, m.layers)

MESSAGE(FreshnessEvent, Freshness) {
    FIELD(Layer, m.layer);
    FIELD(Name, m.name);
    FIELD(Pid, m.pid);
    FIELD_AS(Cause, m.stale, NegativeIfNone);
}

MESSAGE(CriticalEvent, Critical) {
    FIELD(Layer, m.layer);
    FIELD(Name, m.name);
    FIELD(Pid, m.pid);
    FIELD(Kind, m.kind);
    FIELD(Cover, m.cover);
    FIELD(Lateness, m.lateness);
    FIELD(Misses, m.misses);
}

FIELDS(WindowInfo) {
    FIELD(Layer, m.layer);
    FIELD(AppId, m.app_id);
    FIELD(Title, m.title);
    FIELD(Pid, m.pid);
    FIELD(Uid, m.uid);
    FIELD(DialogOf, m.dialog_of);
    FIELD(Floating, m.floating);
    FIELD(Size, m.size);
    FIELD(WantsFullscreen, m.wants_fullscreen);
    FIELD(Focused, m.focused);
    FIELD_AS(Fault, m.fault, NegativeIfNone);
}

MESSAGE(WindowFaultEvent, WindowFault) {
    FIELD(Window, m.window);
    FIELD(AppId, m.app_id);
    FIELD(Pid, m.pid);
    FIELD(Uid, m.uid);
    FIELD_AS(Fault, m.fault, NegativeIfNone);
    FIELD(NeedsRestart, m.needs_restart);
}

SIMPLE_MESSAGE(WindowList, Windows, m.windows)
SIMPLE_MESSAGE(WindowChanged, WindowChanged, m.window)
SIMPLE_MESSAGE(WindowClosed, WindowClosed, m.window)

// Input. The schema keeps an event's action and time outside the union, so each kind of event has two tables:
// one for its group, and one for the fields of the enclosing struct.

FIELDS(PointerEvent) {
    FIELD(Position, m.position);
    FIELD(Button, m.button);
    FIELD(Scroll, m.scroll);
    FIELD(Notches, m.notches);
}

UNION_MEMBER(PointerEvent, Pointer) {
    transfer_action(io, wire, m, PointerEvent::Action::scroll);
    FIELD(Pointer, m);
}

FIELDS(TouchEvent) {
    FIELD(Finger, m.finger);
    FIELD(Position, m.position);
}

UNION_MEMBER(TouchEvent, Touch) {
    transfer_action(io, wire, m, TouchEvent::Action::cancel);
    FIELD(Touch, m);
}

FIELDS(KeyEvent) {
    FIELD(Code, m.key);
    FIELD(Keysym, m.keysym);
    FIELD(Text, m.text);
    FIELD(Shift, m.modifiers.shift);
    FIELD(Control, m.modifiers.control);
    FIELD(Alt, m.modifiers.alt);
    FIELD(Logo, m.modifiers.logo);
}

UNION_MEMBER(KeyEvent, Key) {
    transfer_action(io, wire, m, KeyEvent::Action::release);
    FIELD(Key, m);
}

SIMPLE_MESSAGE(FocusEvent, Focus, m.focused)
SIMPLE_MESSAGE(KeyboardArea, KeyboardArea, m.area)

MESSAGE(TextEdit, Edit) {
    FIELD(DeleteBefore, m.delete_before);
    FIELD(DeleteAfter, m.delete_after);
    FIELD(Commit, m.commit);
    FIELD(Preedit, m.preedit);
    FIELD(PreeditBegin, m.preedit_begin);
    FIELD(PreeditEnd, m.preedit_end);
}

MESSAGE(LayerInput, Input) {
    FIELD(Handle, m.layer);
    UNION_FIELD(m.event, unsupported, "there is no input event number {}");
}

FIELDS(Event) {
    FIELD(Serial, m.serial);
    UNION_FIELD(m.body, unsupported, "there is no event number {}");
}

Result<Packet> encode(Event event) {
    return encode_as<schema::Event>(event);
}

Result<Event> decode_event(Packet packet) {
    return decode_as<schema::Event, Event>(std::move(packet));
}

}  // namespace surface::wire
