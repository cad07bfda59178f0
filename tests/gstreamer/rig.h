#pragma once

// Helpers for tests that run the sink in the test's process.

#include <condition_variable>
#include <mutex>

#include <surface/client.h>

#include "shared/queue/consumer.h"
#include "tests/gstreamer/pipeline.h"
#include "tests/support/test.h"

namespace surface::test {

/// Returns the start of a pipeline: an appsrc named `source` that takes the clip's raw frames.
std::string appsrc_for(const ClipOptions& options);

// These two need a surfacesink named `sink`.

void set_surface(const Pipeline& pipeline, const Surface& surface);
std::uint64_t frames_copied(const Pipeline& pipeline);

/// Wraps the buffer's memory in a GstBuffer, as a decoder with its own pool would.
Owned<GstBuffer> wrap_buffer(const Buffer& buffer, GstVideoFormat format);

/// Returns a function that reads the pixels of an XRGB8888 buffer.
RgbAt colors_of(const BufferRef& picture);

/// A queue and its consumer in this process. Like an app's queue, it starts in mailbox mode and has no
/// default size.
class Reader {
public:
    explicit Reader(std::uint32_t max_acquired = 1);

    [[nodiscard]] Surface surface();
    /// Waits until a total of `count` frames have been queued.
    void wait_for_frames(std::uint64_t count);
    /// Waits for a frame, and acquires the oldest.
    queue::Frame take();
    /// Like take(), but releases the frame at once.
    queue::Frame take_and_release();
    queue::Consumer& queue() { return consumer_; }

private:
    std::mutex mutex_;
    std::condition_variable queued_;
    std::uint64_t newest_ = 0;
    std::uint64_t taken_ = 0;
    queue::Consumer consumer_;
};

/// Reads a clip's frame number from the luma of an I420 frame.
std::optional<int> number_of(const queue::Frame& frame);

}  // namespace surface::test
