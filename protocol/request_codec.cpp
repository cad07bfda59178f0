// The field tables of requests, and the checks of their values. protocol/field_table.h explains the notation.

#include <linux/input-event-codes.h>

#include <cmath>

#include "protocol/queue_codec.h"
#include "protocol/session.capnp.h"
#include "shared/limits.h"
#include "shared/names.h"
#include "shared/overloaded.h"
#include "shared/queue/checks.h"
#include "shared/text_checks.h"

namespace surface::wire {
namespace {

/// The form, for FIELD_AS, of a display's name. Error messages quote the name, so the decoder truncates it.
/// No real display has a longer name.
struct DisplayName {
    static std::string pack(const std::string& name) { return name; }
    static void unpack(const std::string& packed, std::string& name) {
        name = packed.substr(0, limits::name_bytes);
    }
};

/// The lengths of a transaction's lists, summed over all of its parts.
struct Counts {
    std::size_t parts = 0;
    std::size_t resize_syncs = 0;
    std::size_t changes = 0;
    std::size_t links = 0;
    std::size_t frames = 0;

    Result<> check() const {
        if (const std::size_t layers = std::max({resize_syncs, changes, links, frames});
            layers > limits::transaction_layers) {
            return fail(ErrorCode::limit, "the transaction changes {} layers; the limit is {}", layers,
                        limits::transaction_layers);
        }
        if (parts > limits::merged_transactions + 1) {
            return fail(ErrorCode::limit, "the transaction merges {} that were handed over; the limit is {}",
                        parts - 1, limits::merged_transactions);
        }
        return {};
    }
};

/// Checks the lengths of a transaction's lists before the decoder allocates memory for their elements.
Result<> check_counts(schema::Apply::Reader in) {
    const auto parts = in.getParts();
    Counts counts{parts.size(), in.getResizeSyncs().size()};
    TRY(counts.check());
    for (const auto part : parts) {
        counts.changes += part.getChanges().size();
        counts.links += part.getLinks().size();
        counts.frames += part.getFrames().size();
    }
    return counts.check();
}

Result<> check_relation(Relation relation) {
    if (number_of(relation) >= relation_keys.size()) {
        return fail(ErrorCode::unsupported, "this daemon knows no relation number {}", number_of(relation));
    }
    return {};
}

/// Estimates how many words the transaction's edits take in a message. The estimate is rarely too low.
std::size_t words_for(const Apply& request) {
    std::size_t words = 8 * request.resize_syncs.size();
    for (const Apply::Part& part : request.parts) {
        words += 16 * (1 + part.links.size());
        for (const Apply::Change& change : part.changes) {
            words += 8 * (1 + change.change.given.count());
        }
        for (const Apply::Frame& frame : part.frames) {
            words += 32 + (frame.options.damage ? 2 * frame.options.damage->size() : 0);
        }
    }
    return words;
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

template <class Number>
Result<> check_range(std::string_view what, Number value, Number low, Number high) {
    if (value >= low && value <= high) {
        return {};
    }
    return fail(ErrorCode::invalid_argument, "{} must be from {} to {}, but it is {}", what, low, high,
                value);
}

Result<> check_both(std::string_view what, Point point, double maximum) {
    TRY(check_range(what, point.x, -maximum, maximum));
    return check_range(what, point.y, -maximum, maximum);
}

Result<> check_finger(std::int32_t finger) {
    return check_range("a finger's number", finger, 0, Inject::max_fingers - 1);
}

Result<> check_count(std::string_view what, std::size_t count, std::size_t maximum) {
    if (count > maximum) {
        return fail(ErrorCode::limit, "{} {} are too many to type at once; the limit is {}", count, what,
                    maximum);
    }
    return {};
}

}  // namespace

Result<> Apply::check() const {
    Counts counts{parts.size(), resize_syncs.size()};
    for (const Part& part : parts) {
        counts.changes += part.changes.size();
        counts.links += part.links.size();
        counts.frames += part.frames.size();
    }
    TRY(counts.check());
    if (fences.size() > limits::transaction_fences) {
        return fail(ErrorCode::limit, "the transaction has {} fences that cannot be merged; the limit is {}",
                    fences.size(), limits::transaction_fences);
    }
    if (timeout < Duration::zero() || timeout > limits::transaction_wait) {
        return fail(ErrorCode::invalid_argument,
                    "a transaction's timeout must be from 0 to {} s, but it is {} ms",
                    limits::transaction_wait.count(),
                    std::chrono::duration_cast<std::chrono::milliseconds>(timeout).count());
    }
    TRY(queue::checked_frame(FrameOptions{.present_time = present_time}, {}));
    return {};
}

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

// Transactions.

SIMPLE_MESSAGE(Handle, Own, m)
SIMPLE_MESSAGE(LayerId, Global, m)
SIMPLE_MESSAGE(Token, Token, m)
EMPTY_MESSAGE(TheDisplay, Display)
EMPTY_MESSAGE(NoParent, Nothing)

FIELDS(LayerRef) {
    UNION_FIELD(m, invalid_argument, "a reference of kind {} does not name a layer");
}

template <>
struct Codec<ParentRef> : Codec<LayerRef> {};

FIELDS(Apply::Change) {
    FIELD(Layer, m.layer);
    FIELD(Properties, m.change);
    VALIDATE(m.change.check());
}

FIELDS(Apply::Link) {
    FIELD(Layer, m.layer);
    FIELD(Relation, m.relation);
    VALIDATE(check_relation(m.relation));
    FIELD(Target, m.target);
}

FIELDS(Apply::Frame) {
    FIELD(Handle, m.layer);
    FIELD(Buffer, m.buffer);
    FIELD(Options, m.options);
    FIELD(WantsReleased, m.wants_released);
    FIELD(IsFallback, m.is_fallback);
}

FIELDS(Apply::Part) {
    FIELD(Merged, m.merged);
    FIELD(Changes, m.changes);
    FIELD(Links, m.links);
    FIELD(Frames, m.frames);
}

FIELDS(Apply) {
    // An fd that no field takes ends the connection, so the decoder takes the fences before any check can
    // refuse the transaction. The encoder must write the fences after the parts.
    WHEN_DECODING(FIELD(Fences, m.fences));
    VALIDATE(check_counts(wire));
    FIELD(Parts, m.parts);
    if constexpr (!Io::decodes) {
        FIELD(Fences, m.fences);
    }
    FIELD(WantsCommitted, m.wants_committed);
    FIELD(WantsPresented, m.wants_presented);
    FIELD(WantsPresentFence, m.wants_present_fence);
    FLAGGED_FIELD(PresentTime, m.present_time);
    FIELD(ResizeSyncs, m.resize_syncs);
    FIELD(Timeout, m.timeout);
    FIELD(Queue, m.queue);
    FIELD(HandOver, m.hand_over);
    VALIDATE(m.check());
}

SIMPLE_MESSAGE(Apply, Apply, m)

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

// Displays and capture.

EMPTY_MESSAGE(ListDisplays, ListDisplays)

MESSAGE(SetPower, SetPower) {
    FIELD_AS(Display, m.display, DisplayName);
    FIELD(On, m.on);
}

UNION_MEMBER(AwaitTick, AwaitTick) {
    FIELD_AS(AwaitTick, m.display, DisplayName);
}

MESSAGE(Capture, Capture) {
    FIELD_AS(Display, m.display, DisplayName);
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

Result<> Inject::check_chord_count(std::size_t count) {
    return check_count("keys", count, max_chords);
}

Result<> Inject::check() const {
    const auto check_position = [](Point point) {
        return check_both("a coordinate", point, limits::coordinate);
    };
    return std::visit(
        Overloaded{
            [&](const Move& move) { return check_position(move.position); },
            [](const Button& button) {
                return check_range<std::uint32_t>("a button's code", button.code, BTN_MISC, KEY_MAX);
            },
            [](const Scroll& scroll) {
                return check_both("the notches to scroll", scroll.notches, max_notches);
            },
            [&](const Touch& touch) -> Result<> {
                TRY(check_finger(touch.finger));
                return check_position(touch.position);
            },
            [](const Lift& lift) { return check_finger(lift.finger); },
            [](const Key& key) { return check_range<std::uint32_t>("a key's code", key.code, 1, KEY_MAX); },
            [](const Chords& chords) -> Result<> {
                for (const std::string& name : chords.names) {
                    TRY(check_range<std::size_t>("the length of a key's name", name.size(), 1,
                                                 limits::name_bytes));
                }
                return check_chord_count(chords.names.size());
            },
            [](const Text& text) { return check_count("bytes", text.text.size(), max_text_bytes); },
        },
        action);
}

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
    FIELD_AS(Display, m.display, DisplayName);
    UNION_FIELD(m.action, unsupported, "this daemon knows no injection number {}");
    VALIDATE(m.check());
}

FIELDS(SurroundingText) {
    FIELD(Text, m.text);
    FIELD(Cursor, m.cursor);
    FIELD(Anchor, m.anchor);
}

FIELDS(TextField) {
    FIELD(Purpose, m.purpose);
    FIELD(Hints, m.hints);
    FIELD(CursorRect, m.cursor_rect);
    FIELD(Surrounding, m.surrounding);
    VALIDATE(check_text(m));
}

MESSAGE(SetTextField, SetTextField) {
    FIELD(Handle, m.layer);
    FIELD(Field, m.field);
    FIELD(IsNew, m.is_new);
}

// Window management, inspection and administration.

EMPTY_MESSAGE(ListWindows, ListWindows)
EMPTY_MESSAGE(ManageWindows, ManageWindows)
SIMPLE_MESSAGE(FocusWindow, FocusWindow, m.window)
SIMPLE_MESSAGE(CloseWindow, CloseWindow, m.window)
EMPTY_MESSAGE(ListLayers, ListLayers)
EMPTY_MESSAGE(WatchFreshness, WatchFreshness)
EMPTY_MESSAGE(WatchCritical, WatchCritical)
EMPTY_MESSAGE(WatchWindowFaults, WatchWindowFaults)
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
    UNION_FIELD(m.body, unsupported, "this daemon knows no request number {}");
}

Result<Packet> encode(Request request) {
    const auto* transaction = std::get_if<Apply>(&request.body);
    return encode_as<schema::Request>(request,
                                      small_message + (transaction != nullptr ? words_for(*transaction) : 0));
}

Result<Request> decode_request(Packet packet) {
    return decode_as<schema::Request, Request>(std::move(packet));
}

}  // namespace surface::wire
