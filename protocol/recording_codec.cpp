#include <cstring>

#include "protocol/recording.capnp.h"
#include "protocol/recording.h"
#include "protocol/times_codec.h"
#include "protocol/value_codec.h"
#include "shared/format.h"
#include "shared/geometry.h"
#include "shared/limits.h"
#include "shared/names.h"
#include "shared/overloaded.h"

namespace surface::recording {
namespace {

using wire::bytes_of;
using wire::count_of;
using wire::instant_of;
using wire::nanoseconds_of;
using wire::number_of;

using Length = std::uint64_t;

void write_ids(capnp::List<std::uint64_t>::Builder out, const std::vector<LayerId>& ids) {
    for (unsigned i = 0; i < ids.size(); ++i) {
        out.set(i, number_of(ids[i]));
    }
}

std::vector<LayerId> read_ids(capnp::List<std::uint64_t>::Reader in) {
    std::vector<LayerId> ids;
    for (const std::uint64_t id : in) {
        ids.push_back(LayerId{id});
    }
    return ids;
}

/// Readers subtract them.
Result<> check_times(std::initializer_list<std::optional<Instant>> times) {
    for (const std::optional<Instant>& time : times) {
        if (time && (*time < Instant{} || *time > instant_of(INT64_MAX / 2))) {
            return fail(ErrorCode::invalid_argument, "the time {} is out of range", nanoseconds_of(*time));
        }
    }
    return {};
}

void write(schema::Record::Content::Builder out, const Content& content) {
    wire::write(out.initSpec(), content.spec);
    wire::write(out.initCrop(), content.crop);
    out.setTransform(number_of(content.transform));
    out.setUndoDisplayRotation(content.undo_display_rotation);
    out.setScalingMode(number_of(content.scaling_mode));
    out.setStandard(number_of(content.dataspace.standard));
    out.setTransfer(number_of(content.dataspace.transfer));
    out.setRange(number_of(content.dataspace.range));
    out.setFrameNumber(content.frame_number);
}

Result<Content> read(schema::Record::Content::Reader in) {
    const Content content{wire::read(in.getSpec()),
                          wire::read(in.getCrop()),
                          Transform{in.getTransform()},
                          in.getUndoDisplayRotation(),
                          ScalingMode{in.getScalingMode()},
                          {Dataspace::Standard{in.getStandard()}, Dataspace::Transfer{in.getTransfer()},
                           Dataspace::Range{in.getRange()}},
                          in.getFrameNumber()};
    TRY(check_spec(content.spec));
    TRY(check_enum(content.transform));
    TRY(check_enum(content.scaling_mode));
    TRY(check_enum(content.dataspace.standard));
    TRY(check_enum(content.dataspace.transfer));
    TRY(check_enum(content.dataspace.range));
    if (!contains(rect_of(content.spec.size), content.crop)) {
        return Error{ErrorCode::invalid_argument, "a crop lies outside its buffer"};
    }
    return content;
}

void write(schema::Record::Layer::Builder out, const Layer& layer) {
    out.setId(number_of(layer.id));
    out.setName(bytes_of(layer.name));
    out.setKind(number_of(layer.kind));
    out.setPid(layer.pid);
    out.setUid(layer.uid);
    out.setIsWayland(layer.is_wayland);
    const LayerChange change = LayerChange::leading_to(layer.properties);
    wire::write(out.initProperties(static_cast<unsigned>(change.given.count())), change);
    out.setHasParent(layer.parent.has_value());
    out.setParent(number_of(layer.parent.value_or(LayerId{})));
    out.setAnchor(number_of(layer.anchor.value_or(LayerId{})));
    out.setSource(number_of(layer.source.value_or(LayerId{})));
    out.setIsStale(layer.is_stale);
    if (layer.content) {
        write(out.initContent(), *layer.content);
    }
    if (layer.fallback) {
        write(out.initFallback(), *layer.fallback);
    }
}

Result<Layer> read(schema::Record::Layer::Reader in) {
    const auto link = [](bool exists, std::uint64_t id) {
        return exists ? std::optional(LayerId{id}) : std::nullopt;
    };
    const LayerChange change = TRY(wire::read(in.getProperties(), true));
    TRY(change.check());
    Layer layer{.id = LayerId{in.getId()},
                .name = wire::read(in.getName()),
                .kind = LayerKind{in.getKind()},
                .pid = in.getPid(),
                .uid = in.getUid(),
                .is_wayland = in.getIsWayland(),
                .properties = change.values,
                .parent = link(in.getHasParent(), in.getParent()),
                .anchor = link(in.getAnchor() != 0, in.getAnchor()),
                .source = link(in.getSource() != 0, in.getSource()),
                .is_stale = in.getIsStale()};
    TRY(check_enum(layer.kind));
    if (in.hasContent()) {
        layer.content = TRY(read(in.getContent()));
    }
    if (in.hasFallback()) {
        layer.fallback = TRY(read(in.getFallback()));
    }
    return layer;
}

void write(schema::Record::SceneFrame::Builder out, const SceneFrame& frame) {
    out.setDisplay(bytes_of(frame.display));
    wire::write(out.initSize(), frame.size);
    out.setRotation(number_of(frame.rotation));
    wire::write(out.initPosition(), frame.position);
    out.setPresentTime(nanoseconds_of(frame.present_time));
    write_ids(out.initRemoved(count_of(frame.removed)), frame.removed);
    auto layers = out.initLayers(count_of(frame.layers));
    for (unsigned i = 0; i < layers.size(); ++i) {
        write(layers[i], frame.layers[i]);
    }
    out.setHasChecksum(frame.checksum.has_value());
    out.setChecksum(frame.checksum.value_or(0));
}

Result<Record> read(schema::Record::SceneFrame::Reader in) {
    SceneFrame frame{wire::read(in.getDisplay()),     wire::read(in.getSize()),
                     Transform{in.getRotation()},     wire::read(in.getPosition()),
                     instant_of(in.getPresentTime()), read_ids(in.getRemoved())};
    TRY(check_spec({.size = frame.size}));
    TRY(check_enum(frame.rotation));
    TRY(LayerChange().set(&LayerProperties::position, frame.position).check());
    TRY(check_times({frame.present_time}));
    // Each takes far more memory here than it need take in a file.
    if (constexpr unsigned max_layers = 1U << 19U; in.getLayers().size() > max_layers) {
        return fail(ErrorCode::limit, "a frame changes more than {} layers", max_layers);
    }
    for (const auto layer : in.getLayers()) {
        frame.layers.push_back(TRY(read(layer)));
    }
    frame.checksum = in.getHasChecksum() ? std::optional(in.getChecksum()) : std::nullopt;
    return frame;
}

void write(schema::Record::Pixels::Builder out, const Pixels& pixels) {
    out.setLayer(number_of(pixels.layer));
    out.setIsFallback(pixels.is_fallback);
    wire::write(out.initSpec(), pixels.spec);
    out.setIsFresh(pixels.is_fresh);
    auto runs = out.initRuns(2 * count_of(pixels.runs));
    for (unsigned i = 0; i < pixels.runs.size(); ++i) {
        runs.set(2 * i, pixels.runs[i].offset);
        runs.set(2 * i + 1, pixels.runs[i].length);
    }
    out.setBytes(bytes_of(pixels.bytes));
}

Result<Record> read(schema::Record::Pixels::Reader in) {
    Pixels pixels{LayerId{in.getLayer()}, in.getIsFallback(), wire::read(in.getSpec()), in.getIsFresh()};
    pixels.spec.usage = Usage::none;
    TRY(check_spec(pixels.spec));
    pixels.bytes = wire::read(in.getBytes());
    const std::size_t end = planes_of(pixels.spec).back().end();
    std::size_t total = 0;
    const auto runs = in.getRuns();
    for (unsigned i = 0; i + 1 < runs.size(); i += 2) {
        if (std::size_t{runs[i]} + runs[i + 1] > end) {
            return Error{ErrorCode::invalid_argument, "pixels lie outside their image"};
        }
        total += pixels.runs.emplace_back(Pixels::Run{runs[i], runs[i + 1]}).length;
    }
    if (total != pixels.bytes.size()) {
        return Error{ErrorCode::invalid_argument, "pixels do not fill their runs"};
    }
    return pixels;
}

void write(schema::Record::Builder out, const Record& record) {
    std::visit(Overloaded{
                   [&](const End&) { out.setEnd(); },
                   [&](const Begin& begin) {
                       auto group = out.initBegin();
                       group.setDaemonPid(begin.daemon_pid);
                       group.setTime(nanoseconds_of(begin.time));
                   },
                   [&](const Gap& gap) {
                       auto group = out.initGap();
                       group.setRecords(gap.records);
                       group.setFrames(gap.frames);
                       group.setImages(gap.images);
                   },
                   [&](const Applied& applied) {
                       auto group = out.initApplied();
                       group.setTime(nanoseconds_of(applied.time));
                       group.setPid(applied.pid);
                       write_ids(group.initLayers(count_of(applied.layers)), applied.layers);
                   },
                   [&](const LayerFrame& frame) {
                       auto group = out.initLayerFrame();
                       group.setLayer(number_of(frame.layer));
                       group.setName(bytes_of(frame.name));
                       group.setPid(frame.pid);
                       group.setDequeued(nanoseconds_of(frame.dequeued.value_or(Instant{})));
                       wire::write(group.initTimes(), frame.times);
                   },
                   [&](const DisplayFrame& frame) {
                       auto group = out.initDisplayFrame();
                       group.setDisplay(bytes_of(frame.display));
                       group.setLatchTime(nanoseconds_of(frame.shown.latch_time));
                       group.setComposeTime(nanoseconds_of(frame.shown.compose_time));
                       group.setPresentTime(nanoseconds_of(frame.shown.present_time));
                       group.setRefreshPeriod(frame.shown.refresh_period.count());
                       group.setLateness(number_of(frame.shown.lateness));
                   },
                   [&](const Pixels& pixels) { write(out.initPixels(), pixels); },
                   [&](const SceneFrame& frame) { write(out.initSceneFrame(), frame); },
                   [](const Unknown&) { INVARIANT(false); },
               },
               record);
}

Result<Record> read(schema::Record::LayerFrame::Reader in) {
    LayerFrame frame{LayerId{in.getLayer()}, wire::read(in.getName()), in.getPid(),
                     in.getDequeued() != 0 ? std::optional(instant_of(in.getDequeued())) : std::nullopt,
                     wire::read(in.getTimes())};
    const FrameTimes& times = frame.times;
    TRY(check_times({frame.dequeued, times.queued, times.ready, times.latched, times.composed,
                     times.presented, times.released}));
    return frame;
}

Result<Record> read(schema::Record::DisplayFrame::Reader in) {
    const Presentation shown{instant_of(in.getLatchTime()), instant_of(in.getPresentTime()),
                             Duration(in.getRefreshPeriod()), instant_of(in.getComposeTime()),
                             Lateness{in.getLateness()}};
    TRY(check_times({shown.latch_time, shown.present_time, shown.compose_time}));
    return DisplayFrame{wire::read(in.getDisplay()), shown};
}

Result<Record> read_record(schema::Record::Reader in, wire::FdSource& /*fds*/) {
    switch (in.which()) {
    case schema::Record::END: return End{};
    case schema::Record::BEGIN:
        TRY(check_times({instant_of(in.getBegin().getTime())}));
        return Begin{in.getBegin().getDaemonPid(), instant_of(in.getBegin().getTime())};
    case schema::Record::GAP:
        return Gap{in.getGap().getRecords(), in.getGap().getFrames(), in.getGap().getImages()};
    case schema::Record::APPLIED: {
        const auto applied = in.getApplied();
        TRY(check_times({instant_of(applied.getTime())}));
        return Applied{instant_of(applied.getTime()), applied.getPid(), read_ids(applied.getLayers())};
    }
    case schema::Record::LAYER_FRAME: return read(in.getLayerFrame());
    case schema::Record::DISPLAY_FRAME: return read(in.getDisplayFrame());
    case schema::Record::PIXELS: return read(in.getPixels());
    case schema::Record::SCENE_FRAME: return read(in.getSceneFrame());
    }
    return Unknown{};
}

}  // namespace

std::string encode(const Record& record) {
    wire::Encoder encoder;
    write(encoder.root<schema::Record>(), record);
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
