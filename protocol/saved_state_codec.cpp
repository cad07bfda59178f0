// The field tables of the daemon's saved state. protocol/field_table.h explains the notation.

#include "protocol/saved_state.capnp.h"
#include "protocol/saved_state.h"
#include "protocol/value_codec.h"

namespace surface::wire {
namespace {

/// The form, for FIELD_AS, of a set or a map.
template <class Element>
struct AsList {
    static std::vector<Element> pack(const auto& all) { return {all.begin(), all.end()}; }
    static void unpack(const std::vector<Element>& list, auto& all) { all.insert(list.begin(), list.end()); }
};

using SavedLink = std::pair<Relation, std::optional<saved::Layer>>;
using SavedClaim = std::pair<saved::Layer, saved::FocusClaim>;

}  // namespace

FIELDS(saved::Layer) {
    FIELD(Id, m.id);
    FIELD(Uid, m.uid);
    FIELD(IsWayland, m.is_wayland);
    FIELD(Name, m.name);
}

FIELDS(SavedLink) {
    FIELD(Relation, m.first);
    FIELD(Target, m.second);
}

FIELDS(saved::Edits) {
    FIELD(Layer, m.layer);
    FIELD_AS(Properties, m.change, KnownProperties);
    VALIDATE(m.change.check());
    FIELD(LinkAuthor, m.link_author);
    FIELD_AS(Links, m.links, AsList<SavedLink>);
    // Skip the relations that a later release has added.
    WHEN_DECODING(m.links.erase(m.links.lower_bound(Relation{relation_keys.size()}), m.links.end()));
}

FIELDS(saved::Area) {
    FIELD(Display, m.display);
    FIELD(Bounds, m.bounds);
    FIELD(Z, m.level.first);
    FIELD(Root, m.level.second);
}

FIELDS(SavedClaim) {
    auto& claim = m.second;
    FIELD(Layer, m.first);
    FIELD(Turn, claim.turn);
    FIELD(IsGranted, claim.is_granted);
    FIELD(Areas, claim.areas);
    std::int64_t taken_by = claim.takeover ? std::int64_t{claim.takeover->uid} : -1;
    FIELD(TakenBy, taken_by);
    if (taken_by >= 0) {
        WHEN_DECODING(claim.takeover = saved::FocusClaim::Takeover{static_cast<std::uint32_t>(taken_by)});
        FIELD(TakenAreas, claim.takeover->areas);
    }
}

FIELDS(saved::Window) {
    FIELD(Uid, m.uid);
    FIELD(AppId, m.app_id);
    FIELD(Title, m.title);
}

FIELDS(saved::State) {
    FIELD(DisplaysAreOff, m.power.displays_are_off);
    FIELD_AS(PowerExceptions, m.power.exceptions, AsList<std::string>);
    FIELD(Edits, m.edits);
    FIELD_AS(SecureLayers, m.secure_layers, AsList<LayerId>);
    FIELD(Holder, m.focus.holder);
    FIELD(Claims, m.focus.claims);
    FIELD(Windows, m.windows);
}

}  // namespace surface::wire

namespace surface::saved {

Words encode(const State& state) {
    return wire::encode_as<schema::SavedState>(state).value().words;
}

Result<State> decode(Words words) {
    return wire::decode_as<schema::SavedState, State>({std::move(words)});
}

}  // namespace surface::saved
