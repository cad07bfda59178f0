#pragma once

// Rules that both halves apply: the producer to answer its caller at once, the consumer because it does not
// trust the producer.

#include <vector>

#include "shared/queue/messages.h"

namespace surface::queue {

/// Replaces too many rectangles by the box around them.
void limit_rects(std::vector<Rect>& damage);

/// The options with their damage cut to the buffer and limited in its number of rectangles.
Result<FrameOptions> checked_frame(FrameOptions options, Size buffer_size);

Result<> check_present_time(const FrameOptions& options, Instant now);
Result<> check_buffer(const BufferSpec& spec, const ConsumerSettings& consumer);
Result<> check_attachment(const BufferRef& buffer, const ConsumerSettings& consumer,
                          std::uint32_t generation);
Result<> check_defaults(const ConsumerSettings& consumer);
Result<> check_limits(const ProducerSettings& producer, const ConsumerSettings& consumer);

/// How many slots the queue needs so that neither side waits while the other keeps to its limit.
std::uint32_t slots_needed(const ProducerSettings& producer, const ConsumerSettings& consumer);

}  // namespace surface::queue
