#pragma once

#include <cstdint>
#include <string>

#include <surface/client.h>

/// What the tests' clients draw. Colours are 0xRRGGBB, and opaque.
namespace surface::test {

inline constexpr std::uint32_t black = 0x000000;
inline constexpr std::uint32_t red = 0xff0000;
inline constexpr std::uint32_t green = 0x00ff00;
inline constexpr std::uint32_t blue = 0x0000ff;
inline constexpr std::uint32_t white = 0xffffff;

Color color_of(std::uint32_t rgb);

std::uint32_t* row_of(const Mapping& mapping, int y);
void fill(const Buffer& buffer, std::uint32_t rgb);
/// Fills the frame's dirty rectangle.
void fill(const LockedFrame& frame, std::uint32_t rgb);
std::uint32_t rgb_at(const Buffer& buffer, int x, int y);
/// The box around all pixels of that colour.
Rect area_of(const Buffer& buffer, std::uint32_t rgb);

/// Locks, fills and posts one frame.
QueueFeedback post(const SurfaceControl& layer, std::uint32_t rgb, const FrameOptions& options = {});

/// A shown layer that covers `area`.
SurfaceControl buffer_layer(Session& session, Rect area, const std::string& name = "buffer");
SurfaceControl color_layer(Session& session, Rect area, std::uint32_t rgb, const std::string& name = "color");

/// A fence that signals when the test says so.
class ManualFence {
public:
    ManualFence();
    [[nodiscard]] Fence fence() const;
    void signal() const;

private:
    Fd fd_;
};

/// Dequeues and fills a buffer, and queues it behind the fence.
QueueFeedback queue_behind(const ManualFence& fence, const SurfaceControl& layer, std::uint32_t rgb);

}  // namespace surface::test
