#include "compositor/native/input_requests.h"

#include "compositor/core/compositor.h"
#include "compositor/input/input.h"
#include "compositor/windows/windows.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<> InputRequests::serve(wire::Serial serial, const wire::Inject& request) {
    TRY(client_.privilege().check(Permission::input, "inject input"));
    if (!injection_) {
        injection_ = std::make_unique<Injection>(context_);
    }
    return injection_->perform(request, [this, serial](const Result<>& outcome) {
        if (!client_.confirm(serial, outcome)) {
            client_.answer({serial, wire::Refused{outcome.error()}});
        }
    });
}

Result<> InputRequests::serve(wire::Serial serial, const wire::FocusLayer& request) {
    std::vector<Token> tokens;
    const LayerId id = TRY(layers_.resolve(request.layer, OwnLayers::Use::change, tokens));
    const Layer* layer = context_.scene.find(id);
    if (layer == nullptr) {
        return no_such_layer(id);
    }
    Focus& focus = context_.input.focus();
    if (layer->owner.uid != client_.owner().uid || focus.user() != client_.owner().uid) {
        TRY(client_.privilege().check(Permission::control, "take the focus while it is not with that user"));
    }
    // To focus a window's container layer means to focus the toplevel surface in it.
    const auto is_toplevel = [this](LayerId child) { return context_.scene.at(child).properties.focusable; };
    const auto toplevel = std::ranges::find_if(layer->children, is_toplevel);
    const bool is_window = context_.windows.all().contains(id) && toplevel != layer->children.end();

    const Instant start = std::chrono::steady_clock::now();
    const Result<> granted =
        focus.grant_now(is_window ? *toplevel : id, client_.privilege().has(Permission::control));
    // The cost grows with all clients' layers, so limit the client to a tenth of the thread's time.
    client_.peer().throttle(9 * (std::chrono::steady_clock::now() - start));
    return client_.confirm(serial, granted);
}

void InputRequests::enforce_privilege() {
    if (const Result<> allowed = client_.privilege().check(Permission::input, "inject input");
        !allowed && injection_) {
        std::exchange(injection_, nullptr)->abort(client_.log_revocation(allowed.error()));
    }
}

}  // namespace surface::compositor
