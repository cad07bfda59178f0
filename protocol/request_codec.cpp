// The field tables of requests, and the checks of their values. protocol/field_table.h explains the notation.

#include <cmath>

#include "protocol/apply_codec.h"
#include "protocol/message_codec.h"
#include "protocol/queue_codec.h"
#include "protocol/session.capnp.h"
#include "shared/limits.h"
#include "shared/names.h"

namespace surface::wire {
namespace {

/// Error messages quote a display's name, so its length must be bounded. No real display has a longer name.
void truncate_display_name(std::string& name) {
    name.resize(std::min<std::size_t>(name.size(), limits::name_bytes));
}

Result<> check_capture_scale(double scale) {
    if (!std::isfinite(scale) || scale <= 0) {
        return fail(ErrorCode::invalid_argument, "a capture's scale must be above 0, but it is {}", scale);
    }
    return {};
}

Result<> check_excluded_count(std::size_t count) {
    if (count > limits::transaction_layers) {
        return fail(ErrorCode::limit, "a capture can exclude at most {} layers", limits::transaction_layers);
    }
    return {};
}

Result<> check_topic(Inspect::Topic topic) {
    if (topic > Inspect::Topic::scene) {
        return fail(ErrorCode::unsupported, "there is no topic {}", number_of(topic));
    }
    return {};
}

}  // namespace

Result<> CreateVirtualDisplay::check() const {
    if (buffers < 2 || buffers > limits::virtual_display_buffers) {
        return fail(ErrorCode::invalid_argument, "a virtual display has from 2 to {} buffers, not {}",
                    limits::virtual_display_buffers, buffers);
    }
    if (max_frame_rate &&
        (std::isnan(*max_frame_rate) || *max_frame_rate < 0.1 || *max_frame_rate > limits::frame_rate)) {
        return fail(ErrorCode::invalid_argument, "max_frame_rate must be from 0.1 to {}, but it is {}",
                    limits::frame_rate, *max_frame_rate);
    }
    if (!has(Usage::cpu_read | Usage::cpu_write | Usage::texture, usage)) {
        return Error{ErrorCode::invalid_argument,
                     "a virtual display's usage can have only cpu_read, cpu_write and texture"};
    }
    return {};
}

// The session.

MESSAGE(Hello, Hello) {
    FIELD(OldestVersion, m.oldest);
    FIELD(NewestVersion, m.newest);
    FIELD(RestoresState, m.restores_state);
}

UNION_MEMBER(Restore, Restore) {
    FIELD(Restore, m);
    WHEN_DECODING(m = std::min(m, Restore::await_picture));
}

EMPTY_MESSAGE(Sync, Sync)
SIMPLE_MESSAGE(Destroy, Destroy, m.handle)

// Layers, tokens and buffers.

MESSAGE(CreateLayer, CreateLayer) {
    FIELD(Handle, m.handle);
    FIELD(Name, m.options.name);
    FIELD(Kind, m.options.kind);
    FIELD(Size, m.options.size);
    FIELD(Fourcc, m.options.format);
    FIELD(FormerId, m.former_id);
    FIELD(IdMac, m.id_mac);
    VALIDATE(check_options(m.options));
}

MESSAGE(AdoptLayer, AdoptLayer) {
    FIELD(Handle, m.handle);
    FIELD(Name, m.name);
    FIELD(Fourcc, m.format);
    VALIDATE(check_options({.name = m.name, .format = m.format}));
}

MESSAGE(ToQueue, ToQueue) {
    FIELD(Handle, m.handle);
    FIELD(Message, m.message);
}

MESSAGE(ListFrames, ListFrames) {
    FIELD(Handle, m.handle);
    FIELD(FirstNumber, m.first_number);
}

MESSAGE(CreateToken, CreateToken) {
    FIELD(Handle, m.layer);
    FIELD(Kind, m.kind);
    VALIDATE(check_enum(m.kind));
    FIELD(Secret, m.secret);
}

MESSAGE(RevokeToken, RevokeToken) {
    FIELD(Handle, m.layer);
    FIELD(Token, m.token);
}

MESSAGE(OpenSurface, OpenSurface) {
    FIELD(Handle, m.handle);
    FIELD(Token, m.token);
}

MESSAGE(OpenBroker, OpenBroker) {
    FIELD(Handle, m.handle);
    FIELD(Secret, m.secret);
}

MESSAGE(AddBuffer, AddBuffer) {
    FIELD(Id, m.id);
    FIELD(Buffer, m.buffer);
}

MESSAGE(AllocateBuffer, AllocateBuffer) {
    FIELD(Id, m.id);
    FIELD(Spec, m.spec);
    FIELD(Generation, m.generation);
    transfer_modifiers(io, wire, m.modifiers);
}

SIMPLE_MESSAGE(DropBuffer, DropBuffer, m.id)
SIMPLE_MESSAGE(Apply, Apply, m)

// Displays and capture.

EMPTY_MESSAGE(ListDisplays, ListDisplays)

MESSAGE(SetPower, SetPower) {
    FIELD(Display, m.display);
    FIELD(On, m.on);
    WHEN_DECODING(truncate_display_name(m.display));
}

UNION_MEMBER(AwaitTick, AwaitTick) {
    FIELD(AwaitTick, m.display);
    WHEN_DECODING(truncate_display_name(m.display));
}

MESSAGE(Capture, Capture) {
    FIELD(Display, m.display);
    WHEN_DECODING(truncate_display_name(m.display));
    FIELD(Scale, m.scale);
    VALIDATE(check_capture_scale(m.scale));
    FIELD(Root, m.root);
    if constexpr (Io::decodes) {
        if (io.ok() && wire.getCrop().size() == 4) {
            const auto crop = wire.getCrop();
            m.crop = RectF{crop[0], crop[1], crop[2], crop[3]};
            VALIDATE(LayerChange().set(&LayerProperties::crop, m.crop).check());
        }
    } else if (m.crop) {
        wire.setCrop({m.crop->x, m.crop->y, m.crop->width, m.crop->height});
    }
    VALIDATE(check_excluded_count(wire.getExcluded().size()));
    FIELD(Excluded, m.excluded);
}

MESSAGE(CreateVirtualDisplay, CreateVirtualDisplay) {
    FIELD(Handle, m.handle);
    FIELD(Source, m.source);
    FIELD(Size, m.size);
    FIELD(MaxFrameRate, m.max_frame_rate);
    FIELD(Usage, m.usage);
    FIELD(Buffers, m.buffers);
    VALIDATE(m.check());
}

MESSAGE(ToDisplay, ToDisplay) {
    FIELD(Handle, m.handle);
    FIELD(Message, m.message);
}

// Input injection.

SIMPLE_MESSAGE(Inject::Move, Move, m.position)
SIMPLE_MESSAGE(Inject::Scroll, Scroll, m.notches)
SIMPLE_MESSAGE(Inject::Lift, Lift, m.finger)
SIMPLE_MESSAGE(Inject::Text, Text, m.text)

MESSAGE(Inject::Button, Button) {
    FIELD(Code, m.code);
    FIELD(Pressed, m.pressed);
}

MESSAGE(Inject::Key, Key) {
    FIELD(Code, m.code);
    FIELD(Pressed, m.pressed);
}

MESSAGE(Inject::Touch, Touch) {
    FIELD(Finger, m.finger);
    FIELD(Position, m.position);
}

UNION_MEMBER(Inject::Chords, Chords) {
    VALIDATE(Inject::check_chord_count(wire.getChords().size()));
    FIELD(Chords, m.names);
}

MESSAGE(Inject, Inject) {
    FIELD(Display, m.display);
    WHEN_DECODING(truncate_display_name(m.display));
    if (!transfer_union(io, wire, m.action)) {
        VALIDATE(fail(ErrorCode::unsupported, "this daemon knows no injection number {}",
                      number_of(wire.which())));
    }
    VALIDATE(m.check());
}

// Window management, inspection and administration.

EMPTY_MESSAGE(ListWindows, ListWindows)
EMPTY_MESSAGE(ManageWindows, ManageWindows)
SIMPLE_MESSAGE(FocusWindow, FocusWindow, m.window)
SIMPLE_MESSAGE(CloseWindow, CloseWindow, m.window)
EMPTY_MESSAGE(ListLayers, ListLayers)
EMPTY_MESSAGE(WatchFreshness, WatchFreshness)
SIMPLE_MESSAGE(FocusLayer, FocusLayer, m.layer)
SIMPLE_MESSAGE(RemoveLayer, RemoveLayer, m.layer)
EMPTY_MESSAGE(Reload, Reload)

MESSAGE(Inspect, Inspect) {
    FIELD(Topic, m.topic);
    FIELD(Layer, m.layer);
    FIELD(TurnOn, m.turn_on);
    FIELD(TurnOff, m.turn_off);
    VALIDATE(check_topic(m.topic));
}

MESSAGE(Disconnect, Disconnect) {
    FIELD(ByUser, m.by_user);
    FIELD(Id, m.id);
}

FIELDS(Request) {
    FIELD(Serial, m.serial);
    if (!transfer_union(io, wire, m.body)) {
        VALIDATE(
            fail(ErrorCode::unsupported, "this daemon knows no request number {}", number_of(wire.which())));
    }
}

Result<Packet> encode(Request request) {
    const auto* transaction = std::get_if<Apply>(&request.body);
    Encoder encoder(small_message + (transaction != nullptr ? words_for(*transaction) : 0));
    store(encoder, encoder.root<schema::Request>(), request);
    return encoder.finish();
}

Result<Request> decode_request(Packet packet) {
    return decode<schema::Request>(std::move(packet), load_message<Request, schema::Request>);
}

}  // namespace surface::wire
