#pragma once

// The field tables of the messages between the two halves of a BufferQueue, which travel in both requests and
// events. protocol/field_table.h explains the notation.
//
// The decoders check slot numbers, fds and the lengths of lists. ProducerHalf and ConsumerHalf check all
// other values, because most of those checks depend on the queue's state.

#include "protocol/queue.capnp.h"
#include "protocol/value_codec.h"
#include "shared/allocator.h"

namespace surface::wire {

/// The form, for FIELD_AS, of an optional FrameRelease. Frames count from 1, so number 0 stands for none.
struct FrameZeroIfNone {
    static FrameRelease pack(std::optional<FrameRelease> release) { return release.value_or(FrameRelease{}); }
    static void unpack(FrameRelease packed, std::optional<FrameRelease>& release) {
        release = packed.frame_number == 0 ? std::nullopt : std::optional(packed);
    }
};

/// The form, for FIELD_AS, of a frame's scaling mode. The wire always carries a mode.
struct FreezeIfNone {
    static ScalingMode pack(std::optional<ScalingMode> mode) { return mode.value_or(ScalingMode::freeze); }
    static void unpack(ScalingMode packed, std::optional<ScalingMode>& mode) { mode = packed; }
};

/// The form, for FIELD_AS, of a consumer's default size, format and usage.
struct DefaultsAsSpec {
    static BufferSpec pack(const queue::ConsumerSettings& m) {
        return {m.default_size, m.default_format, m.usage};
    }
    static void unpack(const BufferSpec& spec, queue::ConsumerSettings& m) {
        m.default_size = spec.size;
        m.default_format = spec.format;
        m.usage = spec.usage;
    }
};

template <class Io, class Wire, class Message>
void transfer_slot(Io& io, Wire wire, Message& message) {
    if constexpr (requires { message.slot; }) {
        FIELD(Slot, message.slot);
    }
}

/// Transfers the body of a queue message together with its slot, which the schema keeps outside the union.
template <class Io, class Wire, class Body>
void transfer_queue_body(Io& io, Wire wire, Body& body) {
    if constexpr (Io::decodes) {
        if (wire.getSlot() >= queue::slot_count) {
            io.abort(fail(ErrorCode::protocol, "there is no slot {}: a queue has {}", wire.getSlot(),
                          queue::slot_count));
        }
    }
    if (!transfer_union(io, wire, body)) {
        WHEN_DECODING(io.abort(
            fail(ErrorCode::protocol, "there is no queue message number {}", number_of(wire.which()))));
    }
    std::visit([&](auto& message) { transfer_slot(io, wire, message); }, body);
}

/// Transfers the modifiers of a request for a buffer. An empty list is sent as a null pointer.
template <class Io, class Wire>
void transfer_modifiers(Io& io, Wire wire, auto& modifiers) {
    VALIDATE(check_modifier_count(wire.getModifiers().size()));
    if (Io::decodes || !modifiers.empty()) {
        FIELD(Modifiers, modifiers);
    }
}

FIELDS(Dataspace) {
    FIELD(Standard, m.standard);
    FIELD(Transfer, m.transfer);
    FIELD(Range, m.range);
}

FIELDS(HdrMetadata) {
    FIELD(Red, m.primaries[0]);
    FIELD(Green, m.primaries[1]);
    FIELD(Blue, m.primaries[2]);
    FIELD(WhitePoint, m.white_point);
    FIELD(MaxLuminance, m.max_luminance);
    FIELD(MinLuminance, m.min_luminance);
    FIELD(MaxContentLightLevel, m.max_content_light_level);
    FIELD(MaxFrameAverageLightLevel, m.max_frame_average_light_level);
}

FIELDS(FrameOptions) {
    FLAGGED_FIELD(PresentTime, m.present_time);
    FLAGGED_FIELD(CaptureTime, m.capture_time);
    FIELD(Crop, m.crop);
    FIELD(Transform, m.transform);
    FIELD(UndoDisplayRotation, m.undo_display_rotation);
    FIELD_AS(ScalingMode, m.scaling_mode, FreezeIfNone);
    FIELD(Dataspace, m.dataspace);
    FIELD(Hdr, m.hdr);
    // ProducerHalf never sends more rectangles than the limit. A longer list counts as full damage.
    if (!Io::decodes || wire.getDamage().size() <= limits::damage_rects) {
        FIELD(Damage, m.damage);
    }
}

FIELDS(queue::ProducerSettings) {
    FIELD(MaxDequeued, m.max_dequeued);
    FIELD(Mode, m.mode);
    FIELD(SharedBufferMode, m.shared);
    FIELD(Generation, m.generation);
}

FIELDS(queue::ConsumerSettings) {
    FIELD_AS(Defaults, m, DefaultsAsSpec);
    FIELD(Dataspace, m.default_dataspace);
    FIELD(TransformHint, m.transform_hint);
    FIELD(MaxAcquired, m.max_acquired);
    FIELD(TakesProtected, m.takes_protected);
    FIELD(SingleBuffer, m.single_buffer);
    FIELD(Visible, m.visible);
    FIELD(SizeGeneration, m.size_generation);
    FIELD(Device, m.device);
    FIELD(Scale, m.scale);
}

FIELDS(FrameRelease) {
    FIELD(FrameNumber, m.frame_number);
    FIELD(Dropped, m.dropped);
}

// From the producer.

SIMPLE_MESSAGE(queue::Connect, Connect, m.kind)
EMPTY_MESSAGE(queue::Disconnect, Disconnect)
SIMPLE_MESSAGE(queue::Configure, Configure, m.settings)
SIMPLE_MESSAGE(queue::Attach, Attach, m.buffer)
SIMPLE_MESSAGE(queue::Skip, Skip, m.last_frame_number)
EMPTY_MESSAGE(queue::Empty, Empty)
EMPTY_MESSAGE(queue::Return, GiveBack)

MESSAGE(queue::Allocate, Allocate) {
    FIELD(Spec, m.spec);
    transfer_modifiers(io, wire, m.modifiers);
}

MESSAGE(queue::Queue, Queue) {
    FIELD(Fence, m.fence);
    FIELD(Options, m.options);
    FIELD(SizeGeneration, m.size_generation);
    FIELD(Dequeued, m.dequeued);
}

MESSAGE(queue::Resume, Resume) {
    FIELD(Kind, m.kind);
    FIELD(Settings, m.settings);
    FIELD(Slots, m.slots);
}

MESSAGE(queue::Refill, Refill) {
    FIELD(Buffer, m.buffer);
    FIELD(WasAttached, m.was_attached);
}

FIELDS(queue::ToConsumer) {
    FIELD(Epoch, m.epoch);
    transfer_queue_body(io, wire, m.body);
}

// From the consumer.

SIMPLE_MESSAGE(queue::Refused, Refused, m.error)
SIMPLE_MESSAGE(queue::Status, Status, m.settings)
EMPTY_MESSAGE(queue::Configured, Configured)
EMPTY_MESSAGE(queue::Revoke, Revoke)
EMPTY_MESSAGE(queue::Discard, Discard)
EMPTY_MESSAGE(queue::Abandoned, Abandoned)

MESSAGE(queue::Connected, Connected) {
    FIELD(Settings, m.settings);
    FIELD(LastFrameNumber, m.last_frame_number);
}

MESSAGE(queue::Grant, Grant) {
    // The slot keeps its buffer, has no buffer (a null pointer), or gets a new buffer.
    if constexpr (Io::decodes) {
        if (!wire.getKeepsBuffer()) {
            m.buffer.emplace();
        }
        if (m.buffer && wire.hasBuffer()) {
            FIELD(Buffer, *m.buffer);
        }
    } else {
        wire.setKeepsBuffer(!m.buffer);
        if (m.buffer && *m.buffer) {
            FIELD(Buffer, *m.buffer);
        }
    }
    FIELD(Fence, m.fence);
    FIELD_AS(Release, m.release, FrameZeroIfNone);
}

UNION_MEMBER(queue::Retire, Retire) {
    FIELD_AS(Retire, m.release, FrameZeroIfNone);
}

/// Filled corresponds to three members of the union: a new buffer, an accepted Attach, or an error.
template <>
struct UnionMember<queue::Filled> {
    static bool is_set(schema::ToProducer::Reader in) {
        return in.isFilled() || in.isAttached() || in.isFillFailed();
    }

    static void transfer(Decoder& io, schema::ToProducer::Reader in, queue::Filled& filled) {
        if (in.isFilled()) {
            load(io, in.getFilled(), *filled.buffer);
        } else if (in.isFillFailed()) {
            filled.buffer = Error{};
            load(io, in.getFillFailed(), filled.buffer.error());
        }
    }

    static void transfer(Encoder& io, schema::ToProducer::Builder out, queue::Filled& filled) {
        if (!filled.buffer) {
            store(io, out.initFillFailed(), filled.buffer.error());
        } else if (*filled.buffer) {
            store(io, out.initFilled(), *filled.buffer);
        } else {
            out.setAttached();
        }
    }
};

FIELDS(queue::ToProducer) {
    FIELD(Epoch, m.epoch);
    FIELD(FramesTaken, m.frames_taken);
    transfer_queue_body(io, wire, m.body);
}

}  // namespace surface::wire
