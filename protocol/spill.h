#pragma once

// A message too large for one packet travels in a sealed memfd.

#include <cstdint>
#include <span>
#include <vector>

#include <surface/fd.h>

namespace surface::wire {

Result<Fd> spill(std::span<const std::uint64_t> words);

/// Copies the message out, so that the sender cannot change it while it is checked.
Result<std::vector<std::uint64_t>> read_spilled(const Fd& memfd, std::size_t bytes);

}  // namespace surface::wire
