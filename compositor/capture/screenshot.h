#pragma once

#include <memory>

#include "compositor/capture/capture.h"

namespace surface::compositor {

/// Takes an upright XRGB8888 screenshot after the display's first frame that has all changes made so far. The
/// screenshot includes layers on planes; secure and protected layers are black. Destroying the object cancels
/// it.
class Screenshot : public std::enable_shared_from_this<Screenshot> {
public:
    using Done = MoveOnlyFunction<void(Result<BufferRef>)>;

    Screenshot(const CaptureContext& context, const Owner& client, CaptureRequest request, Done done);

    Result<> start();

private:
    void on_presented();
    [[nodiscard]] bool is_whole() const;
    [[nodiscard]] std::optional<HeldBack> pictures_of(const Output& output) const;
    Result<> take();
    Result<> copy_picture(RenderThread& renderer, const BufferRef& picture);
    Result<BufferRef> allocate(Size size) const;
    MoveOnlyFunction<void(const Result<>&)> deliver(BufferRef buffer);

    const CaptureContext& context_;
    Owner client_;
    CaptureRequest request_;
    Done done_;
    CaptureTask task_;
    bool is_between_frames_ = false;
};

}  // namespace surface::compositor
