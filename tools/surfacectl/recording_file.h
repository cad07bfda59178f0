#pragma once

// How records lie in a file. docs/recordings.md has the format.

#include <filesystem>
#include <functional>

#include "protocol/recording.h"

namespace surface::ctl {

inline constexpr std::uint32_t recording_version = 2;

/// What a file starts with.
std::string recording_header();
/// Whole records, compressed and checksummed.
Result<std::string> recording_chunk(std::string_view records);

/// Gives the listener each record but the End, until it returns false. The result is false if the file is cut
/// short. A refusal names the file; so does the listener's, which counts as damage.
Result<bool> read_recording(const std::filesystem::path& path,
                            const std::function<Result<bool>(const recording::Record&)>& listener,
                            std::size_t largest_chunk = 256 << 20);

}  // namespace surface::ctl
