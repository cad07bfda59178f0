#include "compositor/ipc/own_layers.h"

#include "compositor/ipc/held_layers.h"
#include "compositor/ipc/recovery.h"
#include "compositor/ipc/state_saver.h"
#include "compositor/ipc/tokens.h"
#include "shared/fail.h"
#include "shared/names.h"
#include "shared/overloaded.h"
#include "shared/text.h"

namespace surface::compositor {

OwnLayers::~OwnLayers() {
    while (!layers_.empty()) {
        release(layers_.begin()->first, !ignores_holds_);
    }
}

Result<> OwnLayers::check_room(const std::string& name) const {
    if (layers_.size() >= commons_.limits.layers) {
        return fail(
            ErrorCode::limit,
            "cannot create layer {}: the session has {} layers, which is its limit (layers in [limits])",
            in_quotes(name), layers_.size());
    }
    return {};
}

Result<LayerId> OwnLayers::create(const wire::CreateLayer& request) {
    TRY(check_room(request.options.name));
    auto share = commons_.reserves->take(owner_.uid, Reserves::Good::layers, 1, commons_.limits.user_layers);
    if (!share) {
        return within("cannot create layer " + in_quotes(request.options.name), share.error());
    }
    // Whatever others have set on an id, or wait to set, must not reach another user's layer.
    const bool is_proven =
        request.former_id != LayerId{} &&
        request.proof == commons_.recovery.testament().proof_of(request.former_id, owner_.uid);
    const LayerId id = commons_.compositor.create_layer(request.options, owner_, privilege_.confine({}),
                                                        is_proven ? request.former_id : LayerId{});
    commons_.saver.note_restored_layer(id);
    return enter(request.handle, {id, std::move(*share)}, request.options.format);
}

Result<LayerId> OwnLayers::adopt(const wire::AdoptLayer& request) {
    TRY(check_room(request.name));
    auto [id, share] = TRY(commons_.held.adopt(request.name, owner_));
    commons_.queues.remove(id);
    return enter(request.handle, {id, std::move(share)}, request.format);
}

LayerId OwnLayers::enter(wire::Handle handle, Entry entry, Format format) {
    const LayerId id = entry.id;
    if (commons_.compositor.scene().at(id).kind == LayerKind::buffer) {
        commons_.queues.add(id, format);
    }
    layers_[handle] = std::move(entry);
    handles_[id] = handle;
    return id;
}

Result<> OwnLayers::destroy(wire::Handle handle) {
    if (removed_.erase(handle) == 0) {
        TRY(identify(handle));
        release(handle, true);
    }
    return {};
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
    if (may_hold && commons_.compositor.scene().at(id).properties.hold) {
        // Its successor could not revoke them.
        for (const Token& token : entry.tokens) {
            commons_.tokens.revoke(token, true);
        }
        commons_.held.add(id, std::move(entry.share), credentials_);
        return;
    }
    commons_.tokens.forget(id, entry.tokens);
    commons_.queues.remove(id);
    commons_.compositor.destroy_layer(id);
}

Result<> OwnLayers::create_token(const wire::CreateToken& request) {
    const Layer& layer = commons_.compositor.scene().at(TRY(identify(request.layer)));
    if (request.kind == TokenKind::produce && layer.kind != LayerKind::buffer) {
        return fail(ErrorCode::invalid_argument, "layer {} has no queue to produce for: it is a {} layer",
                    in_quotes(layer.name), name_of(layer.kind));
    }
    if (token_count_ >= commons_.limits.tokens) {
        return fail(ErrorCode::limit, "the session has {} tokens, which is its limit: revoke some",
                    token_count_);
    }
    TRY(commons_.tokens.add(request.secret.token(), {request.kind, layer.id}));
    layers_.at(request.layer).tokens.insert(request.secret.token());
    ++token_count_;
    return {};
}

Result<> OwnLayers::revoke_token(const wire::RevokeToken& request) {
    const LayerId id = TRY(identify(request.layer));
    if (layers_.at(request.layer).tokens.erase(request.token) == 0) {
        return fail(ErrorCode::not_found, "the token is not one of layer {}, or has been revoked",
                    in_quotes(commons_.compositor.scene().at(id).name));
    }
    --token_count_;
    commons_.tokens.revoke(request.token);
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
        const TokenKind kind = TRY(commons_.tokens.find(*token)).kind;
        if (kind != TokenKind::control && (kind != TokenKind::embed || use != Use::parent)) {
            return fail(ErrorCode::permission_denied, R"(this takes a token of kind {}"control", not "{}")",
                        use == Use::parent ? "\"embed\" or " : "", name_of(kind));
        }
        tokens.push_back(*token);
    } else if (const auto* id = std::get_if<LayerId>(&layer); id != nullptr && !owns(*id)) {
        TRY(privilege_.check(Permission::control, "change another session's layers"));
        if (*id == display_root || (!tolerates_absent_ && commons_.compositor.scene().find(*id) == nullptr)) {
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
            [this](const Token& token) -> Result<LayerId> { return TRY(commons_.tokens.find(token)).layer; },
        },
        layer);
}

}  // namespace surface::compositor
