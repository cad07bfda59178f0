#include "compositor/native/display_requests.h"

#include "compositor/capture/capture.h"
#include "compositor/core/outputs.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<> DisplayRequests::serve(wire::Serial serial, const wire::ListDisplays& /*request*/) {
    std::vector<DisplayInfo> displays = context_.outputs.describe();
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
    return client_.confirm(serial, context_.outputs.set_power(request.display, request.on));
}

Result<> DisplayRequests::serve(wire::Serial serial, const wire::AwaitTick& request) {
    Output* named = context_.outputs.find(request.display);
    Output& output = named != nullptr ? *named : context_.outputs.first();
    output.vsync_dispatcher().request(
        [weak = client_.weak_from_this(), serial, awaited = client_.await_frame()](const FrameTick& tick) {
            if (const auto self = weak.lock()) {
                self->answer({serial, wire::Tick{tick}});
            }
        });
    return {};
}

Result<> DisplayRequests::serve(wire::Serial serial, const wire::Capture& request) {
    auto done = [this, serial, awaited = client_.await_capture()](Result<BufferRef> buffer) {
        // A reload may have revoked the permission since the request.
        if (Result<> allowed = client_.privilege().check(Permission::capture, "capture the display");
            !allowed) {
            buffer = std::move(allowed.error());
        }
        client_.answer(buffer ? wire::Event{serial, wire::Captured{*buffer}}
                              : wire::Event{serial, wire::Refused{buffer.error()}});
        screenshots_.erase(serial);
    };
    auto screenshot = std::make_shared<Screenshot>(context_.captures, client_.owner(), TRY(resolve(request)),
                                                   std::move(done));
    TRY(screenshot->start());
    screenshots_[serial] = std::move(screenshot);
    return {};
}

Result<> DisplayRequests::serve(wire::Serial serial, const wire::CreateVirtualDisplay& request) {
    TRY(client_.check_unused(request.handle));
    CaptureRequest source = TRY(resolve(request.source));
    const auto running =
        std::ranges::count_if(displays_, [](const auto& entry) { return entry.second != nullptr; });
    if (running >= context_.clients.limits_of(client_.owner().uid).virtual_displays) {
        return fail(ErrorCode::limit, "the session has {} virtual displays, which is its limit", running);
    }
    auto display = TRY(VirtualDisplay::create(context_, client_, serial, request, std::move(source)));
    displays_.emplace(request.handle, std::move(display));
    return {};
}

Result<> DisplayRequests::pass(wire::ToDisplay request) {
    const auto display = displays_.find(request.handle);
    if (display != displays_.end() && !display->second) {
        return {};
    }
    const Result<> received = display != displays_.end()
                                  ? display->second->receive(std::move(request.message))
                                  : Error{ErrorCode::protocol, "there is none with that handle"};
    return received ? received : within("a virtual display", received.error());
}

void DisplayRequests::enforce_privilege() {
    if (const Result<> allowed = client_.privilege().check(Permission::capture, "capture the display");
        !allowed) {
        for (auto& [handle, display] : displays_) {
            if (display) {
                std::exchange(display, nullptr)->announce_end(client_.log_revocation(allowed.error()));
            }
        }
    }
}

Result<CaptureRequest> DisplayRequests::resolve(const wire::Capture& request) const {
    TRY(client_.privilege().check(Permission::capture, "capture the display"));
    // The `capture` permission covers the whole screen, so naming a layer needs no further permission.
    CaptureRequest capture{.display = request.display, .crop = request.crop, .scale = request.scale};
    if (request.root) {
        capture.root = TRY(layers_.identify(*request.root));
    }
    for (const wire::LayerRef& layer : request.excluded) {
        capture.excluded.push_back(TRY(layers_.identify(layer)));
    }
    return capture;
}

}  // namespace surface::compositor
