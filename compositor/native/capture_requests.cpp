#include "compositor/native/capture_requests.h"

#include "compositor/capture/capture.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<> CaptureRequests::serve(wire::Serial serial, const wire::Capture& request) {
    auto done = [weak = client_.weak_from_this(), serial,
                 awaited = client_.await_capture()](Result<BufferRef> picture) {
        if (const auto self = weak.lock()) {
            // A reload may have revoked the permission since the request.
            if (Result<> allowed = self->privilege().check(Permission::capture, "capture the display");
                !allowed) {
                picture = std::move(allowed.error());
            }
            self->answer(picture ? wire::Event{serial, wire::Captured{*picture}}
                                 : wire::Event{serial, wire::Refused{picture.error()}});
        }
    };
    return capture(context_.compositor, TRY(resolve(request)), std::move(done));
}

Result<> CaptureRequests::serve(wire::Serial serial, const wire::CreateVirtualDisplay& request) {
    TRY(client_.check_unused(request.handle));
    CaptureRequest source = TRY(resolve(request.source));
    const auto running =
        std::ranges::count_if(displays_, [](const auto& entry) { return entry.second != nullptr; });
    if (running >= context_.clients.limits().virtual_displays) {
        return fail(ErrorCode::limit, "the session has {} virtual displays, which is its limit", running);
    }
    auto display = TRY(VirtualDisplay::create(context_, client_, serial, request, std::move(source)));
    displays_.emplace(request.handle, std::move(display));
    return {};
}

Result<> CaptureRequests::pass(wire::ToDisplay request) {
    const auto display = displays_.find(request.handle);
    if (display != displays_.end() && !display->second) {
        return {};
    }
    const Result<> received = display != displays_.end()
                                  ? display->second->receive(std::move(request.message))
                                  : Error{ErrorCode::protocol, "there is none with that handle"};
    return received ? received : within("a virtual display", received.error());
}

void CaptureRequests::enforce_privilege() {
    if (const Result<> allowed = client_.privilege().check(Permission::capture, "capture the display");
        !allowed) {
        for (auto& [handle, display] : displays_) {
            if (display) {
                std::exchange(display, nullptr)->announce_end(client_.log_revocation(allowed.error()));
            }
        }
    }
}

Result<CaptureRequest> CaptureRequests::resolve(const wire::Capture& request) const {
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
