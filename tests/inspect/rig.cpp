#include "tests/inspect/rig.h"

#include <linux-explicit-synchronization-unstable-v1-client.h>

#include "shared/allocator.h"

namespace surface::test {

std::vector<std::string> ctl_at(const std::string& socket, std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {built("SURFACECTL"), "--socket", socket});
    return arguments;
}

std::string must(const std::string& socket, const std::vector<std::string>& arguments) {
    const Outcome outcome = run(ctl_at(socket, arguments));
    CAPTURE(arguments, outcome.err);
    REQUIRE(outcome.status == 0);
    return outcome.out;
}

Json json_from(const std::string& socket, std::vector<std::string> arguments) {
    arguments.emplace_back("--json");
    return Json::parse(must(socket, arguments));
}

Lines findings_of(Session& session, const std::string& layer) {
    const std::vector<LayerInfo> layers = session.layers().value();
    const Json answer = json_from(session.socket_path(), {"why", layer});
    Lines lines{answer.at("visible") ? "visible" : "invisible"};
    for (const Json& finding : answer.at("findings")) {
        std::string& line = lines.emplace_back(finding.at("reason"));
        for (const LayerId culprit : finding.at("culprits")) {
            if (culprit != finding.at("layer")) {
                line += " by " + std::ranges::find(layers, culprit, &LayerInfo::id)->name;
            }
        }
        CHECK_FALSE(finding.at("advice").get<std::string>().empty());
    }
    return lines;
}

std::string why(Session& session, const std::string& layer) {
    return must(session.socket_path(), {"why", layer});
}

struct AppLayer::Wayland {
    explicit Wayland(Fd socket) : app(std::move(socket)) {}

    App app;
    App::Window window = app.toplevel("app");
    zwp_linux_surface_synchronization_v1* synchronization =
        app.keep(zwp_linux_explicit_synchronization_v1_get_synchronization(
            app.global<zwp_linux_explicit_synchronization_v1>(
                zwp_linux_explicit_synchronization_v1_interface),
            window.surface));
};

AppLayer::AppLayer(WaylandRig& rig, Kind kind)
    : frame(rig.session.create_layer({.name = "frame", .kind = LayerKind::container, .size = {64, 64}})
                .value()),
      rig_(rig),
      kind_(kind) {
    Transaction().show(frame).apply().value();
    rig.session.sync().value();
    if (kind == Kind::wayland) {
        wayland_ = std::make_unique<Wayland>(rig.socket());
        layer = rig.session.control(rig.layer(name()).id);
    } else {
        layer = buffer_layer(rig.session, {8, 8, 16, 16}, name());
        Transaction().reparent(*layer, frame).apply().value();
    }
    rig.refresh(2);
}

AppLayer::~AppLayer() = default;

void AppLayer::show(std::uint32_t rgb, const ManualFence* fence, Size size) {
    Fence acquire_fence = fence != nullptr ? fence->fence() : Fence();
    if (kind_ == Kind::wayland) {
        if (acquire_fence) {
            zwp_linux_surface_synchronization_v1_set_acquire_fence(wayland_->synchronization,
                                                                   acquire_fence.fd());
        }
        wayland_->app.show(wayland_->window.surface, size, rgb);
        REQUIRE(wayland_->app.sync());
        return;
    }
    if (kind_ == Kind::queue) {
        DequeuedBuffer slot = layer->surface().dequeue({.size = size, .usage = Usage::cpu_write}).value();
        fill(*slot.buffer(), rgb);
        slot.queue(std::move(acquire_fence)).value();
    } else {
        const BufferRef buffer = MemfdAllocator().allocate({size, Format::xrgb8888}, 0).value();
        fill(*buffer, rgb);
        Transaction().set_buffer(*layer, buffer, std::move(acquire_fence)).set_apply_queue(1).apply().value();
    }
    rig_.session.sync().value();
}

}  // namespace surface::test
