#include "compositor/native/own_layers.h"

#include <algorithm>

#include "compositor/input/input.h"
#include "compositor/native/held_layers.h"
#include "compositor/native/tokens.h"
#include "compositor/recovery/recovery.h"
#include "compositor/recovery/state_saver.h"
#include "shared/fail.h"
#include "shared/names.h"
#include "shared/overloaded.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

constexpr auto set_by_wayland_app =
    std::to_array<std::string_view>({"position", "z", "size", "hidden", "opaque", "display", "background",
                                     "input_region", "focusable", "parent"});

Result<> check_key(const Layer& layer, std::string_view key) {
    if (is_daemon_layer(layer)) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} is the daemon's own, and cannot be changed; `cursor` under [input] hides it",
                    in_quotes(layer.name));
    }
    const bool is_wayland_surface = layer.owner.is_wayland && layer.kind != LayerKind::container;
    if (is_wayland_surface && std::ranges::count(set_by_wayland_app, key) > 0) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} is a Wayland surface, whose app decides its {}; change its window instead",
                    in_quotes(layer.name), key);
    }
    return {};
}

}  // namespace

OwnLayers::~OwnLayers() {
    while (!layers_.empty()) {
        release(layers_.begin()->first, !ignores_holds_);
    }
}

Result<> OwnLayers::check_layer_limit(const std::string& name) const {
    if (const ClientLimits& limits = context_.clients.limits_of(owner_.uid);
        layers_.size() >= limits.layers) {
        return fail(ErrorCode::limit,
                    "cannot create layer {}: the session has {} layers, which is its limit ({})",
                    in_quotes(name), layers_.size(), limits.source_of("layers"));
    }
    return {};
}

Result<LayerId> OwnLayers::create(const wire::CreateLayer& request) {
    TRY(check_layer_limit(request.options.name));
    auto charge = context_.clients.charge(owner_.uid, Clients::Resource::layers, 1);
    if (!charge) {
        return within("cannot create layer " + in_quotes(request.options.name), charge.error());
    }
    // Reusing an id needs a valid MAC, so that changes meant for that id cannot reach another user's layer.
    const bool has_valid_mac =
        request.former_id != LayerId{} &&
        request.id_mac == context_.recovery.restart_state().id_mac_of(request.former_id, owner_.uid);
    const LayerId id = context_.lifecycle.create(request.options, owner_, privilege().confine({}),
                                                 has_valid_mac ? request.former_id : LayerId{});
    context_.saver.note_restored_layer(id);
    return enter(request.handle, {id, std::move(*charge)}, request.options.format);
}

Result<LayerId> OwnLayers::adopt(const wire::AdoptLayer& request) {
    TRY(check_layer_limit(request.name));
    auto [id, charge] = TRY(context_.held.adopt(request.name, owner_));
    context_.queues.remove(id);
    return enter(request.handle, {id, std::move(charge)}, request.format);
}

LayerId OwnLayers::enter(wire::Handle handle, Entry entry, Format format) {
    const LayerId id = entry.id;
    if (context_.scene.at(id).kind == LayerKind::buffer) {
        context_.queues.add(id, format);
    }
    layers_[handle] = std::move(entry);
    handles_[id] = handle;
    return id;
}

Result<> OwnLayers::destroy(wire::Handle handle) {
    if (removed_.erase(handle) == 0) {
        TRY(identify(handle));
        release(handle, !ignores_holds_);
    }
    return {};
}

std::size_t OwnLayers::layers_to_detach(wire::Handle handle) const {
    const auto entry = layers_.find(handle);
    if (entry == layers_.end()) {
        return 1;
    }
    const Layer& layer = context_.scene.at(entry->second.id);
    return 1 + std::min(layer.children.size(), max_in_one_step) + layer.relatives.size() +
           layer.mirrors.size();
}

bool OwnLayers::detach_children(wire::Handle handle) {
    const auto entry = layers_.find(handle);
    const Layer* layer = entry != layers_.end() ? &context_.scene.at(entry->second.id) : nullptr;
    if (layer == nullptr || layer->children.size() <= max_in_one_step ||
        (layer->properties.hold && !ignores_holds_)) {
        return false;
    }
    context_.lifecycle.detach(layer->id, max_in_one_step);
    return true;
}

wire::Handle OwnLayers::remove(LayerId id) {
    const wire::Handle handle = handles_.at(id);
    release(handle, false);
    removed_.insert(handle);
    return handle;
}

void OwnLayers::release(wire::Handle handle, bool may_hold) {
    Entry entry = std::move(layers_.extract(handle).mapped());
    const LayerId id = entry.id;
    handles_.erase(id);
    token_count_ -= entry.tokens.size();
    if (may_hold && context_.scene.at(id).properties.hold) {
        // Revoke the tokens, because the session that adopts the layer could not revoke them.
        for (const Token& token : entry.tokens) {
            context_.tokens.revoke(token, true);
        }
        context_.input.text_input().clear_field({id, context_.scene.at(id).owner.session});
        context_.input.text_input().update();
        context_.held.add(id, std::move(entry.charge), credentials_);
        return;
    }
    context_.tokens.forget(id, entry.tokens);
    context_.queues.remove(id);
    context_.lifecycle.destroy(id);
}

