// The field tables of a recording's records, and the checks of their values. protocol/field_table.h explains
// the notation.

#include <cstring>

#include "protocol/field_table.h"
#include "protocol/recording.capnp.h"
#include "protocol/recording.h"
#include "protocol/times_codec.h"
#include "shared/format.h"
#include "shared/geometry.h"
#include "shared/names.h"

namespace surface::wire {
namespace {

/// Limits times to a range in which readers can subtract them without overflow.
Result<> check_times(std::initializer_list<std::optional<Instant>> times) {
    for (const std::optional<Instant>& time : times) {
        if (time && (*time < Instant{} || *time > instant_of(INT64_MAX / 2))) {
            return fail(ErrorCode::invalid_argument, "the time {} is out of range", nanoseconds_of(*time));
        }
    }
    return {};
}

Result<> check_content(const recording::Content& content) {
    TRY(check_spec(content.spec));
    TRY(check_enum(content.transform));
    TRY(check_enum(content.scaling_mode));
    TRY(check_enum(content.dataspace.standard));
    TRY(check_enum(content.dataspace.transfer));
    TRY(check_enum(content.dataspace.range));
    if (!contains(rect_of(content.spec.size), content.crop)) {
        return Error{ErrorCode::invalid_argument, "a crop lies outside its buffer"};
    }
    return {};
}

/// A layer takes far more memory once decoded than it needs in a file, so the count is checked first.
Result<> check_layer_count(std::size_t count) {
    if (constexpr unsigned max_layers = 1U << 19U; count > max_layers) {
        return fail(ErrorCode::limit, "a frame changes more than {} layers", max_layers);
    }
    return {};
}

/// Reads the runs of `pixels`, and checks them against its spec and its bytes.
Result<> read_runs(capnp::List<std::uint32_t>::Reader runs, recording::Pixels& pixels) {
    const std::size_t end = recording::planes_of(pixels.spec).back().end();
    std::size_t total = 0;
    for (unsigned i = 0; i + 1 < runs.size(); i += 2) {
        if (std::size_t{runs[i]} + runs[i + 1] > end) {
            return Error{ErrorCode::invalid_argument, "pixels lie outside their image"};
        }
        total += pixels.runs.emplace_back(recording::Pixels::Run{runs[i], runs[i + 1]}).length;
    }
    if (total != pixels.bytes.size()) {
        return Error{ErrorCode::invalid_argument, "pixels do not fill their runs"};
    }
    return {};
}

}  // namespace

FIELDS(recording::Content) {
    FIELD(Spec, m.spec);
    FIELD(Crop, m.crop);
    FIELD(Transform, m.transform);
    FIELD(UndoDisplayRotation, m.undo_display_rotation);
    FIELD(ScalingMode, m.scaling_mode);
    FIELD(Standard, m.dataspace.standard);
    FIELD(Transfer, m.dataspace.transfer);
    FIELD(Range, m.dataspace.range);
    FIELD(FrameNumber, m.frame_number);
    VALIDATE(check_content(m));
}

FIELDS(recording::Layer) {
    FIELD(Id, m.id);
    FIELD(Name, m.name);
    FIELD(Kind, m.kind);
    FIELD(Pid, m.pid);
    FIELD(Uid, m.uid);
    FIELD(IsWayland, m.is_wayland);
    FIELD_AS(Properties, m.properties, ChangedProperties);
    VALIDATE(LayerChange::leading_to(m.properties).check());
    VALIDATE(check_enum(m.kind));
    FLAGGED_FIELD(Parent, m.parent);
    FIELD(Anchor, m.anchor);
    FIELD(Source, m.source);
    FIELD(IsStale, m.is_stale);
    FIELD(Content, m.content);
    FIELD(Fallback, m.fallback);
}

EMPTY_MESSAGE(recording::End, End)

MESSAGE(recording::Begin, Begin) {
    FIELD(DaemonPid, m.daemon_pid);
    FIELD(Time, m.time);
    VALIDATE(check_times({m.time}));
}

MESSAGE(recording::Gap, Gap) {
    FIELD(Records, m.records);
    FIELD(Frames, m.frames);
    FIELD(Images, m.images);
}

MESSAGE(recording::Applied, Applied) {
    FIELD(Time, m.time);
    VALIDATE(check_times({m.time}));
    FIELD(Pid, m.pid);
    FIELD(Layers, m.layers);
}

MESSAGE(recording::LayerFrame, LayerFrame) {
    FIELD(Layer, m.layer);
    FIELD(Name, m.name);
    FIELD(Pid, m.pid);
    FIELD(Dequeued, m.dequeued);
    FIELD(Times, m.times);
    VALIDATE(check_times({m.dequeued, m.times.queued, m.times.ready, m.times.latched, m.times.composed,
                          m.times.presented, m.times.released}));
}

MESSAGE(recording::DisplayFrame, DisplayFrame) {
    FIELD(LatchTime, m.shown.latch_time);
    FIELD(ComposeTime, m.shown.compose_time);
    FIELD(PresentTime, m.shown.present_time);
    FIELD(RefreshPeriod, m.shown.refresh_period);
    FIELD(Lateness, m.shown.lateness);
    VALIDATE(check_times({m.shown.latch_time, m.shown.present_time, m.shown.compose_time}));
    FIELD(Display, m.display);
}

MESSAGE(recording::Pixels, Pixels) {
    FIELD(Layer, m.layer);
    FIELD(IsFallback, m.is_fallback);
    FIELD(IsFresh, m.is_fresh);
    FIELD(Spec, m.spec);
    WHEN_DECODING(m.spec.usage = Usage::none);
    VALIDATE(check_spec(m.spec));
    if constexpr (!Io::decodes) {
        auto runs = wire.initRuns(2 * count_of(m.runs));
        for (unsigned i = 0; i < m.runs.size(); ++i) {
            runs.set(2 * i, m.runs[i].offset);
            runs.set(2 * i + 1, m.runs[i].length);
        }
    }
    FIELD(Bytes, m.bytes);
    VALIDATE(read_runs(wire.getRuns(), m));
}

MESSAGE(recording::SceneFrame, SceneFrame) {
    FIELD(Display, m.display);
    FIELD(Size, m.size);
    FIELD(Rotation, m.rotation);
    FIELD(Position, m.position);
    FIELD(PresentTime, m.present_time);
    FIELD(Removed, m.removed);
    VALIDATE(check_spec({.size = m.size}));
    VALIDATE(check_enum(m.rotation));
    VALIDATE(LayerChange().set(&LayerProperties::position, m.position).check());
    VALIDATE(check_times({m.present_time}));
    VALIDATE(check_layer_count(wire.getLayers().size()));
    FIELD(Layers, m.layers);
    FLAGGED_FIELD(Checksum, m.checksum);
}

template <>
struct UnionMember<recording::Unknown> : NeverSent {};

}  // namespace surface::wire

