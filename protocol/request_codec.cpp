#include <cmath>

#include "protocol/apply_codec.h"
#include "protocol/input_codec.h"
#include "protocol/messages.h"
#include "protocol/queue_codec.h"
#include "protocol/session.capnp.h"
#include "shared/limits.h"
#include "shared/names.h"
#include "shared/overloaded.h"

namespace surface::wire {
namespace {

Result<CreateToken> read_create_token(schema::Request::CreateToken::Reader in) {
    TRY(check_enum(TokenKind{in.getKind()}));
    return CreateToken{Handle{in.getHandle()}, TokenKind{in.getKind()}, Secret{read(in.getSecret())}};
}

Result<CreateLayer> read_create(schema::Request::CreateLayer::Reader in) {
    CreateLayer create{
        Handle{in.getHandle()},
        {read(in.getName()), LayerKind{in.getKind()}, read(in.getSize()), Format{in.getFourcc()}},
        LayerId{in.getFormerId()},
        in.getProof()};
    TRY(check_options(create.options));
    return create;
}

Result<AdoptLayer> read_adopt(schema::Request::AdoptLayer::Reader in) {
    AdoptLayer adopt{Handle{in.getHandle()}, read(in.getName()), Format{in.getFourcc()}};
    TRY(check_options({.name = adopt.name, .format = adopt.format}));
    return adopt;
}

/// Cut short, as a refusal quotes it. No display has so long a name.
std::string read_display_name(capnp::Data::Reader in) {
    return read(in).substr(0, limits::name_bytes);
}

void write_capture(schema::Request::Capture::Builder out, const Capture& capture) {
    out.setDisplay(bytes_of(capture.display));
    if (capture.root) {
        write(out.initRoot(), *capture.root);
    }
    if (capture.crop) {
        out.setCrop({capture.crop->x, capture.crop->y, capture.crop->width, capture.crop->height});
    }
    out.setScale(capture.scale);
    auto excluded = out.initExcluded(static_cast<unsigned>(capture.excluded.size()));
    for (unsigned i = 0; i < excluded.size(); ++i) {
        write(excluded[i], capture.excluded[i]);
    }
}

Result<Capture> read_capture(schema::Request::Capture::Reader in) {
    Capture capture{.display = read_display_name(in.getDisplay()), .scale = in.getScale()};
    if (!std::isfinite(capture.scale) || capture.scale <= 0) {
        return fail(ErrorCode::invalid_argument, "a capture's scale must be above 0, but it is {}",
                    capture.scale);
    }
    if (in.hasRoot()) {
        capture.root = TRY(read(in.getRoot()));
    }
    if (const auto crop = in.getCrop(); crop.size() == 4) {
        capture.crop = RectF{crop[0], crop[1], crop[2], crop[3]};
        TRY(LayerChange().set(&LayerProperties::crop, capture.crop).check());
    }
    if (in.getExcluded().size() > limits::transaction_layers) {
        return fail(ErrorCode::limit, "a capture can exclude at most {} layers", limits::transaction_layers);
    }
    for (const auto layer : in.getExcluded()) {
        capture.excluded.push_back(TRY(read(layer)));
    }
    return capture;
}

void write_virtual_display(schema::Request::VirtualDisplay::Builder out,
                           const CreateVirtualDisplay& display) {
    out.setHandle(number_of(display.handle));
    write_capture(out.initSource(), display.source);
    if (display.size) {
        write(out.initSize(), *display.size);
    }
    out.setMaxFrameRate(display.max_frame_rate.value_or(0));
    out.setUsage(number_of(display.usage));
    out.setBuffers(display.buffers);
}

Result<CreateVirtualDisplay> read_virtual_display(schema::Request::VirtualDisplay::Reader in) {
    CreateVirtualDisplay display{
        .handle = Handle{in.getHandle()},
        .source = TRY(read_capture(in.getSource())),
        .size = in.hasSize() ? std::optional(read(in.getSize())) : std::nullopt,
        .max_frame_rate = in.getMaxFrameRate() != 0 ? std::optional(in.getMaxFrameRate()) : std::nullopt,
        .usage = Usage{in.getUsage()},
        .buffers = in.getBuffers()};
    TRY(display.check());
    return display;
}

Result<FocusLayer> read_focus_layer(schema::LayerRef::Reader in) {
    return FocusLayer{TRY(read(in))};
}

template <class T>
RequestBody or_unusable(Result<T> body) {
    return body ? RequestBody(std::move(*body)) : RequestBody(Unusable{std::move(body.error())});
}

Result<Request> read_request(schema::Request::Reader in, FdSource& fds) {
    const auto request = [&](RequestBody body) { return Request{in.getSerial(), std::move(body)}; };
    switch (in.which()) {
    case schema::Request::HELLO:
        return request(Hello{in.getHello().getOldestVersion(), in.getHello().getNewestVersion(),
                             in.getHello().getKeepsLedger()});
    case schema::Request::CREATE_LAYER: return request(or_unusable(read_create(in.getCreateLayer())));
    case schema::Request::DESTROY: return request(Destroy{Handle{in.getDestroy()}});
    case schema::Request::APPLY:
        return request(or_unusable(read(in.getApply(), TRY(read_fences(in.getApply(), fds)))));
    case schema::Request::TO_QUEUE:
        return request(
            ToQueue{Handle{in.getToQueue().getHandle()}, TRY(read(in.getToQueue().getMessage(), fds))});
    case schema::Request::SYNC: return request(Sync{});
    case schema::Request::LIST_LAYERS: return request(ListLayers{});
    case schema::Request::CAPTURE: return request(or_unusable(read_capture(in.getCapture())));
    case schema::Request::LIST_DISPLAYS: return request(ListDisplays{});
    case schema::Request::SET_POWER:
        return request(SetPower{read_display_name(in.getSetPower().getDisplay()), in.getSetPower().getOn()});
    case schema::Request::AWAIT_TICK: return request(AwaitTick{read_display_name(in.getAwaitTick())});
    case schema::Request::LIST_FRAMES:
        return request(
            ListFrames{Handle{in.getListFrames().getHandle()}, in.getListFrames().getFirstNumber()});
    case schema::Request::CREATE_TOKEN: return request(or_unusable(read_create_token(in.getCreateToken())));
    case schema::Request::REVOKE_TOKEN:
        return request(RevokeToken{Handle{in.getRevokeToken().getHandle()},
                                   Token{read(in.getRevokeToken().getToken())}});
    case schema::Request::OPEN_SURFACE:
        return request(OpenSurface{Handle{in.getOpenSurface().getHandle()},
                                   Token{read(in.getOpenSurface().getToken())}});
    case schema::Request::ADD_BUFFER:
        return request(AddBuffer{BufferId{in.getAddBuffer().getId()},
                                 TRY(fds.take_buffer(in.getAddBuffer().getBuffer()))});
    case schema::Request::DROP_BUFFER: return request(DropBuffer{BufferId{in.getDropBuffer()}});
    case schema::Request::CREATE_VIRTUAL_DISPLAY:
        return request(or_unusable(read_virtual_display(in.getCreateVirtualDisplay())));
    case schema::Request::TO_DISPLAY:
        return request(
            ToDisplay{Handle{in.getToDisplay().getHandle()}, TRY(read(in.getToDisplay().getMessage(), fds))});
    case schema::Request::INJECT: return request(or_unusable(read(in.getInject())));
    case schema::Request::LIST_WINDOWS: return request(ListWindows{});
    case schema::Request::MANAGE_WINDOWS: return request(ManageWindows{});
    case schema::Request::FOCUS_WINDOW: return request(FocusWindow{LayerId{in.getFocusWindow()}});
    case schema::Request::CLOSE_WINDOW: return request(CloseWindow{LayerId{in.getCloseWindow()}});
    case schema::Request::OPEN_DOOR:
        return request(
            OpenBroker{Handle{in.getOpenDoor().getHandle()}, Secret{read(in.getOpenDoor().getSecret())}});
    case schema::Request::RESTORE: return request(std::min(Restore{in.getRestore()}, Restore::await_picture));
    case schema::Request::ADOPT_LAYER: return request(or_unusable(read_adopt(in.getAdoptLayer())));
    case schema::Request::WATCH_FRESHNESS: return request(WatchFreshness{});
    case schema::Request::FOCUS_LAYER: return request(or_unusable(read_focus_layer(in.getFocusLayer())));
    case schema::Request::REMOVE_LAYER: return request(RemoveLayer{LayerId{in.getRemoveLayer()}});
    case schema::Request::DISCONNECT:
        return request(Disconnect{in.getDisconnect().getByUser(), in.getDisconnect().getId()});
    case schema::Request::RELOAD: return request(Reload{});
    case schema::Request::INSPECT: {
        const auto group = in.getInspect();
        if (group.getTopic() > number_of(Inspect::Topic::scene)) {
            return request(Unusable{fail(ErrorCode::unsupported, "there is no topic {}", group.getTopic())});
        }
        return request(Inspect{Inspect::Topic{group.getTopic()}, LayerId{group.getLayer()}, group.getTurnOn(),
                               group.getTurnOff()});
    }
    case schema::Request::ALLOCATE_BUFFER: {
        const auto group = in.getAllocateBuffer();
        return request(AllocateBuffer{BufferId{group.getId()}, read(group.getSpec()), group.getGeneration()});
    }
    }
    return request(Unusable{
        fail(ErrorCode::unsupported, "this daemon knows no request number {}", number_of(in.which()))});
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

Result<Packet> encode(Request request) {
    const auto* transaction = std::get_if<Apply>(&request.body);
    Encoder encoder(small_message + (transaction != nullptr ? words_for(*transaction) : 0));
    auto out = encoder.root<schema::Request>();
    out.setSerial(request.serial);
    std::visit(
        Overloaded{
            [&](Hello& body) {
                auto group = out.initHello();
                group.setOldestVersion(body.oldest);
                group.setNewestVersion(body.newest);
                group.setKeepsLedger(body.restores_state);
            },
            [&](CreateLayer& body) {
                auto group = out.initCreateLayer();
                group.setHandle(number_of(body.handle));
                group.setName(bytes_of(body.options.name));
                group.setKind(number_of(body.options.kind));
                write(group.initSize(), body.options.size);
                group.setFourcc(number_of(body.options.format));
                group.setFormerId(number_of(body.former_id));
                group.setProof(body.id_mac);
            },
            [&](Destroy& body) { out.setDestroy(number_of(body.handle)); },
            [&](Apply& body) { write(out.initApply(), std::move(body), encoder); },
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
            [&](CreateToken& body) {
                auto group = out.initCreateToken();
                group.setHandle(number_of(body.layer));
                group.setKind(number_of(body.kind));
                write(group.initSecret(), body.secret.bytes);
            },
            [&](RevokeToken& body) {
                auto group = out.initRevokeToken();
                group.setHandle(number_of(body.layer));
                write(group.initToken(), body.token.bytes);
            },
            [&](OpenSurface& body) {
                auto group = out.initOpenSurface();
                group.setHandle(number_of(body.handle));
                write(group.initToken(), body.token.bytes);
            },
            [&](AddBuffer& body) {
                auto group = out.initAddBuffer();
                group.setId(number_of(body.id));
                encoder.write(group.initBuffer(), *body.buffer);
            },
            [&](DropBuffer& body) { out.setDropBuffer(number_of(body.id)); },
            [&](CreateVirtualDisplay& body) { write_virtual_display(out.initCreateVirtualDisplay(), body); },
            [&](ToDisplay& body) {
                auto group = out.initToDisplay();
                group.setHandle(number_of(body.handle));
                write(group.initMessage(), std::move(body.message), encoder);
            },
            [&](Inject& body) { write(out.initInject(), body); },
            [&](ListWindows&) { out.setListWindows(); },
            [&](ManageWindows&) { out.setManageWindows(); },
            [&](FocusWindow& body) { out.setFocusWindow(number_of(body.window)); },
            [&](CloseWindow& body) { out.setCloseWindow(number_of(body.window)); },
            [&](OpenBroker& body) {
                auto group = out.initOpenDoor();
                group.setHandle(number_of(body.handle));
                write(group.initSecret(), body.secret.bytes);
            },
            [&](AllocateBuffer& body) {
                auto group = out.initAllocateBuffer();
                group.setId(number_of(body.id));
                write(group.initSpec(), body.spec);
                group.setGeneration(body.generation);
            },
            [&](Restore& body) { out.setRestore(number_of(body)); },
            [&](AdoptLayer& body) {
                auto group = out.initAdoptLayer();
                group.setHandle(number_of(body.handle));
                group.setName(bytes_of(body.name));
                group.setFourcc(number_of(body.format));
            },
            [&](WatchFreshness&) { out.setWatchFreshness(); },
            [&](Inspect& body) {
                auto group = out.initInspect();
                group.setTopic(number_of(body.topic));
                group.setLayer(number_of(body.layer));
                group.setTurnOn(static_cast<std::uint8_t>(body.turn_on.to_ulong()));
                group.setTurnOff(static_cast<std::uint8_t>(body.turn_off.to_ulong()));
            },
            [&](FocusLayer& body) { write(out.initFocusLayer(), body.layer); },
            [&](RemoveLayer& body) { out.setRemoveLayer(number_of(body.layer)); },
            [&](Disconnect& body) {
                auto group = out.initDisconnect();
                group.setByUser(body.by_user);
                group.setId(body.id);
            },
            [&](Reload&) { out.setReload(); },
            [&](Unusable&) { INVARIANT(false); },
        },
        request.body);
    return encoder.finish();
}

Result<Request> decode_request(Packet packet) {
    return decode<schema::Request>(std::move(packet), read_request);
}

}  // namespace surface::wire
