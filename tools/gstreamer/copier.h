#pragma once

#include <gst/video/video.h>

#include <memory>

#include <surface/geometry.h>
#include <surface/result.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

class BufferTracker;

/// Copies frames that cannot be queued directly into buffers allocated from the queue.
class Copier {
public:
    explicit Copier(std::shared_ptr<BufferTracker> tracker) : tracker_(std::move(tracker)) {}
    Copier(const Copier&) = delete;
    Copier& operator=(const Copier&) = delete;
    ~Copier() { drop_pool(); }

    /// The copy is not cropped, and has premultiplied alpha.
    Result<Owned<GstBuffer>> copy(GstBuffer* frame, const GstVideoInfo& info);

private:
    Result<Owned<GstBuffer>> acquire(const GstVideoInfo& info);
    void drop_pool();

    std::shared_ptr<BufferTracker> tracker_;
    Owned<GstBufferPool> pool_;
    Size size_;
    GstVideoFormat format_{};
};

}  // namespace surface::gst
