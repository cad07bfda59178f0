#include <surface/capture.h>
#include <surface/session.h>

#include "libclient/api/access.h"
#include "libclient/queue/display_link.h"
#include "shared/fail.h"

namespace surface {
namespace {

Result<wire::Capture> request_for(const CaptureOptions& options, const client::Connection& connection) {
    const auto ref_of = [&](const SurfaceControl* layer) -> Result<wire::LayerRef> {
        const auto* state = layer != nullptr ? client::ControlAccess::state_of(*layer) : nullptr;
        if (state == nullptr || state->connection.get() != &connection) {
            return Error{ErrorCode::invalid_argument,
                         "the capture names a layer that is null, moved from, or another session's"};
        }
        return state->ref;
    };
    wire::Capture request{.display = options.display, .crop = options.crop, .scale = options.scale};
    if (options.root != nullptr) {
        request.root = TRY(ref_of(options.root));
    }
    for (const SurfaceControl* layer : options.excluded) {
        request.excluded.push_back(TRY(ref_of(layer)));
    }
    return request;
}

}  // namespace

Result<BufferRef> Session::screenshot(const std::string& display) {
    return capture({.display = display});
}

Result<BufferRef> Session::capture(const CaptureOptions& options) {
    wire::Capture request = TRY(request_for(options, *connection_));
    return TRY(connection_->query<wire::Captured>(std::move(request))).buffer;
}

Result<VirtualDisplay> Session::create_virtual_display(const VirtualDisplayOptions& options) {
    wire::CreateVirtualDisplay request{.source = TRY(request_for(options.source, *connection_)),
                                       .size = options.size,
                                       .max_frame_rate = options.max_frame_rate,
                                       .usage = options.usage,
                                       .buffers = options.buffers};
    return VirtualDisplay(TRY(client::DisplayLink::open(connection_, std::move(request))));
}

VirtualDisplay::VirtualDisplay(std::shared_ptr<client::DisplayLink> link) : link_(std::move(link)) {}
VirtualDisplay::VirtualDisplay(VirtualDisplay&&) noexcept = default;

VirtualDisplay& VirtualDisplay::operator=(VirtualDisplay&& other) noexcept {
    VirtualDisplay taken(std::move(other));
    link_.swap(taken.link_);
    return *this;
}

VirtualDisplay::~VirtualDisplay() {
    if (link_) {
        link_->close();
    }
}

Size VirtualDisplay::size() const {
    return link_->size();
}

Result<AcquiredFrame> VirtualDisplay::acquire(Duration timeout) {
    return client::FrameAccess::create(TRY(link_->acquire(timeout)),
                                       std::bind_front(&client::DisplayLink::release, link_));
}

void VirtualDisplay::on_frame(std::function<void()> listener) {
    using Listener = queue::Listener<queue::ConsumerEvent>;
    link_->listen(listener ? Listener([call = std::move(listener)](const auto&) { call(); }) : Listener());
}

}  // namespace surface
