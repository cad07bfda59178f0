#pragma once

// Both halves of a queue apply these checks: the producer to fail its caller at once, and the consumer
// because it does not trust the producer.

#include <vector>

#include "shared/queue/messages.h"

namespace surface::queue {

/// If there are more than limits::damage_rects rectangles, replaces them by their bounding box.
void limit_rects(std::vector<Rect>& damage);

/// Validates the options, and returns them with the damage clipped to the buffer and passed to limit_rects().
Result<FrameOptions> checked_frame(FrameOptions options, Size buffer_size);

Result<> check_dataspace(Dataspace dataspace);
Result<> check_present_time(const FrameOptions& options, Instant now);
Result<> check_buffer(const BufferSpec& spec, const ConsumerSettings& consumer);
Result<> check_attachment(const BufferRef& buffer, const ConsumerSettings& consumer,
                          std::uint32_t generation);
Result<> check_display_scale(double scale);
Result<> check_defaults(const ConsumerSettings& consumer);
Result<> check_limits(const ProducerSettings& producer, const ConsumerSettings& consumer);

/// Returns how many slots the queue needs so that neither side waits while the other stays within its limit.
std::uint32_t slots_needed(const ProducerSettings& producer, const ConsumerSettings& consumer);

}  // namespace surface::queue
