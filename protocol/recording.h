#pragma once

// What traces and recordings consist of, as checked types.

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <surface/frame.h>
#include <surface/layer.h>

namespace surface::recording {

/// The last record of one that is whole.
struct End {};
/// The first.
struct Begin {
    std::int32_t daemon_pid = 0;
    Instant time;
};
/// So much was left out since the last Gap; the first two as the reader was behind.
struct Gap {
    std::uint64_t records = 0;  ///< Of times.
    std::uint64_t frames = 0;   ///< Their changes are in the next SceneFrame.
    std::uint64_t images = 0;   ///< Layers' pictures, for which the daemon had no more room.
};

/// A transaction has reached the scene.
struct Applied {
    Instant time;
    std::int32_t pid = 0;  ///< Of its first layer's owner.
    std::vector<LayerId> layers;
};
/// It comes once the frame has been released, or at the end.
struct LayerFrame {
    LayerId layer{};
    std::string name;
    std::int32_t pid = 0;  ///< Of its producer.
    std::optional<Instant> dequeued;
    FrameTimes times;
};
struct DisplayFrame {
    std::string display;
    Presentation shown;
};

/// Changes the image that is kept for a layer. It comes before the SceneFrame that shows it.
struct Pixels {
    struct Run {
        std::uint32_t offset = 0;  ///< In the image, which has the planes of planes_of() in a row.
        std::uint32_t length = 0;
    };

    LayerId layer{};
    bool is_fallback = false;
    BufferSpec spec;        ///< Without a usage.
    bool is_fresh = false;  ///< The image starts anew, from zeros.
    std::vector<Run> runs{};
    std::string bytes{};  ///< Of all runs.
};

struct ImagePlane {
    std::uint32_t offset = 0;
    std::uint32_t stride = 0;  ///< A row's bytes, rounded up to a multiple of 4.
    std::uint32_t row_bytes = 0;
    std::uint32_t rows = 0;

    [[nodiscard]] std::size_t end() const { return offset + std::size_t{stride} * rows; }
};
/// For a spec that has been checked.
std::vector<ImagePlane> planes_of(const BufferSpec& spec);

/// A layer's frame, but for its pixels.
struct Content {
    BufferSpec spec;  ///< Its usage is `protected_content` if it cannot be read, and else none.
    Rect crop;
    Transform transform = Transform::normal;
    bool undo_display_rotation = false;
    ScalingMode scaling_mode = ScalingMode::freeze;
    Dataspace dataspace;
    std::uint64_t frame_number = 0;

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
    std::optional<LayerId> parent;  ///< 0 is the display.
    std::optional<LayerId> anchor;
    std::optional<LayerId> source;
    bool is_stale = false;
    std::optional<Content> content;
    std::optional<Content> fallback;

    bool operator==(const Layer&) const = default;
};

/// A display has taken a frame. It has all that transactions and latches have changed since the one before,
/// on whichever display.
struct SceneFrame {
    std::string display;
    Size size;
    Transform rotation = Transform::normal;
    Point position;
    Instant present_time;  ///< For which it was made.
    std::vector<LayerId> removed{};
    std::vector<Layer> layers{};  ///< Those that are new or have changed.
    /// Of what the display got, where a replay can be expected to match that.
    std::optional<std::uint64_t> checksum{};
};

/// Never written: a kind of record that a later release has added. Readers pass over it.
struct Unknown {};

using Record = std::variant<End, Begin, Gap, Applied, LayerFrame, DisplayFrame, Pixels, SceneFrame, Unknown>;

/// With its length in front, so that records can follow each other.
std::string encode(const Record& record);
/// How many bytes the first record has, or 0 if not all of them are there.
std::size_t length_of_first(std::string_view records);
/// Of exactly one. Values are finite and in range.
Result<Record> decode(std::string_view record);

/// Of the pixels of a buffer with 32 bits in each.
Result<std::uint64_t> checksum_of(const Buffer& picture);

}  // namespace surface::recording
