#include "protocol/input_codec.h"
#include "protocol/messages.h"
#include "protocol/queue_codec.h"
#include "protocol/session.capnp.h"
#include "protocol/times_codec.h"
#include "shared/overloaded.h"

namespace surface::wire {
namespace {

void write_layer(schema::Event::LayerInfo::Builder out, const LayerInfo& layer) {
    out.setId(number_of(layer.id));
    out.setName(bytes_of(layer.name));
    out.setKind(number_of(layer.kind));
    out.setParent(number_of(layer.parent.value_or(LayerId{})));
    out.setOnDisplay(layer.on_display);
    out.setPid(layer.pid);
    out.setUid(layer.uid);
    const LayerChange change = LayerChange::leading_to(layer.properties);
    write(out.initProperties(static_cast<unsigned>(change.given.count())), change);
    out.setVisible(layer.visible);
    out.setHeld(layer.held);
    out.setStale(layer.stale);
    out.setFocused(layer.focused);
    write(out.initBounds(), layer.bounds);
    out.setComposition(number_of(layer.composition));
    if (layer.buffer) {
        write(out.initBuffer(), *layer.buffer);
    }
    out.setFrameNumber(layer.frame_number);
    out.setShownOn(bytes_of(layer.shown_on));
    out.setRelativeTo(number_of(layer.relative_to.value_or(LayerId{})));
    out.setMirrorOf(number_of(layer.mirror_of.value_or(LayerId{})));
    out.setPlane(layer.plane.value_or(0));
    if (layer.no_plane) {
        out.setNoPlane(number_of(*layer.no_plane));
    }
}

void write_display(schema::Event::DisplayInfo::Builder out, const DisplayInfo& display) {
    out.setName(bytes_of(display.name));
    out.setModel(bytes_of(display.model));
    out.setState(number_of(display.state));
    write(out.initSize(), display.size);
    out.setRefreshPeriod(display.refresh_period.count());
    write(out.initPosition(), display.position);
    out.setRotation(number_of(display.rotation));
    auto modes = out.initModes(static_cast<unsigned>(display.modes.size()));
    for (unsigned i = 0; i < modes.size(); ++i) {
        write(modes[i].initSize(), display.modes[i].size);
        modes[i].setRefreshPeriod(display.modes[i].refresh_period.count());
        modes[i].setPreferred(display.modes[i].preferred);
    }
    auto planes = out.initPlanes(static_cast<unsigned>(display.planes.size()));
    for (unsigned i = 0; i < planes.size(); ++i) {
        const PlaneInfo& plane = display.planes[i];
        planes[i].setId(plane.id);
        planes[i].setKind(number_of(plane.kind));
        auto fourccs = planes[i].initFourccs(static_cast<unsigned>(plane.formats.size()));
        for (unsigned k = 0; k < fourccs.size(); ++k) {
            fourccs.set(k, number_of(plane.formats[k]));
        }
        planes[i].setInUse(plane.in_use);
        planes[i].setLayer(number_of(plane.layer.value_or(LayerId{})));
    }
}

FrameList read_frames(capnp::List<schema::Event::FrameTimes>::Reader frames) {
    FrameList list;
    for (const auto in : frames) {
        list.frames.push_back(read(in));
    }
    return list;
}

std::optional<LayerId> layer_or_none(std::uint64_t id) {
    return id == 0 ? std::nullopt : std::optional(LayerId{id});
}

DisplayInfo read_display(schema::Event::DisplayInfo::Reader in) {
    DisplayInfo display{.size = read(in.getSize()),
                        .refresh_period = Duration(in.getRefreshPeriod()),
                        .name = read(in.getName()),
                        .model = read(in.getModel()),
                        .state = DisplayState{in.getState()},
                        .position = read(in.getPosition()),
                        .rotation = Transform{in.getRotation()}};
    for (const auto mode : in.getModes()) {
        display.modes.push_back(
            {read(mode.getSize()), Duration(mode.getRefreshPeriod()), mode.getPreferred()});
    }
    for (const auto plane : in.getPlanes()) {
        display.planes.push_back({plane.getId(),
                                  PlaneKind{plane.getKind()},
                                  {},
                                  plane.getInUse(),
                                  layer_or_none(plane.getLayer())});
        for (const std::uint32_t fourcc : plane.getFourccs()) {
            display.planes.back().formats.push_back(Format{fourcc});
        }
    }
    return display;
}

DisplayList read_displays(capnp::List<schema::Event::DisplayInfo>::Reader displays) {
    DisplayList list;
    for (const auto in : displays) {
        list.displays.push_back(read_display(in));
    }
    return list;
}

Result<LayerList> read_layers(capnp::List<schema::Event::LayerInfo>::Reader layers) {
    LayerList list;
    for (const auto in : layers) {
        const LayerChange change = TRY(read(in.getProperties(), true));
        list.layers.push_back({
            .id = LayerId{in.getId()},
            .name = read(in.getName()),
            .kind = LayerKind{in.getKind()},
            .parent = layer_or_none(in.getParent()),
            .on_display = in.getOnDisplay(),
            .pid = in.getPid(),
            .uid = in.getUid(),
            .properties = change.values,
            .visible = in.getVisible(),
            .held = in.getHeld(),
            .stale = in.getStale(),
            .focused = in.getFocused(),
            .bounds = read(in.getBounds()),
            .composition = Composition{in.getComposition()},
            .buffer = in.hasBuffer() ? std::optional(read(in.getBuffer())) : std::nullopt,
            .frame_number = in.getFrameNumber(),
            .shown_on = read(in.getShownOn()),
            .plane = in.getPlane() == 0 ? std::nullopt : std::optional(in.getPlane()),
            .no_plane =
                in.getNoPlane() < 0 ? std::nullopt : std::optional(static_cast<NoPlane>(in.getNoPlane())),
            .relative_to = layer_or_none(in.getRelativeTo()),
            .mirror_of = layer_or_none(in.getMirrorOf()),
        });
    }
    return list;
}

WindowList read_windows(capnp::List<schema::WindowInfo>::Reader windows) {
    WindowList list;
    for (const auto in : windows) {
        list.windows.push_back(read(in));
    }
    return list;
}

void write_accepted(schema::Event::Accepted::Builder out, const Accepted& accepted) {
    out.setTransactions(kj::arrayPtr(accepted.transactions.data(), accepted.transactions.size()));
    auto layers = out.initLayers(2 * count_of(accepted.layers));
    auto id_macs = out.initProofs(count_of(accepted.layers));
    for (unsigned i = 0; const auto& [handle, id, id_mac] : accepted.layers) {
        id_macs.set(i / 2, id_mac);
        layers.set(i++, number_of(handle));
        layers.set(i++, number_of(id));
    }
}

Accepted read_accepted(schema::Event::Accepted::Reader in) {
    Accepted accepted;
    for (const Serial serial : in.getTransactions()) {
        accepted.transactions.push_back(serial);
    }
    const auto layers = in.getLayers();
    const auto id_macs = in.getProofs();
    for (unsigned i = 0; i + 1 < layers.size(); i += 2) {
        accepted.layers.push_back(
            {Handle{layers[i]}, LayerId{layers[i + 1]}, i / 2 < id_macs.size() ? id_macs[i / 2] : 0});
    }
    return accepted;
}

Result<Event> read_event(schema::Event::Reader in, FdSource& fds) {
    const auto event = [&](EventBody body) { return Event{in.getSerial(), std::move(body)}; };
    switch (in.which()) {
    case schema::Event::WELCOME: {
        const auto group = in.getWelcome();
        return event(Welcome{group.getVersion(), read_display(group.getDisplay()), group.getLayerLimit()});
    }
    case schema::Event::GOODBYE: return event(Goodbye{read(in.getGoodbye())});
    case schema::Event::REFUSED: return event(Refused{read(in.getRefused())});
    case schema::Event::DONE: return event(Done{});
    case schema::Event::COMMITTED: return event(Committed{instant_of(in.getCommitted())});
    case schema::Event::PRESENTED: {
        const auto group = in.getPresented();
        return event(Presented{{instant_of(group.getLatchTime()), instant_of(group.getPresentTime()),
                                Duration(group.getRefreshPeriod()), instant_of(group.getComposeTime()),
                                Lateness{group.getLateness()}, group.getIncomplete()}});
    }
    case schema::Event::FROM_QUEUE:
        return event(
            FromQueue{Handle{in.getFromQueue().getHandle()}, TRY(read(in.getFromQueue().getMessage(), fds))});
    case schema::Event::LAYERS: return event(TRY(read_layers(in.getLayers())));
    case schema::Event::CAPTURED: return event(Captured{TRY(fds.take_buffer(in.getCaptured()))});
    case schema::Event::SUBMITTED: {
        const auto group = in.getSubmitted();
        if (!group.hasPresentFence()) {
            return event(Submitted{});
        }
        return event(Submitted{TRY(fds.take_fence(group.getPresentFence()))});
    }
    case schema::Event::DISPLAYS: return event(read_displays(in.getDisplays()));
    case schema::Event::DISPLAYS_CHANGED:
        return event(DisplaysChanged{read_display(in.getDisplaysChanged())});
    case schema::Event::TICK: {
        const auto tick = in.getTick();
        return event(Tick{{tick.getId(), instant_of(tick.getDeadline()), instant_of(tick.getPresentTime()),
                           Duration(tick.getRefreshPeriod())}});
    }
    case schema::Event::FRAMES: return event(read_frames(in.getFrames()));
    case schema::Event::RELEASED: {
        const auto group = in.getReleased();
        return event(
            Released{group.getFrame(), group.hasFence() ? TRY(fds.take_fence(group.getFence())) : Fence()});
    }
    case schema::Event::FROM_DISPLAY: {
        const auto group = in.getFromDisplay();
        return event(FromDisplay{Handle{group.getHandle()}, TRY(read(group.getMessage(), fds))});
    }
    case schema::Event::INPUT: {
        auto input = read(in.getInput());
        return input ? event(std::move(*input)) : event(Unusable{input.error()});
    }
    case schema::Event::WINDOWS: return event(read_windows(in.getWindows()));
    case schema::Event::WINDOW_CHANGED: return event(WindowChanged{read(in.getWindowChanged())});
    case schema::Event::WINDOW_CLOSED: return event(WindowClosed{LayerId{in.getWindowClosed()}});
    case schema::Event::ACCEPTED: return event(read_accepted(in.getAccepted()));
    case schema::Event::FRESHNESS: {
        const auto group = in.getFreshness();
        return event(FreshnessEvent{
            LayerId{group.getLayer()}, read(group.getName()), group.getPid(),
            group.getCause() < 0 ? std::nullopt : std::optional(static_cast<StaleCause>(group.getCause()))});
    }
    case schema::Event::REVOKED:
        return event(Revoked{Handle{in.getRevoked().getHandle()}, read(in.getRevoked().getReason())});
    case schema::Event::LINKED: return event(Linked{PassedSocket(TRY(fds.take(in.getLinked())))});
    }
    return event(
        Unusable{fail(ErrorCode::unsupported, "there is no event number {}", number_of(in.which()))});
}

}  // namespace

Result<Packet> encode(Event event) {
    Encoder encoder;
    auto out = encoder.root<schema::Event>();
    out.setSerial(event.serial);
    std::visit(Overloaded{
                   [&](Welcome& body) {
                       auto group = out.initWelcome();
                       group.setVersion(body.version);
                       write_display(group.initDisplay(), body.display);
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
                       group.setComposeTime(nanoseconds_of(body.presentation.compose_time));
                       group.setLateness(number_of(body.presentation.lateness));
                       group.setIncomplete(body.presentation.incomplete);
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
                   [&](Submitted& body) {
                       auto group = out.initSubmitted();
                       if (body.present_fence) {
                           encoder.write(group.initPresentFence(), std::move(body.present_fence).into_fd());
                       }
                   },
                   [&](DisplayList& body) {
                       auto displays = out.initDisplays(static_cast<unsigned>(body.displays.size()));
                       for (unsigned i = 0; i < displays.size(); ++i) {
                           write_display(displays[i], body.displays[i]);
                       }
                   },
                   [&](DisplaysChanged& body) { write_display(out.initDisplaysChanged(), body.first); },
                   [&](Tick& body) {
                       auto tick = out.initTick();
                       tick.setId(body.tick.id);
                       tick.setDeadline(nanoseconds_of(body.tick.deadline));
                       tick.setPresentTime(nanoseconds_of(body.tick.present_time));
                       tick.setRefreshPeriod(body.tick.refresh_period.count());
                   },
                   [&](FrameList& body) {
                       auto frames = out.initFrames(static_cast<unsigned>(body.frames.size()));
                       for (unsigned i = 0; i < frames.size(); ++i) {
                           write(frames[i], body.frames[i]);
                       }
                   },
                   [&](Released& body) {
                       auto group = out.initReleased();
                       group.setFrame(body.frame);
                       if (body.fence) {
                           encoder.write(group.initFence(), std::move(body.fence).into_fd());
                       }
                   },
                   [&](FromDisplay& body) {
                       auto group = out.initFromDisplay();
                       group.setHandle(number_of(body.handle));
                       write(group.initMessage(), std::move(body.message), encoder);
                   },
                   [&](LayerInput& body) { write(out.initInput(), body); },
                   [&](WindowList& body) {
                       auto windows = out.initWindows(count_of(body.windows));
                       for (unsigned i = 0; i < windows.size(); ++i) {
                           write(windows[i], body.windows[i]);
                       }
                   },
                   [&](WindowChanged& body) { write(out.initWindowChanged(), body.window); },
                   [&](WindowClosed& body) { out.setWindowClosed(number_of(body.window)); },
                   [&](Linked& body) { encoder.write_socket(out.initLinked(), body.socket.take()); },
                   [&](Accepted& body) { write_accepted(out.initAccepted(), body); },
                   [&](FreshnessEvent& body) {
                       auto group = out.initFreshness();
                       group.setLayer(number_of(body.layer));
                       group.setName(bytes_of(body.name));
                       group.setPid(body.pid);
                       if (body.stale) {
                           group.setCause(number_of(*body.stale));
                       }
                   },
                   [&](Revoked& body) {
                       auto group = out.initRevoked();
                       group.setHandle(number_of(body.handle));
                       write(group.initReason(), body.reason);
                   },
                   [&](Unusable&) { INVARIANT(false); },
               },
               event.body);
    return encoder.finish();
}

Result<Event> decode_event(Packet packet) {
    return decode<schema::Event>(std::move(packet), read_event);
}

}  // namespace surface::wire
