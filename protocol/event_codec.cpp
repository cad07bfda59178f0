#include "protocol/messages.h"
#include "protocol/queue_codec.h"
#include "protocol/session.capnp.h"
#include "shared/overloaded.h"

namespace surface::wire {
namespace {

using Schema = schema::Event;

LayerChange changes_from_default(const LayerProperties& properties) {
    LayerChange change{.values = properties};
    for_each_property([&, defaults = LayerProperties{}](std::size_t key, const auto& property) {
        change.given.set(key, properties.*property.member != defaults.*property.member);
    });
    return change;
}

void write_layer(Schema::LayerInfo::Builder out, const LayerInfo& layer) {
    out.setId(number_of(layer.id));
    out.setName(bytes_of(layer.name));
    out.setKind(number_of(layer.kind));
    out.setParent(number_of(layer.parent.value_or(LayerId{})));
    out.setOnDisplay(layer.on_display);
    out.setPid(layer.pid);
    out.setUid(layer.uid);
    const LayerChange change = changes_from_default(layer.properties);
    write(out.initProperties(static_cast<unsigned>(change.given.count())), change);
    out.setVisible(layer.visible);
    write(out.initBounds(), layer.bounds);
    out.setComposition(number_of(layer.composition));
    if (layer.buffer) {
        write(out.initBuffer(), *layer.buffer);
    }
    out.setFrameNumber(layer.frame_number);
}

Result<LayerList> read_layers(capnp::List<Schema::LayerInfo>::Reader layers) {
    LayerList list;
    for (const auto in : layers) {
        const LayerChange change = TRY(read(in.getProperties(), true));
        list.layers.push_back({
            .id = LayerId{in.getId()},
            .name = read(in.getName()),
            .kind = LayerKind{in.getKind()},
            .parent = in.getParent() == 0 ? std::nullopt : std::optional(LayerId{in.getParent()}),
            .on_display = in.getOnDisplay(),
            .pid = in.getPid(),
            .uid = in.getUid(),
            .properties = change.values,
            .visible = in.getVisible(),
            .bounds = read(in.getBounds()),
            .composition = Composition{in.getComposition()},
            .buffer = in.hasBuffer() ? std::optional(read(in.getBuffer())) : std::nullopt,
            .frame_number = in.getFrameNumber(),
        });
    }
    return list;
}

Result<Event> read_event(Schema::Reader in, FdSource& fds) {
    const auto event = [&](EventBody body) { return Event{in.getSerial(), std::move(body)}; };
    switch (in.which()) {
    case Schema::WELCOME: {
        const auto group = in.getWelcome();
        return event(Welcome{group.getVersion(), read(group.getDisplaySize()),
                             Duration(group.getRefreshPeriod()), group.getLayerLimit()});
    }
    case Schema::GOODBYE: return event(Goodbye{read(in.getGoodbye())});
    case Schema::REFUSED: return event(Refused{read(in.getRefused())});
    case Schema::DONE: return event(Done{});
    case Schema::COMMITTED: return event(Committed{instant_of(in.getCommitted())});
    case Schema::PRESENTED: {
        const auto group = in.getPresented();
        return event(Presented{{instant_of(group.getLatchTime()), instant_of(group.getPresentTime()),
                                Duration(group.getRefreshPeriod())}});
    }
    case Schema::FROM_QUEUE:
        return event(
            FromQueue{Handle{in.getFromQueue().getHandle()}, TRY(read(in.getFromQueue().getMessage(), fds))});
    case Schema::LAYERS: return event(TRY(read_layers(in.getLayers())));
    case Schema::CAPTURED: return event(Captured{TRY(fds.take_buffer(in.getCaptured()))});
    }
    return event(
        Unusable{fail(ErrorCode::unsupported, "there is no event number {}", number_of(in.which()))});
}

}  // namespace

Result<Packet> encode(Event event) {
    Encoder encoder;
    auto out = encoder.root<Schema>();
    out.setSerial(event.serial);
    std::visit(Overloaded{
                   [&](Welcome& body) {
                       auto group = out.initWelcome();
                       group.setVersion(body.version);
                       write(group.initDisplaySize(), body.display_size);
                       group.setRefreshPeriod(body.refresh_period.count());
                       group.setLayerLimit(body.layer_limit);
                   },
                   [&](Goodbye& body) { write(out.initGoodbye(), body.error); },
                   [&](Refused& body) { write(out.initRefused(), body.error); },
                   [&](Done&) { out.setDone(); },
                   [&](Committed& body) { out.setCommitted(nanoseconds_of(body.latch_time)); },
                   [&](Presented& body) {
                       auto group = out.initPresented();
                       group.setLatchTime(nanoseconds_of(body.presentation.latch_time));
                       group.setPresentTime(nanoseconds_of(body.presentation.present_time));
                       group.setRefreshPeriod(body.presentation.refresh_period.count());
                   },
                   [&](FromQueue& body) {
                       auto group = out.initFromQueue();
                       group.setHandle(number_of(body.handle));
                       write(group.initMessage(), std::move(body.message), encoder);
                   },
                   [&](LayerList& body) {
                       auto layers = out.initLayers(static_cast<unsigned>(body.layers.size()));
                       for (unsigned i = 0; i < layers.size(); ++i) {
                           write_layer(layers[i], body.layers[i]);
                       }
                   },
                   [&](Captured& body) { encoder.write(out.initCaptured(), *body.buffer); },
                   [&](Unusable&) { INVARIANT(false); },
               },
               event.body);
    return encoder.finish();
}

Result<Event> decode_event(Packet packet) {
    return decode<Schema>(std::move(packet), read_event);
}

}  // namespace surface::wire
