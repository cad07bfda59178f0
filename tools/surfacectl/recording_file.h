#pragma once

// The file format of recordings, which docs/recordings.md describes.

#include <filesystem>
#include <functional>

#include "protocol/recording.h"

namespace surface::ctl {

inline constexpr std::uint32_t recording_version = 2;

/// Returns the magic bytes and the version with which a file starts.
std::string recording_header();
/// Returns a compressed, checksummed chunk. `records` must consist of whole records.
Result<std::string> recording_chunk(std::string_view records);

using RecordVisitor = std::function<Result<bool>(const recording::Record&)>;

/// Passes each record except End to `visitor`, until it returns false. Returns false if the file is
/// truncated. Error messages include the path. An error from the visitor is reported as file corruption.
Result<bool> read_recording(const std::filesystem::path& path, const RecordVisitor& visitor,
                            std::size_t largest_chunk = 256 << 20);

}  // namespace surface::ctl
