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
inline constexpr std::int32_t layer_side = 1'000'000;
inline constexpr double coordinate = 1'000'000;
inline constexpr double matrix_entry = 10'000;
inline constexpr std::size_t name_bytes = 255;
inline constexpr int tree_depth = 64;
/// Mirrors that show mirrors.
inline constexpr int mirror_depth = 4;
inline constexpr double color_matrix_entry = 8;
inline constexpr std::size_t transaction_layers = 16384;
/// A message has room for one more fd, in case it is large.
inline constexpr std::size_t transaction_fences = 15;
/// Those that are handed over and merged into one, at any depth.
inline constexpr std::size_t merged_transactions = 64;
/// The longest timeout of a transaction, and how long one that is handed over waits to be merged.
inline constexpr std::chrono::seconds transaction_wait{10};
/// Beyond this, a frame's damage is widened to the box around it.
inline constexpr std::size_t damage_rects = 64;
inline constexpr std::size_t input_rects = 256;
inline constexpr std::chrono::seconds present_time_ahead{10};
inline constexpr double frame_rate = 1000;
/// Of a layer's hold, and of its greatest age.
inline constexpr double min_seconds = 0.001;
inline constexpr double max_seconds = 86'400;
/// A queue remembers the times of so many frames.
inline constexpr std::size_t frames_remembered = 64;
inline constexpr std::uint32_t virtual_display_buffers = 16;

}  // namespace surface::limits
