#pragma once

// The records of traces and recordings, as C++ types whose values have been checked.

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <surface/frame.h>
#include <surface/layer.h>

namespace surface::recording {

/// The last record of a complete recording.
struct End {};
/// The first record of a recording.
struct Begin {
    std::int32_t daemon_pid = 0;
    Instant time;
};
/// Counts what the daemon has omitted since the previous Gap.
struct Gap {
    std::uint64_t records = 0;  ///< The timing records that were omitted because the reader was too slow.
    /// The frames that were omitted because the reader was too slow. The next SceneFrame includes their
    /// changes.
    std::uint64_t frames = 0;
    /// The layer images that were omitted because the daemon had no room for them.
    std::uint64_t images = 0;
};

/// The daemon has applied a transaction to the scene.
struct Applied {
    Instant time;
    std::int32_t pid = 0;  ///< The process that owns the transaction's first layer.
    std::vector<LayerId> layers;
};
/// The times of one frame of a layer. The daemon writes this record when it releases the frame, or when the
/// recording ends.
struct LayerFrame {
    LayerId layer{};
    std::string name;
    std::int32_t pid = 0;  ///< The process that produced the frame.
    std::optional<Instant> dequeued;
    FrameTimes times;
};
struct DisplayFrame {
    std::string display;
    Presentation shown;
};

/// Updates the image that a reader keeps for a layer. This record precedes the SceneFrame that shows the
/// image.
struct Pixels {
    struct Run {
        /// The byte offset in the image, which stores the planes of planes_of() one after another.
        std::uint32_t offset = 0;
        std::uint32_t length = 0;
    };

    LayerId layer{};
    bool is_fallback = false;
    BufferSpec spec;        ///< The spec's usage is always `none`.
    bool is_fresh = false;  ///< Whether the reader must zero the image before it applies the runs.
    std::vector<Run> runs{};
    std::string bytes{};  ///< The bytes of all runs, concatenated.
};

struct ImagePlane {
    std::uint32_t offset = 0;
    std::uint32_t stride = 0;  ///< The stride is `row_bytes` rounded up to a multiple of 4.
    std::uint32_t row_bytes = 0;
    std::uint32_t rows = 0;

    [[nodiscard]] std::size_t end() const { return offset + std::size_t{stride} * rows; }
};
/// Returns the layout of a recorded image. `spec` must have passed check_spec().
std::vector<ImagePlane> planes_of(const BufferSpec& spec);

/// Describes a layer's current frame, without its pixels.
struct Content {
    /// The usage is `protected_content` if the buffer cannot be read, and `none` otherwise.
    BufferSpec spec;
    Rect crop;
    Transform transform = Transform::normal;
    bool undo_display_rotation = false;
    ScalingMode scaling_mode = ScalingMode::freeze;
    Dataspace dataspace;
    std::uint64_t frame_number = 0;
    std::optional<RectF> source{};  ///< The part of `crop` that is shown, if its edges lie between pixels.
    std::vector<Rect> opaque_parts{};

    bool operator==(const Content&) const = default;
};

struct Layer {
    LayerId id{};
    std::string name;
    LayerKind kind = LayerKind::container;
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    bool is_wayland = false;
    LayerProperties properties;
    std::optional<LayerId> parent;  ///< Id 0 means that the parent is the display.
    std::optional<LayerId> anchor;
    std::optional<LayerId> source;
    bool is_stale = false;
    std::optional<Content> content;
    std::optional<Content> fallback;
    /// Among layers of equal z, a raised layer lies just above that id, in the order of `raise`.
    std::optional<LayerId> raised_above{};
    std::uint64_t raise = 0;

    bool operator==(const Layer&) const = default;
};

/// A display has latched a frame. The record holds all changes to the scene since the previous SceneFrame of
/// any display.
struct SceneFrame {
    std::string display;
    Size size;  ///< In pixels, and upright.
    Transform rotation = Transform::normal;
    Point position;
    Instant present_time;  ///< The present time for which the frame was composed.
    std::vector<LayerId> removed{};
    std::vector<Layer> layers{};  ///< Only new and changed layers are listed.
    /// The checksum of the composed frame. It is present only if a replay can be expected to produce the same
    /// pixels.
    std::optional<std::uint64_t> checksum{};
    double scale = 1;
    /// The display that this display repeats, and that display's logical size.
    std::string mirror_of{};
    std::optional<Size> mirrored_size{};
};

/// Unknown is never written. The decoder produces it for a kind of record that a later release has added, and
/// readers skip it.
struct Unknown {};

using Record = std::variant<End, Begin, Gap, Applied, LayerFrame, DisplayFrame, Pixels, SceneFrame, Unknown>;

/// Encodes a record with a length prefix, so that records can be concatenated.
std::string encode(const Record& record);
/// Returns the size in bytes of the first record, or 0 if that record is incomplete.
std::size_t length_of_first(std::string_view records);
/// Decodes exactly one record, and checks that its values are finite and in range.
Result<Record> decode(std::string_view record);

/// Computes the checksum of a buffer's pixels. The buffer must have 32 bits per pixel.
Result<std::uint64_t> checksum_of(const Buffer& picture);

}  // namespace surface::recording
