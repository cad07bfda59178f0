#include "protocol/saved_state.capnp.h"
#include "protocol/saved_state.h"
#include "protocol/value_codec.h"

namespace surface::saved {
namespace {

using Schema = schema::SavedState;

void write_layer(Schema::Layer::Builder out, const Layer& layer) {
    out.setId(wire::number_of(layer.id));
    out.setUid(layer.uid);
    out.setIsWayland(layer.is_wayland);
    out.setName(wire::bytes_of(layer.name));
}

Layer read_layer(Schema::Layer::Reader in) {
    return {LayerId{in.getId()}, in.getUid(), in.getIsWayland(), wire::read(in.getName())};
}

void write_areas(capnp::List<Schema::Area>::Builder out, const Areas& areas) {
    for (unsigned i = 0; i < out.size(); ++i) {
        out[i].setDisplay(wire::bytes_of(areas[i].display));
        wire::write(out[i].initBounds(), areas[i].bounds);
        out[i].setZ(areas[i].level.first);
        out[i].setRoot(wire::number_of(areas[i].level.second));
    }
}

Areas read_areas(capnp::List<Schema::Area>::Reader in) {
    Areas areas;
    for (const auto area : in) {
        areas.push_back({wire::read(area.getDisplay()),
                         wire::read(area.getBounds()),
                         {area.getZ(), LayerId{area.getRoot()}}});
    }
    return areas;
}

void write_edits(Schema::Edits::Builder out, const Edits& edits) {
    write_layer(out.initLayer(), edits.layer);
    wire::write(out.initProperties(static_cast<unsigned>(edits.change.given.count())), edits.change);
    out.setLinkAuthor(edits.link_author);
    auto links = out.initLinks(wire::count_of(edits.links));
    for (unsigned i = 0; const auto& [relation, target] : edits.links) {
        auto link = links[i++];
        link.setRelation(wire::number_of(relation));
        if (target) {
            write_layer(link.initTarget(), *target);
        }
    }
}

Result<Edits> read_edits(Schema::Edits::Reader in) {
    Edits edits{read_layer(in.getLayer()), TRY(wire::read(in.getProperties(), true))};
    TRY(edits.change.check());
    edits.link_author = in.getLinkAuthor();
    for (const auto link : in.getLinks()) {
        if (link.getRelation() < relation_keys.size()) {
            edits.links[Relation{link.getRelation()}] =
                link.hasTarget() ? std::optional(read_layer(link.getTarget())) : std::nullopt;
        }
    }
    return edits;
}

void write_claim(Schema::Claim::Builder out, const Layer& layer, const FocusClaim& claim) {
    write_layer(out.initLayer(), layer);
    out.setTurn(claim.turn);
    out.setIsGranted(claim.is_granted);
    write_areas(out.initAreas(wire::count_of(claim.areas)), claim.areas);
    if (claim.takeover) {
        out.setTakenBy(claim.takeover->uid);
        write_areas(out.initTakenAreas(wire::count_of(claim.takeover->areas)), claim.takeover->areas);
    }
}

FocusClaim read_claim(Schema::Claim::Reader in) {
    FocusClaim claim{in.getTurn(), in.getIsGranted(), read_areas(in.getAreas())};
    if (in.getTakenBy() >= 0) {
        claim.takeover = {static_cast<std::uint32_t>(in.getTakenBy()), read_areas(in.getTakenAreas())};
    }
    return claim;
}

Result<State> read_state(Schema::Reader in, wire::Decoder& /*decoder*/) {
    State state{.power = {.displays_are_off = in.getDisplaysAreOff()}};
    for (const auto name : in.getPowerExceptions()) {
        state.power.exceptions.insert(wire::read(name));
    }
    for (const auto edits : in.getEdits()) {
        state.edits.push_back(TRY(read_edits(edits)));
    }
    for (const std::uint64_t id : in.getSecureLayers()) {
        state.secure_layers.insert(LayerId{id});
    }
    if (in.hasHolder()) {
        state.focus.holder = read_layer(in.getHolder());
    }
    for (const auto claim : in.getClaims()) {
        state.focus.claims.emplace_back(read_layer(claim.getLayer()), read_claim(claim));
    }
    return state;
}

}  // namespace

Words encode(const State& state) {
    wire::Encoder encoder;
    auto out = encoder.root<Schema>();
    out.setDisplaysAreOff(state.power.displays_are_off);
    auto exceptions = out.initPowerExceptions(wire::count_of(state.power.exceptions));
    for (unsigned i = 0; const std::string& name : state.power.exceptions) {
        exceptions.set(i++, wire::bytes_of(name));
    }
    auto edits = out.initEdits(wire::count_of(state.edits));
    for (unsigned i = 0; i < edits.size(); ++i) {
        write_edits(edits[i], state.edits[i]);
    }
    auto secure_layers = out.initSecureLayers(wire::count_of(state.secure_layers));
    for (unsigned i = 0; const LayerId id : state.secure_layers) {
        secure_layers.set(i++, wire::number_of(id));
    }
    if (state.focus.holder) {
        write_layer(out.initHolder(), *state.focus.holder);
    }
    auto claims = out.initClaims(wire::count_of(state.focus.claims));
    for (unsigned i = 0; const auto& [layer, claim] : state.focus.claims) {
        write_claim(claims[i++], layer, claim);
    }
    return encoder.finish().value().words;
}

Result<State> decode(Words words) {
    return wire::decode<Schema>(wire::Packet{std::move(words)}, read_state);
}

}  // namespace surface::saved
