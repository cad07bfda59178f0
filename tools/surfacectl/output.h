#pragma once

#include <filesystem>
#include <string_view>

#include <surface/result.h>

namespace surface::ctl {

/// Writes to standard output, unbuffered.
Result<> print(std::string_view text);

/// Replaces a file in one step, so that a failure leaves the old one whole; its mode and the links that lead
/// to it stay. A pipe or a device is written directly, and `-` is standard output.
Result<> write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace surface::ctl
