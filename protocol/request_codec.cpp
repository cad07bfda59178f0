#include <cmath>

#include "protocol/messages.h"
#include "protocol/queue_codec.h"
#include "protocol/session.capnp.h"
#include "shared/limits.h"
#include "shared/overloaded.h"

namespace surface::wire {
namespace {

using Schema = schema::Request;

template <class Ref>
void write_ref(schema::LayerRef::Builder out, const Ref& ref) {
    std::visit(Overloaded{
                   [&](Handle handle) { out.setOwn(number_of(handle)); },
                   [&](LayerId id) { out.setGlobal(number_of(id)); },
                   [&](TheDisplay) { out.setDisplay(); },
                   [&](NoParent) { out.setNothing(); },
               },
               ref);
}

template <class Ref>
Result<Ref> read_ref(schema::LayerRef::Reader in) {
    if (in.isOwn()) {
        return Ref(Handle{in.getOwn()});
    }
    if (in.isGlobal()) {
        return Ref(LayerId{in.getGlobal()});
    }
    if constexpr (std::is_same_v<Ref, ParentRef>) {
        if (in.isDisplay() || in.isNothing()) {
            return in.isDisplay() ? Ref(TheDisplay{}) : Ref(NoParent{});
        }
    }
    return fail(ErrorCode::invalid_argument, "a reference of kind {} does not name a layer",
                number_of(in.which()));
}

void write_apply(Schema::Apply::Builder out, const Apply& apply) {
    auto changes = out.initChanges(static_cast<unsigned>(apply.changes.size()));
    for (unsigned i = 0; i < changes.size(); ++i) {
        const auto& [layer, change] = apply.changes[i];
        write_ref(changes[i].initLayer(), layer);
        write(changes[i].initProperties(static_cast<unsigned>(change.given.count())), change);
    }
    auto links = out.initLinks(static_cast<unsigned>(apply.links.size()));
    for (unsigned i = 0; i < links.size(); ++i) {
        write_ref(links[i].initLayer(), apply.links[i].layer);
        write_ref(links[i].initTarget(), apply.links[i].target);
        links[i].setRelation(number_of(apply.links[i].relation));
    }
    out.setWantsCommitted(apply.wants_committed);
    out.setWantsPresented(apply.wants_presented);
    out.setWantsPresentFence(apply.wants_present_fence);
}

Result<Apply> read_apply(Schema::Apply::Reader in) {
    const auto changes = in.getChanges();
    const auto links = in.getLinks();
    TRY(check_transaction_size(std::max(changes.size(), links.size())));
    Apply apply{.wants_committed = in.getWantsCommitted(),
                .wants_presented = in.getWantsPresented(),
                .wants_present_fence = in.getWantsPresentFence()};
    apply.changes.reserve(changes.size());
    for (const auto element : changes) {
        const LayerRef layer = TRY(read_ref<LayerRef>(element.getLayer()));
        const LayerChange change = TRY(read(element.getProperties(), false));
        TRY(change.check());
        apply.changes.push_back({layer, change});
    }
    for (const auto element : links) {
        const LayerRef layer = TRY(read_ref<LayerRef>(element.getLayer()));
        if (element.getRelation() >= relation_keys.size()) {
            return fail(ErrorCode::unsupported, "this daemon knows no relation number {}",
                        element.getRelation());
        }
        apply.links.push_back(
            {layer, TRY(read_ref<ParentRef>(element.getTarget())), Relation{element.getRelation()}});
    }
    return apply;
}

Result<CreateLayer> read_create(Schema::CreateLayer::Reader in) {
    CreateLayer create{
        Handle{in.getHandle()},
        {read(in.getName()), LayerKind{in.getKind()}, read(in.getSize()), Format{in.getFourcc()}}};
    TRY(check_options(create.options));
    return create;
}

/// Cut short, as a refusal quotes it. No display has so long a name.
std::string read_display_name(capnp::Data::Reader in) {
    return read(in).substr(0, limits::name_bytes);
}

void write_capture(Schema::Capture::Builder out, const Capture& capture) {
    out.setDisplay(bytes_of(capture.display));
    if (capture.root) {
        write_ref(out.initRoot(), *capture.root);
    }
    if (capture.crop) {
        out.setCrop({capture.crop->x, capture.crop->y, capture.crop->width, capture.crop->height});
    }
    out.setScale(capture.scale);
    auto excluded = out.initExcluded(static_cast<unsigned>(capture.excluded.size()));
    for (unsigned i = 0; i < excluded.size(); ++i) {
        write_ref(excluded[i], capture.excluded[i]);
    }
}

Result<Capture> read_capture(Schema::Capture::Reader in) {
    Capture capture{.display = read_display_name(in.getDisplay()), .scale = in.getScale()};
    if (!std::isfinite(capture.scale) || capture.scale <= 0) {
        return fail(ErrorCode::invalid_argument, "a capture's scale must be above 0, but it is {}",
                    capture.scale);
    }
    if (in.hasRoot()) {
        capture.root = TRY(read_ref<LayerRef>(in.getRoot()));
    }
    if (const auto crop = in.getCrop(); crop.size() == 4) {
        capture.crop = RectF{crop[0], crop[1], crop[2], crop[3]};
        TRY(LayerChange().set(&LayerProperties::crop, capture.crop).check());
    }
    if (in.getExcluded().size() > limits::transaction_layers) {
        return fail(ErrorCode::limit, "a capture can exclude at most {} layers", limits::transaction_layers);
    }
    for (const auto layer : in.getExcluded()) {
        capture.excluded.push_back(TRY(read_ref<LayerRef>(layer)));
    }
    return capture;
}

template <class T>
RequestBody or_unusable(Result<T> body) {
    return body ? RequestBody(std::move(*body)) : RequestBody(Unusable{std::move(body.error())});
}

Result<Request> read_request(Schema::Reader in, FdSource& fds) {
    const auto request = [&](RequestBody body) { return Request{in.getSerial(), std::move(body)}; };
    switch (in.which()) {
    case Schema::HELLO:
        return request(Hello{in.getHello().getOldestVersion(), in.getHello().getNewestVersion()});
    case Schema::CREATE_LAYER: return request(or_unusable(read_create(in.getCreateLayer())));
    case Schema::DESTROY_LAYER: return request(DestroyLayer{Handle{in.getDestroyLayer()}});
    case Schema::APPLY: return request(or_unusable(read_apply(in.getApply())));
    case Schema::TO_QUEUE:
        return request(
            ToQueue{Handle{in.getToQueue().getHandle()}, TRY(read(in.getToQueue().getMessage(), fds))});
    case Schema::SYNC: return request(Sync{});
    case Schema::LIST_LAYERS: return request(ListLayers{});
    case Schema::CAPTURE: return request(or_unusable(read_capture(in.getCapture())));
    case Schema::LIST_DISPLAYS: return request(ListDisplays{});
    case Schema::SET_POWER:
        return request(SetPower{read_display_name(in.getSetPower().getDisplay()), in.getSetPower().getOn()});
    case Schema::AWAIT_TICK: return request(AwaitTick{read_display_name(in.getAwaitTick())});
    case Schema::LIST_FRAMES:
        return request(
            ListFrames{Handle{in.getListFrames().getHandle()}, in.getListFrames().getFirstNumber()});
    }
    return request(Unusable{
        fail(ErrorCode::unsupported, "this daemon knows no request number {}", number_of(in.which()))});
}

}  // namespace

Result<> check_transaction_size(std::size_t layers) {
    if (layers > limits::transaction_layers) {
        return fail(ErrorCode::limit, "the transaction changes {} layers; the limit is {}", layers,
                    limits::transaction_layers);
    }
    return {};
}

Result<Packet> encode(Request request) {
    Encoder encoder;
    auto out = encoder.root<Schema>();
    out.setSerial(request.serial);
    std::visit(Overloaded{
                   [&](Hello& body) {
                       auto group = out.initHello();
                       group.setOldestVersion(body.oldest);
                       group.setNewestVersion(body.newest);
                   },
                   [&](CreateLayer& body) {
                       auto group = out.initCreateLayer();
                       group.setHandle(number_of(body.handle));
                       group.setName(bytes_of(body.options.name));
                       group.setKind(number_of(body.options.kind));
                       write(group.initSize(), body.options.size);
                       group.setFourcc(number_of(body.options.format));
                   },
                   [&](DestroyLayer& body) { out.setDestroyLayer(number_of(body.handle)); },
                   [&](Apply& body) { write_apply(out.initApply(), body); },
                   [&](ToQueue& body) {
                       auto group = out.initToQueue();
                       group.setHandle(number_of(body.handle));
                       write(group.initMessage(), std::move(body.message), encoder);
                   },
                   [&](Sync&) { out.setSync(); },
                   [&](ListLayers&) { out.setListLayers(); },
                   [&](Capture& body) { write_capture(out.initCapture(), body); },
                   [&](ListDisplays&) { out.setListDisplays(); },
                   [&](SetPower& body) {
                       auto group = out.initSetPower();
                       group.setDisplay(bytes_of(body.display));
                       group.setOn(body.on);
                   },
                   [&](AwaitTick& body) { out.setAwaitTick(bytes_of(body.display)); },
                   [&](ListFrames& body) {
                       auto group = out.initListFrames();
                       group.setHandle(number_of(body.handle));
                       group.setFirstNumber(body.first_number);
                   },
                   [&](Unusable&) { INVARIANT(false); },
               },
               request.body);
    return encoder.finish();
}

Result<Request> decode_request(Packet packet) {
    return decode<Schema>(std::move(packet), read_request);
}

}  // namespace surface::wire
