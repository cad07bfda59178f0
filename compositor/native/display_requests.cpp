#include "compositor/native/display_requests.h"

#include "compositor/core/outputs.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<> DisplayRequests::serve(wire::Serial serial, const wire::ListDisplays& /*request*/) {
    std::vector<DisplayInfo> displays = outputs_.describe();
    for (DisplayInfo& display : displays) {
        for (PlaneInfo& plane : display.planes) {
            if (plane.layer && !layers_.owns(*plane.layer) && !client_.privilege().has(Permission::list)) {
                plane.layer.reset();
            }
        }
    }
    client_.answer({serial, wire::DisplayList{std::move(displays)}});
    return {};
}

Result<> DisplayRequests::serve(wire::Serial serial, const wire::SetPower& request) {
    TRY(client_.privilege().check(Permission::control, "turn displays on or off"));
    return client_.confirm(serial, outputs_.set_power(request.display, request.on));
}

Result<> DisplayRequests::serve(wire::Serial serial, const wire::AwaitTick& request) {
    Output* named = outputs_.find(request.display);
    Output& output = named != nullptr ? *named : *outputs_.all().front();
    output.vsync_dispatcher().request(
        [weak = client_.weak_from_this(), serial, awaited = client_.await_frame()](const FrameTick& tick) {
            if (const auto self = weak.lock()) {
                self->answer({serial, wire::Tick{tick}});
            }
        });
    return {};
}

}  // namespace surface::compositor
