#include "tools/surfacectl/shot.h"

#include "shared/fail.h"
#include "tools/surfacectl/find_layer.h"

namespace surface::ctl {

Result<CaptureOptions> capture_options(Session& session, const Shot& shot,
                                       std::deque<SurfaceControl>& named) {
    const auto layers =
        shot.root || !shot.excluded.empty() ? TRY(session.layers()) : std::vector<LayerInfo>();
    const auto control = [&](const std::string& name) -> Result<const SurfaceControl*> {
        return &named.emplace_back(session.control(TRY(find_layer(layers, name)).id));
    };
    CaptureOptions options{.display = shot.display,
                           .root = shot.root ? TRY(control(*shot.root)) : nullptr,
                           .crop = shot.crop,
                           .scale = shot.scale};
    for (const std::string& name : shot.excluded) {
        options.excluded.push_back(TRY(control(name)));
    }
    return options;
}

}  // namespace surface::ctl
