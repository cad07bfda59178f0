#pragma once

#include <sys/types.h>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <surface/buffer.h>
#include <surface/clock.h>
#include <surface/geometry.h>

namespace surface {

/// Describes how a buffer's values encode colour. The standard's matrix and the range apply to YUV only; RGB
/// is always full range. Colours are blended as encoded: nothing converts primaries or transfer functions.
struct Dataspace {
    enum class Standard : std::uint8_t { bt709, bt601, bt2020 };
    enum class Transfer : std::uint8_t { srgb, linear, pq, hlg };
    enum class Range : std::uint8_t { full, limited };

    Standard standard = Standard::bt709;
    Transfer transfer = Transfer::srgb;
    Range range = Range::limited;

    bool operator==(const Dataspace&) const = default;
};

/// SMPTE ST 2086 and CTA-861.3. Colours are CIE 1931 xy; luminances are in cd/m².
struct HdrMetadata {
    std::array<Point, 3> primaries{};  ///< Red, green, blue.
    Point white_point{};
    float max_luminance = 0;
    float min_luminance = 0;
    float max_content_light_level = 0;
    float max_frame_average_light_level = 0;

    bool operator==(const HdrMetadata&) const = default;
};

/// The metadata that is queued with a frame.
struct FrameOptions {
    /// The frame waits for the refresh that matches this time; see docs/timing.md. The frame is dropped if a
    /// later frame with a present time is ready and due by the same refresh.
    std::optional<Instant> present_time{};
    /// The part of the buffer to show, which must lie inside the buffer. The default is the whole buffer.
    std::optional<Rect> crop{};
    Transform transform = Transform::normal;
    /// After `transform`, also apply the inverse of the display's rotation.
    bool undo_display_rotation = false;
    /// The default is `freeze` for a buffer of the queue's default size, so that a resize never stretches the
    /// frame. It is `scale_to_window` if the producer chose a size, a crop, a quarter turn or
    /// `undo_display_rotation`.
    std::optional<ScalingMode> scaling_mode{};
    /// The default is the consumer's dataspace.
    std::optional<Dataspace> dataspace{};
    std::optional<HdrMetadata> hdr{};
    /// The areas that differ from the previous frame, in buffer pixels. The default is the whole buffer.
    std::optional<std::vector<Rect>> damage{};
    /// When the picture was taken, as by a camera. The layer's `max_age` counts from this time. It does not
    /// delay the frame, and must not lie in the future.
    std::optional<Instant> capture_time{};

    bool operator==(const FrameOptions&) const = default;
};

/// What a producer learns when it queues a frame.
struct QueueFeedback {
    std::uint64_t frame_number = 0;  ///< Frame numbers start at 1, and continue when the producer changes.
    Size default_size;
    /// The transform that the display applies to this layer. Content that is pre-rotated by the hint, and
    /// queued with the inverse transform, needs no rotation in the compositor.
    Transform transform_hint = Transform::normal;
    std::uint32_t depth = 0;  ///< The last known number of queued frames, including this frame.
};

/// The state that the consumer reports to the producer.
struct SurfaceStatus {
    Size default_size;
    Transform transform_hint = Transform::normal;  ///< See QueueFeedback.
    /// False once the layer has been invisible for 100 ms. The daemon then throttles a `fifo` producer. The
    /// value stays true for a layer with a `max_age`.
    bool visible = true;
    /// Increases when a transaction waits for the next frame. The producer must draw that frame at
    /// `default_size`.
    std::uint64_t size_generation = 0;
    /// The DRM device on which the buffers are best allocated, like the main device in linux-dmabuf feedback.
    /// It is empty if the consumer has no device, or is too old to report it.
    std::optional<dev_t> device{};
    /// The number of physical pixels per logical pixel on the layer's display. It is finite and above 0.
    double scale = 1;

    bool operator==(const SurfaceStatus&) const = default;
};

/// Reports that the consumer has released a frame.
struct FrameRelease {
    /// 0 means no frame: a call that failed with `would_block` has got the answer that it needed.
    std::uint64_t frame_number = 0;
    bool dropped = false;  ///< The frame was never used: a newer frame replaced it, or `freeze` rejected it.

    bool operator==(const FrameRelease&) const = default;
};

/// The arguments of a dequeue. Fields that are not set take the consumer's defaults.
struct BufferRequest {
    std::optional<Size> size{};
    std::optional<Format> format{};
    Usage usage = Usage::none;  ///< The consumer's bits are added.
    /// The DRM format modifiers that the producer can write: at most 256, in any order. The buffer has one of
    /// them that the consumer can read, or the call fails with `unsupported`. An empty list accepts any
    /// modifier.
    std::vector<std::uint64_t> modifiers{};
};

enum class ProducerKind : std::uint8_t { cpu, gl, media, camera };

enum class QueueMode : std::uint8_t {
    fifo,     ///< Frames are used in order, and a producer that runs ahead waits.
    mailbox,  ///< A new frame replaces the queued frame.
};

/// In shared-buffer mode, producer and consumer use one buffer at the same time. Frames can tear.
enum class SharedBufferMode : std::uint8_t {
    off,
    on_demand,     ///< The consumer reads the buffer when the producer queues it.
    auto_refresh,  ///< After the first frame, the consumer rereads the buffer at every opportunity.
};

}  // namespace surface
