#include "tests/native/drawing.h"

#include <sys/eventfd.h>

#include <algorithm>

#include "shared/geometry.h"

namespace surface::test {
namespace {

constexpr std::uint32_t opaque = 0xff000000;

}  // namespace

std::uint32_t* row_of(const Mapping& mapping, int y) {
    return reinterpret_cast<std::uint32_t*>(mapping.pixels() + std::ptrdiff_t{y} * mapping.stride());
}

Color color_of(std::uint32_t rgb) {
    return {static_cast<std::uint8_t>(rgb >> 16U), static_cast<std::uint8_t>(rgb >> 8U),
            static_cast<std::uint8_t>(rgb)};
}

void fill(const Buffer& buffer, std::uint32_t rgb) {
    const Mapping mapping = buffer.map(Access::read_write).value();
    for (int y = 0; y < buffer.size().height; ++y) {
        std::fill_n(row_of(mapping, y), buffer.size().width, opaque | rgb);
    }
}

void fill(const LockedFrame& frame, std::uint32_t rgb) {
    const Rect dirty = frame.dirty();
    for (int y = dirty.y; y < dirty.bottom(); ++y) {
        std::ranges::fill(frame.row(y).subspan(dirty.x, dirty.width), opaque | rgb);
    }
}

std::uint32_t rgb_at(const Buffer& buffer, int x, int y) {
    return row_of(buffer.map(Access::read).value(), y)[x] & ~opaque;
}

Rect area_of(const Buffer& buffer, std::uint32_t rgb) {
    const Mapping mapping = buffer.map(Access::read).value();
    Rect area;
    for (int y = 0; y < buffer.size().height; ++y) {
        const auto* row = reinterpret_cast<const std::uint32_t*>(mapping.pixels() + y * mapping.stride());
        for (int x = 0; x < buffer.size().width; ++x) {
            area = (row[x] & white) == rgb ? enclose(area, {x, y, 1, 1}) : area;
        }
    }
    return area;
}

QueueFeedback post(const SurfaceControl& layer, std::uint32_t rgb, const FrameOptions& options) {
    LockedFrame frame = layer.surface().lock().value();
    fill(frame, rgb);
    return frame.post(options).value();
}

SurfaceControl buffer_layer(Session& session, Rect area, const std::string& name) {
    SurfaceControl layer = session.create_layer({.name = name, .size = area.size()}).value();
    Transaction{}.set_position(layer, {area.x, area.y}).show(layer).apply().value();
    return layer;
}

SurfaceControl color_layer(Session& session, Rect area, std::uint32_t rgb, const std::string& name) {
    SurfaceControl layer =
        session.create_layer({.name = name, .kind = LayerKind::color, .size = area.size()}).value();
    Transaction{}
        .set_position(layer, {area.x, area.y})
        .set_color(layer, color_of(rgb))
        .show(layer)
        .apply()
        .value();
    return layer;
}

ManualFence::ManualFence() : fd_(::eventfd(0, EFD_CLOEXEC)) {}

Fence ManualFence::fence() const {
    return Fence::import(Fd::duplicate(fd_.get()).value()).value();
}

void ManualFence::signal() const {
    ::eventfd_write(fd_.get(), 1);
}

QueueFeedback queue_behind(const ManualFence& fence, const SurfaceControl& layer, std::uint32_t rgb) {
    DequeuedBuffer frame = layer.surface().dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value();
    fill(*frame.buffer(), rgb);
    return frame.queue(fence.fence()).value();
}

}  // namespace surface::test
