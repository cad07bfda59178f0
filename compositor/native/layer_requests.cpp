#include "compositor/native/layer_requests.h"

#include "compositor/core/describe.h"
#include "compositor/input/input.h"
#include "compositor/native/restore_requests.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<> LayerRequests::serve(wire::Serial /*serial*/, const wire::CreateLayer& request) {
    TRY(client_.check_unused(request.handle));
    restore_.note_creating(request);
    restore_.acknowledge_layer(request.handle, TRY(layers_.create(request)));
    return {};
}

Result<> LayerRequests::serve(wire::Serial serial, const wire::AdoptLayer& request) {
    TRY(client_.check_unused(request.handle));
    const Layer& layer = context_.scene.at(TRY(layers_.adopt(request)));
    const bool is_under_display = layer.parent == display_root;
    client_.answer({serial, wire::LayerList{{{.id = layer.id,
                                              .name = layer.name,
                                              .kind = layer.kind,
                                              .parent = is_under_display ? std::nullopt : layer.parent,
                                              .on_display = is_under_display,
                                              .properties = layer.properties,
                                              .relative_to = layer.anchor,
                                              .mirror_of = layer.source}}}});
    restore_.acknowledge_layer(request.handle, layer.id);
    return {};
}

Result<> LayerRequests::serve(wire::Serial serial, const wire::ListLayers& /*request*/) {
    std::vector<LayerInfo> layers =
        describe_layers(context_.scene, context_.outputs, context_.outputs.all().front()->renderer().kind());
    if (!client_.privilege().has(Permission::list)) {
        std::erase_if(layers, [this](const LayerInfo& layer) { return !layers_.owns(layer.id); });
        for (LayerInfo& layer : layers) {
            for (std::optional<LayerId>* other : {&layer.parent, &layer.relative_to, &layer.mirror_of}) {
                if (*other && !layers_.owns(**other)) {
                    other->reset();
                }
            }
        }
    }
    const std::optional<InputTarget>& focus = context_.input.focus().holder();
    for (LayerInfo& layer : layers) {
        layer.focused = focus && focus->layer == layer.id;
        if (!layers_.owns(layer.id) && context_.scene.is_secure(layer.id)) {
            layer.properties = with_black_colors(std::move(layer.properties));
        }
    }
    client_.answer({serial, wire::LayerList{std::move(layers)}});
    return {};
}

Result<> LayerRequests::serve(wire::Serial serial, const wire::CreateToken& request) {
    return client_.confirm(serial, layers_.create_token(request));
}

Result<> LayerRequests::serve(wire::Serial serial, const wire::RevokeToken& request) {
    return client_.confirm(serial, layers_.revoke_token(request));
}

}  // namespace surface::compositor
