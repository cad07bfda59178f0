#include "shared/queue/checks.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "shared/fail.h"
#include "shared/format.h"
#include "shared/geometry.h"
#include "shared/limits.h"
#include "shared/names.h"

namespace surface::queue {
namespace {

Result<> check_hdr(const HdrMetadata& hdr) {
    const auto& [red, green, blue] = hdr.primaries;
    for (const double value :
         std::initializer_list<double>{red.x, red.y, green.x, green.y, blue.x, blue.y, hdr.white_point.x,
                                       hdr.white_point.y, hdr.max_luminance, hdr.min_luminance,
                                       hdr.max_content_light_level, hdr.max_frame_average_light_level}) {
        if (!std::isfinite(value) || value < 0) {
            return fail(ErrorCode::invalid_argument,
                        "HDR metadata has {}: its values must be finite and not negative", value);
        }
    }
    return {};
}

Result<> check_capture_time(Instant time) {
    if (time < Instant{}) {
        return fail(ErrorCode::invalid_argument, "capture time {} ns is not on CLOCK_MONOTONIC",
                    time.time_since_epoch().count());
    }
    if (const Instant now = std::chrono::steady_clock::now(); time > now) {
        return fail(ErrorCode::invalid_argument,
                    "the capture time is {:.3f} ms in the future; it must be a past time on CLOCK_MONOTONIC",
                    std::chrono::duration<double, std::milli>(time - now).count());
    }
    return {};
}

Result<> cut_damage(std::vector<Rect>& damage, Size buffer_size) {
    for (Rect& rect : damage) {
        if (rect.width < 0 || rect.height < 0) {
            return fail(ErrorCode::invalid_argument, "a damage rectangle has the negative size {}x{}",
                        rect.width, rect.height);
        }
        rect = intersect(rect, rect_of(buffer_size));
    }
    limit_rects(damage);
    return {};
}

}  // namespace

void limit_rects(std::vector<Rect>& damage) {
    if (damage.size() > limits::damage_rects) {
        damage = {std::accumulate(damage.begin(), damage.end(), Rect{}, enclose)};
    }
}

Result<> check_dataspace(Dataspace dataspace) {
    TRY(check_enum(dataspace.standard));
    TRY(check_enum(dataspace.transfer));
    return check_enum(dataspace.range);
}

Result<FrameOptions> checked_frame(FrameOptions options, Size buffer_size) {
    if (options.crop && !contains(rect_of(buffer_size), *options.crop)) {
        return fail(ErrorCode::invalid_argument,
                    "crop [{}, {}, {}, {}] is empty or not inside the {}x{} buffer", options.crop->x,
                    options.crop->y, options.crop->width, options.crop->height, buffer_size.width,
                    buffer_size.height);
    }
    // Allow only half of the clock's range, so that later arithmetic cannot overflow.
    if (const Duration time = options.present_time.value_or(Instant{}).time_since_epoch();
        time < Duration::zero() || time > Duration::max() / 2) {
        return fail(ErrorCode::invalid_argument, "present time {} ns is not on CLOCK_MONOTONIC",
                    time.count());
    }
    if (options.capture_time) {
        TRY(check_capture_time(*options.capture_time));
    }
    TRY(check_enum(options.transform));
    TRY(check_enum(options.scaling_mode.value_or(ScalingMode::freeze)));
    TRY(check_dataspace(options.dataspace.value_or(Dataspace{})));
    if (options.hdr) {
        TRY(check_hdr(*options.hdr));
    }
    if (options.damage) {
        TRY(cut_damage(*options.damage, buffer_size));
    }
    return options;
}

Result<> check_present_time(const FrameOptions& options, Instant now) {
    if (options.present_time && *options.present_time > now + limits::present_time_ahead) {
        return fail(
            ErrorCode::invalid_argument,
            "the present time is {} ms ahead; the limit is {} s on CLOCK_MONOTONIC",
            std::chrono::duration_cast<std::chrono::milliseconds>(*options.present_time - now).count(),
            limits::present_time_ahead.count());
    }
    return {};
}

Result<> check_buffer(const BufferSpec& spec, const ConsumerSettings& consumer) {
    if (has(spec.usage, Usage::protected_content) && !consumer.takes_protected) {
        return fail(ErrorCode::unsupported, "the queue's consumer does not take protected buffers");
    }
    return check_spec(spec);
}

Result<> check_attachment(const BufferRef& buffer, const ConsumerSettings& consumer,
                          std::uint32_t generation) {
    if (!buffer) {
        return fail(ErrorCode::invalid_argument, "the buffer to attach is null");
    }
    if (buffer->generation() != generation) {
        return fail(ErrorCode::invalid_argument,
                    "the buffer is of generation {}, but the queue is at generation {}", buffer->generation(),
                    generation);
    }
    return check_buffer(buffer->spec(), consumer);
}

Result<> check_display_scale(double scale) {
    if (!std::isfinite(scale) || scale <= 0) {
        return fail(ErrorCode::invalid_argument, "a display's scale must be above 0, but it is {}", scale);
    }
    return {};
}

Result<> check_defaults(const ConsumerSettings& consumer) {
    // The default size may exceed the buffer limit, because the producer can scale a smaller buffer to it.
    if (const Size size = consumer.default_size; size.width < 0 || size.height < 0) {
        return fail(ErrorCode::invalid_argument, "the default size {}x{} is negative", size.width,
                    size.height);
    }
    TRY(check_buffer({{1, 1}, consumer.default_format, consumer.usage}, consumer));
    TRY(check_dataspace(consumer.default_dataspace));
    TRY(check_display_scale(consumer.scale));
    return check_enum(consumer.transform_hint);
}

Result<> check_limits(const ProducerSettings& producer, const ConsumerSettings& consumer) {
    TRY(check_enum(producer.mode));
    TRY(check_enum(producer.shared));
    if (producer.max_dequeued == 0 || consumer.max_acquired == 0) {
        return fail(ErrorCode::invalid_argument, "the dequeue and acquire limits must be at least 1");
    }
    if (consumer.single_buffer && std::max(producer.max_dequeued, consumer.max_acquired) > 1) {
        return fail(ErrorCode::invalid_argument,
                    "in single-buffer mode the dequeue and acquire limits are 1");
    }
    if (std::max(producer.max_dequeued, consumer.max_acquired) > slot_count ||
        slots_needed(producer, consumer) > slot_count) {
        return fail(ErrorCode::limit,
                    "{} dequeued and {} acquired buffers in {} mode need more than a queue's {} slots",
                    producer.max_dequeued, consumer.max_acquired, name_of(producer.mode), slot_count);
    }
    return {};
}

std::uint32_t slots_needed(const ProducerSettings& producer, const ConsumerSettings& consumer) {
    if (consumer.single_buffer) {
        return 1;
    }
    return producer.max_dequeued + consumer.max_acquired + (producer.mode == QueueMode::mailbox ? 1 : 0);
}

}  // namespace surface::queue
