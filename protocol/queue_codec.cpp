#include "protocol/queue_codec.h"

#include "shared/limits.h"
#include "shared/overloaded.h"

namespace surface::wire {
namespace {

using wire::read;
using wire::write;

void write(schema::Dataspace::Builder out, Dataspace dataspace) {
    out.setStandard(number_of(dataspace.standard));
    out.setTransfer(number_of(dataspace.transfer));
    out.setRange(number_of(dataspace.range));
}

Dataspace read(schema::Dataspace::Reader in) {
    return {Dataspace::Standard{in.getStandard()}, Dataspace::Transfer{in.getTransfer()},
            Dataspace::Range{in.getRange()}};
}

void write(schema::HdrMetadata::Builder out, const HdrMetadata& hdr) {
    write(out.initRed(), hdr.primaries[0]);
    write(out.initGreen(), hdr.primaries[1]);
    write(out.initBlue(), hdr.primaries[2]);
    write(out.initWhitePoint(), hdr.white_point);
    out.setMaxLuminance(hdr.max_luminance);
    out.setMinLuminance(hdr.min_luminance);
    out.setMaxContentLightLevel(hdr.max_content_light_level);
    out.setMaxFrameAverageLightLevel(hdr.max_frame_average_light_level);
}

HdrMetadata read(schema::HdrMetadata::Reader in) {
    return {.primaries = {read(in.getRed()), read(in.getGreen()), read(in.getBlue())},
            .white_point = read(in.getWhitePoint()),
            .max_luminance = in.getMaxLuminance(),
            .min_luminance = in.getMinLuminance(),
            .max_content_light_level = in.getMaxContentLightLevel(),
            .max_frame_average_light_level = in.getMaxFrameAverageLightLevel()};
}

void write(schema::ProducerSettings::Builder out, const queue::ProducerSettings& settings) {
    out.setMaxDequeued(settings.max_dequeued);
    out.setMode(number_of(settings.mode));
    out.setSharedBufferMode(number_of(settings.shared));
    out.setGeneration(settings.generation);
}

queue::ProducerSettings read(schema::ProducerSettings::Reader in) {
    return {in.getMaxDequeued(), QueueMode{in.getMode()}, SharedBufferMode{in.getSharedBufferMode()},
            in.getGeneration()};
}

void write(schema::ConsumerSettings::Builder out, const queue::ConsumerSettings& settings) {
    write(out.initDefaults(), BufferSpec{settings.default_size, settings.default_format, settings.usage});
    write(out.initDataspace(), settings.default_dataspace);
    out.setTransformHint(number_of(settings.transform_hint));
    out.setMaxAcquired(settings.max_acquired);
    out.setTakesProtected(settings.takes_protected);
    out.setSingleBuffer(settings.single_buffer);
    out.setVisible(settings.visible);
    out.setSizeGeneration(settings.size_generation);
}

queue::ConsumerSettings read(schema::ConsumerSettings::Reader in) {
    const BufferSpec defaults = read(in.getDefaults());
    return {.default_size = defaults.size,
            .default_format = defaults.format,
            .default_dataspace = read(in.getDataspace()),
            .usage = defaults.usage,
            .transform_hint = Transform{in.getTransformHint()},
            .max_acquired = in.getMaxAcquired(),
            .takes_protected = in.getTakesProtected(),
            .single_buffer = in.getSingleBuffer(),
            .visible = in.getVisible(),
            .size_generation = in.getSizeGeneration()};
}

/// Frames count from 1, so number 0 can stand for no release.
void write(schema::FrameRelease::Builder out, std::optional<FrameRelease> release) {
    out.setFrameNumber(release ? release->frame_number : 0);
    out.setDropped(release && release->dropped);
}

std::optional<FrameRelease> read(schema::FrameRelease::Reader in) {
    return in.getFrameNumber() == 0 ? std::nullopt
                                    : std::optional(FrameRelease{in.getFrameNumber(), in.getDropped()});
}

template <class Builder, class Body>
void write_slot(Builder out, const Body& body) {
    std::visit(
        [&](const auto& message) {
            if constexpr (requires { message.slot; }) {
                out.setSlot(number_of(message.slot));
            }
        },
        body);
}

Result<queue::Slot> read_slot(std::uint8_t number) {
    if (number >= queue::slot_count) {
        return fail(ErrorCode::protocol, "there is no slot {}: a queue has {}", number, queue::slot_count);
    }
    return queue::Slot{number};
}

template <class Group>
void write_fence(Group out, Fence fence, Encoder& encoder) {
    if (fence) {
        encoder.write(out.initFence(), std::move(fence).into_fd());
    }
}

template <class Group>
Result<Fence> read_fence(Group in, FdSource& fds) {
    return in.hasFence() ? fds.take_fence(in.getFence()) : Fence();
}

Result<queue::Grant> read(schema::ToProducer::Grant::Reader in, queue::Slot slot, FdSource& fds) {
    queue::Grant grant{.slot = slot, .release = read(in.getRelease())};
    if (!in.getKeepsBuffer()) {
        grant.buffer = in.hasBuffer() ? TRY(fds.take_buffer(in.getBuffer())) : nullptr;
    }
    grant.fence = TRY(read_fence(in, fds));
    return grant;
}

Error unknown_message(unsigned number) {
    return fail(ErrorCode::protocol, "there is no queue message number {}", number);
}

}  // namespace

void write(schema::FrameOptions::Builder out, const FrameOptions& options) {
    out.setHasPresentTime(options.present_time.has_value());
    out.setPresentTime(nanoseconds_of(options.present_time.value_or(Instant{})));
    out.setTransform(number_of(options.transform));
    out.setUndoDisplayRotation(options.undo_display_rotation);
    out.setScalingMode(number_of(options.scaling_mode.value_or(ScalingMode::freeze)));
    if (options.crop) {
        write(out.initCrop(), *options.crop);
    }
    if (options.dataspace) {
        write(out.initDataspace(), *options.dataspace);
    }
    if (options.hdr) {
        write(out.initHdr(), *options.hdr);
    }
    if (options.damage) {
        auto rects = out.initDamage(static_cast<unsigned>(options.damage->size()));
        for (unsigned i = 0; i < rects.size(); ++i) {
            write(rects[i], (*options.damage)[i]);
        }
    }
}

FrameOptions read(schema::FrameOptions::Reader in) {
    FrameOptions options = FrameOptions{.transform = Transform{in.getTransform()},
                                        .undo_display_rotation = in.getUndoDisplayRotation(),
                                        .scaling_mode = ScalingMode{in.getScalingMode()}};
    if (in.getHasPresentTime()) {
        options.present_time = instant_of(in.getPresentTime());
    }
    if (in.hasCrop()) {
        options.crop = read(in.getCrop());
    }
    if (in.hasDataspace()) {
        options.dataspace = read(in.getDataspace());
    }
    if (in.hasHdr()) {
        options.hdr = read(in.getHdr());
    }
    // More rectangles than a producer's half sends count as damage everywhere.
    if (const auto rects = in.getDamage(); in.hasDamage() && rects.size() <= limits::damage_rects) {
        auto& damage = options.damage.emplace();
        for (const auto rect : rects) {
            damage.push_back(read(rect));
        }
    }
    return options;
}

void write(schema::ToConsumer::Builder out, queue::ToConsumer message, Encoder& encoder) {
    out.setEpoch(message.epoch);
    write_slot(out, message.body);
    std::visit(Overloaded{
                   [&](queue::Connect& body) { out.setConnect(number_of(body.kind)); },
                   [&](queue::Disconnect&) { out.setDisconnect(); },
                   [&](queue::Configure& body) { write(out.initConfigure(), body.settings); },
                   [&](queue::Allocate& body) { write(out.initAllocate(), body.spec); },
                   [&](queue::Attach& body) { encoder.write(out.initAttach(), *body.buffer); },
                   [&](queue::Empty&) { out.setEmpty(); },
                   [&](queue::Return&) { out.setGiveBack(); },
                   [&](queue::Queue& body) {
                       auto group = out.initQueue();
                       write_fence(group, std::move(body.fence), encoder);
                       write(group.initOptions(), body.options);
                       group.setSizeGeneration(body.size_generation);
                       group.setDequeued(nanoseconds_of(body.dequeued));
                   },
                   [&](queue::Resume& body) {
                       auto group = out.initResume();
                       group.setKind(number_of(body.kind));
                       write(group.initSettings(), body.settings);
                       group.setSlots(body.slots);
                   },
                   [&](queue::Refill& body) {
                       auto group = out.initRefill();
                       encoder.write(group.initBuffer(), *body.buffer);
                       group.setWasAttached(body.was_attached);
                   },
                   [&](queue::Skip& body) { out.setSkip(body.last_frame_number); },
               },
               message.body);
}

Result<queue::ToConsumer> read(schema::ToConsumer::Reader in, FdSource& fds) {
    using Schema = schema::ToConsumer;
    const queue::Slot slot = TRY(read_slot(in.getSlot()));
    const auto message = [&](auto body) { return queue::ToConsumer{in.getEpoch(), std::move(body)}; };
    switch (in.which()) {
    case Schema::CONNECT: return message(queue::Connect{ProducerKind{in.getConnect()}});
    case Schema::DISCONNECT: return message(queue::Disconnect{});
    case Schema::CONFIGURE: return message(queue::Configure{read(in.getConfigure())});
    case Schema::ALLOCATE: return message(queue::Allocate{slot, read(in.getAllocate())});
    case Schema::ATTACH: return message(queue::Attach{slot, TRY(fds.take_buffer(in.getAttach()))});
    case Schema::EMPTY: return message(queue::Empty{slot});
    case Schema::GIVE_BACK: return message(queue::Return{slot});
    case Schema::RESUME: {
        const auto group = in.getResume();
        return message(
            queue::Resume{ProducerKind{group.getKind()}, read(group.getSettings()), group.getSlots()});
    }
    case Schema::REFILL:
        return message(queue::Refill{slot, TRY(fds.take_buffer(in.getRefill().getBuffer())),
                                     in.getRefill().getWasAttached()});
    case Schema::SKIP: return message(queue::Skip{in.getSkip()});
    case Schema::QUEUE: {
        FrameOptions options = read(in.getQueue().getOptions());
        Fence fence = TRY(read_fence(in.getQueue(), fds));
        return message(queue::Queue{slot, std::move(fence), std::move(options),
                                    in.getQueue().getSizeGeneration(),
                                    instant_of(in.getQueue().getDequeued())});
    }
    }
    return unknown_message(in.which());
}

void write(schema::ToProducer::Builder out, queue::ToProducer message, Encoder& encoder) {
    out.setEpoch(message.epoch);
    out.setFramesTaken(message.frames_taken);
    write_slot(out, message.body);
    std::visit(Overloaded{
                   [&](queue::Connected& body) {
                       auto group = out.initConnected();
                       write(group.initSettings(), body.settings);
                       group.setLastFrameNumber(body.last_frame_number);
                   },
                   [&](queue::Refused& body) { write(out.initRefused(), body.error); },
                   [&](queue::Configured&) { out.setConfigured(); },
                   [&](queue::Status& body) { write(out.initStatus(), body.settings); },
                   [&](queue::Grant& body) {
                       auto group = out.initGrant();
                       group.setKeepsBuffer(!body.buffer);
                       if (body.buffer && *body.buffer) {
                           encoder.write(group.initBuffer(), **body.buffer);
                       }
                       write_fence(group, std::move(body.fence), encoder);
                       write(group.initRelease(), body.release);
                   },
                   [&](queue::Retire& body) { write(out.initRetire(), body.release); },
                   [&](queue::Filled& body) {
                       if (!body.buffer) {
                           write(out.initFillFailed(), body.buffer.error());
                       } else if (*body.buffer) {
                           encoder.write(out.initFilled(), **body.buffer);
                       } else {
                           out.setAttached();
                       }
                   },
                   [&](queue::Revoke&) { out.setRevoke(); },
                   [&](queue::Discard&) { out.setDiscard(); },
                   [&](queue::Abandoned&) { out.setAbandoned(); },
               },
               message.body);
}

Result<queue::ToProducer> read(schema::ToProducer::Reader in, FdSource& fds) {
    using Schema = schema::ToProducer;
    const queue::Slot slot = TRY(read_slot(in.getSlot()));
    const auto message = [&](auto body) {
        return queue::ToProducer{in.getEpoch(), in.getFramesTaken(), std::move(body)};
    };
    switch (in.which()) {
    case Schema::CONNECTED:
        return message(
            queue::Connected{read(in.getConnected().getSettings()), in.getConnected().getLastFrameNumber()});
    case Schema::REFUSED: return message(queue::Refused{read(in.getRefused())});
    case Schema::CONFIGURED: return message(queue::Configured{});
    case Schema::STATUS: return message(queue::Status{read(in.getStatus())});
    case Schema::GRANT: return message(TRY(read(in.getGrant(), slot, fds)));
    case Schema::RETIRE: return message(queue::Retire{slot, read(in.getRetire())});
    case Schema::FILLED: return message(queue::Filled{slot, TRY(fds.take_buffer(in.getFilled()))});
    case Schema::ATTACHED: return message(queue::Filled{slot, BufferRef()});
    case Schema::FILL_FAILED: return message(queue::Filled{slot, read(in.getFillFailed())});
    case Schema::REVOKE: return message(queue::Revoke{slot});
    case Schema::DISCARD: return message(queue::Discard{});
    case Schema::ABANDONED: return message(queue::Abandoned{});
    }
    return unknown_message(in.which());
}

}  // namespace surface::wire
