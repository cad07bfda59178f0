// The part of a session that operators use: the focus, removing layers, ending clients and reloading. It also
// follows a reload that changes the session's own permissions.

#include "compositor/base/log.h"
#include "compositor/native/foreign_layers.h"
#include "compositor/native/held_layers.h"
#include "compositor/native/injection.h"
#include "compositor/native/inspection.h"
#include "compositor/native/session.h"
#include "compositor/native/window_outbox.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {

ClientRegistry::Member Session::registry_entry() {
    return {.owner = owner_,
            .credentials = credentials_,
            .allocator = &allocator_,
            .waiting_transactions = [this] { return transactions_.waiting(); },
            .disconnect =
                [this](const Error& reason) {
                    layers_.ignore_holds();
                    peer_.close(reason);
                },
            .remove_layer =
                [this](LayerId layer, const Error& reason) {
                    const wire::Handle handle = layers_.remove(layer);
                    acks_.remove_layer(handle);
                    answer({.body = wire::Revoked{handle, reason}});
                }};
}

Result<> Session::serve(wire::Serial serial, const wire::FocusLayer& request) {
    std::vector<Token> tokens;
    const LayerId id = TRY(layers_.resolve(request.layer, OwnLayers::Use::change, tokens));
    const Layer* layer = context_.compositor.scene().find(id);
    if (layer == nullptr) {
        return no_such_layer(id);
    }
    Focus& focus = context_.input.focus();
    if (layer->owner.uid != owner_.uid || focus.user() != owner_.uid) {
        TRY(privilege_.check(Permission::control, "take the focus while it is not with that user"));
    }
    // A window's container stands for the toplevel surface in it.
    const auto is_toplevel = [this](LayerId child) {
        return context_.compositor.scene().at(child).properties.focusable;
    };
    const auto toplevel = std::ranges::find_if(layer->children, is_toplevel);
    const bool is_window = context_.windows.all().contains(id) && toplevel != layer->children.end();

    const Instant start = std::chrono::steady_clock::now();
    const Result<> granted = focus.grant_now(is_window ? *toplevel : id, privilege_.has(Permission::control));
    // Its cost grows with everybody's layers, as does that of a listing.
    peer_.throttle(9 * (std::chrono::steady_clock::now() - start));
    return confirm(serial, granted);
}

Result<> Session::serve(wire::Serial serial, const wire::RemoveLayer& request) {
    TRY(privilege_.check(Permission::control, "remove a layer"));
    const Layer* layer = context_.compositor.scene().find(request.layer);
    if (layer == nullptr || layer->id == display_root) {
        return no_such_layer(request.layer);
    }
    if (is_the_daemons(*layer)) {
        return check_can_link(*layer, Relation::parent);
    }
    log_event({"removed", layer->owner.pid, false, static_cast<std::uint64_t>(layer->id)},
              "user {} removes layer {} of process {}", owner_.uid, in_quotes(layer->name), layer->owner.pid);
    const auto& members = context_.clients.registry().members();
    if (layer->is_held) {
        context_.held.remove_if(
            [&request](LayerId held, const Credentials&) { return held == request.layer; });
    } else if (const auto member = members.find(layer->owner.session); member != members.end()) {
        member->second.remove_layer(request.layer, fail(ErrorCode::abandoned, "user {} has removed layer {}",
                                                        owner_.uid, in_quotes(layer->name)));
    }
    return confirm(serial, {});
}

Result<> Session::serve(wire::Serial serial, const wire::Disconnect& request) {
    TRY(privilege_.check(Permission::control, "end other clients"));
    const auto is_meant = [&request](const Credentials& client) {
        return request.by_user ? client.uid == request.id : std::cmp_equal(client.pid, request.id);
    };
    std::size_t found =
        context_.held.remove_if([&](LayerId, const Credentials& owner) { return is_meant(owner); });
    for (const auto& [session, member] : context_.clients.registry().members()) {
        if (session != owner_.session && is_meant(member.credentials)) {
            member.disconnect(fail(ErrorCode::abandoned, "user {} has asked for that", owner_.uid));
            ++found;
        }
    }
    if (found == 0) {
        return fail(ErrorCode::not_found, "{} {} has no connection and no held layer",
                    request.by_user ? "user" : "process", request.id);
    }
    return confirm(serial, {});
}

Result<> Session::serve(wire::Serial serial, const wire::Reload& /*request*/) {
    // An entry that takes their permissions away must not stop `systemctl reload`.
    if (!is_administrator(owner_.uid)) {
        TRY(privilege_.check(Permission::control, "reload the configuration"));
    }
    if (!context_.reload) {
        return Error{ErrorCode::unsupported, "this daemon has no configuration file"};
    }
    return confirm(serial, context_.reload());
}

void Session::set_privilege(Privilege privilege) {
    privilege_ = std::move(privilege);
    const auto revoked = [this](const Result<>& allowed) {
        Error reason = within("the configuration has changed", allowed.error());
        log_event({"revoked", owner_.pid, true}, "process {}: {}", owner_.pid, reason.message);
        return reason;
    };
    if (const Result<> allowed = privilege_.check(Permission::capture, "capture the display"); !allowed) {
        for (auto& [handle, display] : displays_) {
            if (display) {
                std::exchange(display, nullptr)->announce_end(revoked(allowed));
            }
        }
    }
    if (const Result<> allowed = privilege_.check(Permission::input, "inject input");
        !allowed && injection_) {
        std::exchange(injection_, nullptr)->abort(revoked(allowed));
    }
    if (const Result<> allowed = privilege_.check(Permission::control, "manage windows");
        !allowed && windows_) {
        windows_.reset();
        answer({.body = wire::Refused{revoked(allowed)}});
    }
    if (const Result<> allowed = inspection_ ? inspection_->check_permissions(privilege_) : Result<>();
        !allowed) {
        // The reason goes first, so that the reader has it when the stream ends.
        answer({.body = wire::Refused{revoked(allowed)}});
        inspection_.reset();
    }
}

}  // namespace surface::compositor
