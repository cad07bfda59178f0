#pragma once

// What the tests that run the sink in their own process share.

#include <condition_variable>
#include <mutex>

#include <surface/client.h>

#include "shared/queue/consumer.h"
#include "tests/gstreamer/pipeline.h"
#include "tests/support/test.h"

namespace surface::test {

/// The start of a pipeline that the test feeds with those frames.
std::string fed_with(const ClipOptions& options);

// For a surfacesink named `sink`.

void hand_over(const Pipeline& pipeline, const Surface& surface);
std::uint64_t frames_copied(const Pipeline& pipeline);

/// A frame in that buffer's memory, as a decoder of its own pool would give it.
Owned<GstBuffer> frame_over(const Buffer& buffer, GstVideoFormat format);

/// Of an XRGB8888 picture.
RgbAt colors_of(const BufferRef& picture);

/// A queue in this process, with the defaults of an app's consumer: a mailbox, with no default size.
class Reader {
public:
    explicit Reader(std::uint32_t max_acquired = 1);

    [[nodiscard]] Surface surface();
    /// Until so many frames have come in all.
    void wait_for_frames(std::uint64_t count);
    /// The oldest that waits, once there is one.
    queue::Frame take();
    /// Likewise, and releases it.
    queue::Frame pass();
    queue::Consumer& queue() { return consumer_; }

private:
    std::mutex mutex_;
    std::condition_variable came_;
    std::uint64_t newest_ = 0;
    std::uint64_t taken_ = 0;
    queue::Consumer consumer_;
};

/// By the luma of an I420 frame.
std::optional<int> number_of(const queue::Frame& frame);

}  // namespace surface::test
