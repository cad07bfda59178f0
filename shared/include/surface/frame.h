#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <surface/buffer.h>
#include <surface/clock.h>
#include <surface/geometry.h>

namespace surface {

/// What the numbers in a buffer mean. The standard's matrix and the range are for YUV; RGB has the full
/// range. Colours are blended as they are encoded: nothing converts primaries or transfer functions.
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

/// What travels with a frame's pixels.
struct FrameOptions {
    /// The frame is not shown before this time, and is dropped if a later one is due too.
    std::optional<Instant> present_time{};
    /// The part of the buffer to show; it must lie inside it. Default: all of it.
    std::optional<Rect> crop{};
    Transform transform = Transform::normal;
    /// After `transform`, also turn the picture against the display's rotation.
    bool undo_display_rotation = false;
    /// Default: `freeze` for a buffer of the queue's default size, so that a resize never stretches it;
    /// `scale_to_window` where the producer chose a size, a crop, a quarter turn or `undo_display_rotation`.
    std::optional<ScalingMode> scaling_mode{};
    /// Default: the consumer's.
    std::optional<Dataspace> dataspace{};
    std::optional<HdrMetadata> hdr{};
    /// Where the buffer differs from the previous frame, in its own pixels. Default: everywhere.
    std::optional<std::vector<Rect>> damage{};

    bool operator==(const FrameOptions&) const = default;
};

/// What a producer learns when it queues a frame.
struct QueueFeedback {
    std::uint64_t frame_number = 0;  ///< Counts from 1, across all of a queue's producers.
    Size default_size;
    /// How the display turns this layer. Content drawn turned that way, and queued with the inverse, needs no
    /// turning.
    Transform transform_hint = Transform::normal;
    std::uint32_t depth = 0;  ///< Frames that wait for the consumer, this one included, as last heard.
};

/// What the consumer wants of a producer.
struct SurfaceStatus {
    Size default_size;
    Transform transform_hint = Transform::normal;  ///< See QueueFeedback.
    /// False once nothing of the layer has been seen for 100 ms. Its producer is then slowed.
    bool visible = true;
    /// Rises when a transaction waits for the next frame, which is then to be drawn at `default_size`.
    std::uint64_t size_generation = 0;

    bool operator==(const SurfaceStatus&) const = default;
};

/// The consumer has done with a frame.
struct FrameRelease {
    std::uint64_t frame_number = 0;
    bool dropped = false;  ///< It was never used: replaced, overtaken, or frozen out.

    bool operator==(const FrameRelease&) const = default;
};

/// What a producer asks of dequeue. What is left out is the consumer's default.
struct BufferRequest {
    std::optional<Size> size{};
    std::optional<Format> format{};
    Usage usage = Usage::none;  ///< The consumer's bits are added.
};

enum class ProducerKind : std::uint8_t { cpu, gl, media, camera };

enum class QueueMode : std::uint8_t {
    fifo,     ///< Every frame is used, and a producer that runs ahead waits.
    mailbox,  ///< A new frame replaces the waiting one.
};

/// In shared-buffer mode, producer and consumer use one buffer at the same time. Frames can tear.
enum class SharedBufferMode : std::uint8_t {
    off,
    on_demand,     ///< The consumer looks when the producer queues.
    auto_refresh,  ///< After the first frame, the consumer looks at every opportunity.
};

}  // namespace surface
