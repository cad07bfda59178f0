// The format of a recording: the field tables of its records, the checks of their values, and the layout of
// its pixels. protocol/field_table.h explains the notation.

#define XXH_INLINE_ALL
#include "protocol/recording.h"

#include <xxhash.h>

#include <cstring>

#include "protocol/recording.capnp.h"
#include "protocol/value_codec.h"
#include "shared/format.h"
#include "shared/geometry.h"
#include "shared/names.h"
#include "shared/queue/checks.h"

namespace surface::wire {
namespace {

/// Limits times to a range in which readers can subtract them without overflow.
Result<> check_times(std::initializer_list<std::optional<Instant>> times) {
    for (const std::optional<Instant>& time : times) {
        if (time && (*time < Instant{} || *time > Instant(Duration::max() / 2))) {
            return fail(ErrorCode::invalid_argument, "the time {} is out of range", to_wire(*time));
        }
    }
    return {};
}

Result<> check_content(const recording::Content& content) {
    TRY(check_spec(content.spec));
    TRY(check_enum(content.transform));
    TRY(check_enum(content.scaling_mode));
    TRY(queue::check_dataspace(content.dataspace));
    if (!contains(rect_of(content.spec.size), content.crop)) {
        return Error{ErrorCode::invalid_argument, "a crop lies outside its buffer"};
    }
    const auto is_in_range = [](double value, double low) {
        return value >= low && value <= limits::buffer_side;
    };
    if (const std::optional<RectF>& source = content.source;
        source && !(is_in_range(source->x, 0) && is_in_range(source->y, 0) &&
                    is_in_range(source->width, 1e-3) && is_in_range(source->height, 1e-3))) {
        return Error{ErrorCode::invalid_argument, "a source rectangle lies outside its buffer"};
    }
    if (content.opaque_parts.size() > limits::opaque_parts) {
        return Error{ErrorCode::invalid_argument, "a frame has too many opaque parts"};
    }
    return {};
}

Result<> check_scale(const recording::SceneFrame& frame) {
    const bool is_in_range =
        frame.scale >= 0.25 / limits::buffer_side && frame.scale <= 8 * limits::buffer_side;
    if (!is_in_range) {
        return Error{ErrorCode::invalid_argument, "a display's scale is out of range"};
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

FIELDS(RectF) {
    FIELD(X, m.x);
    FIELD(Y, m.y);
    FIELD(Width, m.width);
    FIELD(Height, m.height);
}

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
    FIELD(Source, m.source);
    FIELD(OpaqueParts, m.opaque_parts);
    VALIDATE(check_content(m));
}

FIELDS(recording::Layer) {
    FIELD(Id, m.id);
    FIELD(Name, m.name);
    FIELD(Kind, m.kind);
    FIELD(Pid, m.pid);
    FIELD(Uid, m.uid);
    FIELD(IsWayland, m.is_wayland);
    FIELD_AS(Properties, m.properties, KnownProperties);
    VALIDATE(LayerChange::leading_to(m.properties).check());
    VALIDATE(check_enum(m.kind));
    FLAGGED_FIELD(Parent, m.parent);
    FIELD(Anchor, m.anchor);
    FIELD(Source, m.source);
    FIELD(IsStale, m.is_stale);
    FIELD(Content, m.content);
    FIELD(Fallback, m.fallback);
    FIELD(RaisedAbove, m.raised_above);
    FIELD(Raise, m.raise);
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
        auto runs = wire.initRuns(2 * length_of(m.runs));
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
    FIELD(Scale, m.scale);
    FIELD(MirrorOf, m.mirror_of);
    FIELD(MirroredSize, m.mirrored_size);
    VALIDATE(check_scale(m));
}

template <>
struct UnionMember<recording::Unknown> : NeverSent {};

FIELDS(recording::Record) {
    if (!transfer_union(io, wire, m)) {
        WHEN_DECODING(m = recording::Unknown{});
    }
}

}  // namespace surface::wire

namespace surface::recording {

using Length = std::uint64_t;

std::string encode(const Record& record) {
    const std::vector<std::uint64_t> words = wire::encode_as<schema::Record>(record).value().words;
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
    return wire::decode_as<schema::Record, Record>(std::move(packet));
}

std::vector<ImagePlane> planes_of(const BufferSpec& spec) {
    std::vector<ImagePlane> planes;
    for (const PlaneFormat& format : info_of(spec.format).planes) {
        const auto row_bytes = static_cast<std::uint32_t>(format.row_bytes(spec.size.width));
        planes.push_back({static_cast<std::uint32_t>(planes.empty() ? 0 : planes.back().end()),
                          (row_bytes + 3) / 4 * 4, row_bytes,
                          static_cast<std::uint32_t>(format.rows(spec.size.height))});
    }
    return planes;
}

Result<std::uint64_t> checksum_of(const Buffer& picture) {
    const Mapping mapping = TRY(picture.map(Access::read));
    XXH3_state_t state{};
    XXH3_64bits_reset(&state);
    for (std::ptrdiff_t y = 0; y < picture.size().height; ++y) {
        XXH3_64bits_update(&state, mapping.pixels() + y * mapping.stride(), 4UL * picture.size().width);
    }
    return XXH3_64bits_digest(&state);
}

}  // namespace surface::recording
