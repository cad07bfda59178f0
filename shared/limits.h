#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

/// The limits that are part of the protocol, and so the same in libclient and in the daemon. docs/limits.md
/// lists them for users.
namespace surface::limits {

inline constexpr std::int32_t buffer_side = 16384;
inline constexpr std::uint64_t buffer_bytes = std::uint64_t{1} << 30U;
inline constexpr std::size_t buffer_planes = 4;
inline constexpr std::size_t request_modifiers = 256;
inline constexpr std::int32_t layer_side = 1'000'000;
inline constexpr double coordinate = 1'000'000;
inline constexpr double matrix_entry = 10'000;
inline constexpr std::size_t name_bytes = 255;
inline constexpr int tree_depth = 64;
/// How deeply mirrors may show other mirrors.
inline constexpr int mirror_depth = 4;
/// How many layers one user's mirrors may copy. Nested mirrors multiply.
inline constexpr std::int64_t mirrored_layers = 16384;
inline constexpr double color_matrix_entry = 8;
inline constexpr std::size_t transaction_layers = 16384;
/// This leaves room for one more fd in the message: the memfd that carries a large message.
inline constexpr std::size_t transaction_fences = 15;
/// How many handed-over transactions can be merged into one transaction, at any depth.
inline constexpr std::size_t merged_transactions = 64;
/// The maximum timeout of a transaction, and how long a handed-over transaction waits to be merged.
inline constexpr std::chrono::seconds transaction_wait{10};
/// Damage with more rectangles is replaced by its bounding box.
inline constexpr std::size_t damage_rects = 64;
inline constexpr std::size_t input_rects = 256;
/// Of the rectangles in a Wayland surface's opaque region, only the largest are used.
inline constexpr std::size_t opaque_parts = 4;
inline constexpr std::chrono::seconds present_time_ahead{10};
inline constexpr double frame_rate = 1000;
/// The range of a layer's `hold` and `max_age`.
inline constexpr double min_seconds = 0.001;
inline constexpr double max_seconds = 86'400;
/// How many of one user's layers may have a `max_age`. Every frame checks the age of each.
inline constexpr std::size_t layers_with_max_age = 1024;
/// A queue keeps the timestamps of this many frames.
inline constexpr std::size_t frames_remembered = 64;
inline constexpr std::uint32_t virtual_display_buffers = 16;

}  // namespace surface::limits