namespace surface::recording {
namespace {

using Length = std::uint64_t;

Result<Record> read_record(schema::Record::Reader in, wire::Decoder& decoder) {
    Record record;
    if (!wire::transfer_union(decoder, in, record)) {
        return Unknown{};
    }
    if (!decoder.ok()) {
        return decoder.error();
    }
    return record;
}

}  // namespace

std::string encode(const Record& record) {
    wire::Encoder encoder;
    wire::transfer_union(encoder, encoder.root<schema::Record>(), record);
    const std::vector<std::uint64_t> words = encoder.finish().value().words;
    const Length length = words.size() * sizeof words[0];
    std::string bytes(reinterpret_cast<const char*>(&length), sizeof length);
    return bytes.append(reinterpret_cast<const char*>(words.data()), length);
}

std::size_t length_of_first(std::string_view records) {
    Length length = 0;
    if (records.size() < sizeof length) {
        return 0;
    }
    std::memcpy(&length, records.data(), sizeof length);
    return length <= records.size() - sizeof length ? sizeof length + length : 0;
}

Result<Record> decode(std::string_view record) {
    record.remove_prefix(sizeof(Length));
    if (record.empty() || record.size() % sizeof(std::uint64_t) != 0) {
        return fail(ErrorCode::protocol, "a record cannot have {} bytes", record.size());
    }
    wire::Packet packet{std::vector<std::uint64_t>(record.size() / sizeof(std::uint64_t))};
    std::memcpy(packet.words.data(), record.data(), record.size());
    return wire::decode<schema::Record>(std::move(packet), read_record);
}

}  // namespace surface::recording