Result<> OwnLayers::create_token(const wire::CreateToken& request) {
    const Layer& layer = context_.scene.at(TRY(identify(request.layer)));
    if (request.kind == TokenKind::produce && layer.kind != LayerKind::buffer) {
        return fail(ErrorCode::invalid_argument, "layer {} has no queue to produce for: it is a {} layer",
                    in_quotes(layer.name), name_of(layer.kind));
    }
    if (token_count_ >= context_.clients.limits_of(owner_.uid).tokens) {
        return fail(ErrorCode::limit, "the session has {} tokens, which is its limit: revoke some",
                    token_count_);
    }
    TRY(context_.tokens.add(request.secret.token(), {request.kind, layer.id}));
    layers_.at(request.layer).tokens.insert(request.secret.token());
    ++token_count_;
    return {};
}

Result<> OwnLayers::revoke_token(const wire::RevokeToken& request) {
    const LayerId id = TRY(identify(request.layer));
    if (layers_.at(request.layer).tokens.erase(request.token) == 0) {
        return fail(ErrorCode::not_found, "the token is not one of layer {}, or has been revoked",
                    in_quotes(context_.scene.at(id).name));
    }
    --token_count_;
    context_.tokens.revoke(request.token);
    return {};
}

bool OwnLayers::owns(LayerId id) const {
    return handles_.contains(id);
}

std::optional<wire::Handle> OwnLayers::handle_of(LayerId id) const {
    const auto found = handles_.find(id);
    return found == handles_.end() ? std::nullopt : std::optional(found->second);
}

Result<LayerId> OwnLayers::resolve(const wire::LayerRef& layer, Use use, std::vector<Token>& tokens) const {
    if (const auto* token = std::get_if<Token>(&layer)) {
        const TokenKind kind = TRY(context_.tokens.find(*token)).kind;
        if (kind != TokenKind::control && (kind != TokenKind::embed || use != Use::parent)) {
            return fail(ErrorCode::permission_denied, R"(this takes a token of kind {}"control", not "{}")",
                        use == Use::parent ? "\"embed\" or " : "", name_of(kind));
        }
        tokens.push_back(*token);
    } else if (const auto* id = std::get_if<LayerId>(&layer); id != nullptr && !owns(*id)) {
        TRY(privilege().check(Permission::control, "change another session's layers"));
        if (*id == display_root || (!tolerates_absent_ && context_.scene.find(*id) == nullptr)) {
            return no_such_layer(*id);
        }
    }
    return identify(layer);
}

Result<LayerId> OwnLayers::identify(const wire::LayerRef& layer) const {
    const auto own = [this](wire::Handle handle) -> Result<LayerId> {
        if (removed_.contains(handle)) {
            return Error{ErrorCode::abandoned, "an operator has removed the layer"};
        }
        if (!has(handle)) {
            return fail(ErrorCode::not_found,
                        "the session has no layer with handle {}: it was destroyed, or never created",
                        static_cast<std::uint64_t>(handle));
        }
        return layers_.at(handle).id;
    };
    return std::visit(
        Overloaded{
            own,
            [](LayerId id) { return Result<LayerId>(id); },
            [this](const Token& token) -> Result<LayerId> { return TRY(context_.tokens.find(token)).layer; },
        },
        layer);
}

Result<> check_can_change(const Layer& layer, const LayerChange& change) {
    if (!layer.owner.is_wayland && !is_daemon_layer(layer)) {
        return {};
    }
    Result<> outcome;
    for_each_property([&](std::size_t index, const auto& property) {
        if (outcome && change.given.test(index)) {
            outcome = check_key(layer, property.name);
        }
    });
    TRY(outcome);
    if (change.values.hold) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} cannot have a hold: it is a Wayland app's, and ends with the app",
                    in_quotes(layer.name));
    }
    if (change.values.critical && layer.kind != LayerKind::container) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} cannot be critical: it is a Wayland surface; change its window instead",
                    in_quotes(layer.name));
    }
    if (change.values.input_region || change.values.focusable) {
        return fail(ErrorCode::invalid_argument,
                    "layer {} cannot have {}: it is a Wayland window, and only its app's surfaces take input",
                    in_quotes(layer.name), change.values.focusable ? "focusable" : "an input_region");
    }
    return {};
}

Result<> check_can_link(const Layer& layer, Relation relation) {
    return check_key(layer, relation_keys[static_cast<std::size_t>(relation)]);
}

}  // namespace surface::compositor
