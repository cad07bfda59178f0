#include <surface/consumer.h>

#include "shared/fail.h"

namespace surface {

MappedFrame::MappedFrame(AcquiredFrame frame, Mapping mapping)
    : frame_(std::move(frame)), mapping_(std::move(mapping)) {}

MappedFrame& MappedFrame::operator=(MappedFrame&& other) noexcept {
    mapping_ = std::move(other.mapping_);
    frame_ = std::move(other.frame_);
    return *this;
}

const std::uint8_t* MappedFrame::pixels(std::size_t plane) const {
    return plane < buffer()->planes().size() ? mapping_.pixels(plane) : nullptr;
}

std::int32_t MappedFrame::stride(std::size_t plane) const {
    return plane < buffer()->planes().size() ? mapping_.stride(plane) : 0;
}

Result<ImageReader> ImageReader::create(const QueueOptions& options) {
    return create(options, nullptr);
}

Result<ImageReader> ImageReader::create(const Session& session, const QueueOptions& options) {
    return create(options, &session);
}

Result<ImageReader> ImageReader::create(QueueOptions options, const Session* session) {
    options.usage = options.usage | Usage::cpu_read;
    return ImageReader(TRY(FrameConsumer::create(options, session)));
}

Result<MappedFrame> ImageReader::next(Duration timeout) {
    return take(false, timeout);
}

Result<MappedFrame> ImageReader::latest(Duration timeout) {
    return take(true, timeout);
}

Result<MappedFrame> ImageReader::take(bool latest, Duration timeout) {
    AcquiredFrame frame = TRY(acquire({.latest = latest, .finished = true}, timeout));
    Mapping mapping = TRY(frame.buffer()->map(Access::read));
    return MappedFrame(std::move(frame), std::move(mapping));
}

}  // namespace surface
