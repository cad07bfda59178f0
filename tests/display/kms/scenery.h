#pragma once

#include <string>

#include <surface/client.h>

/// Layers for tests of displays, real or fake.
namespace surface::test {

struct Picture {
    std::string name;
    Rect area;
    Format format = Format::xrgb8888;
    Size buffer_size{};  ///< Default: the area's.
    /// Of a format with alpha, every other tile has this one.
    std::uint8_t alpha = 0;
    Usage usage = Usage::none;
};

/// Tiles of colours that depend on the place and on `seed`, so that any shift or turn shows.
void paint_tiles(const Buffer& buffer, int seed, std::uint8_t alpha = 0);
/// Dequeues, paints and queues a frame.
void post_tiles(const SurfaceControl& layer, const Picture& picture, int seed, Fence acquire_fence = {});
/// A shown layer with its first frame queued. Each lies above those made before.
SurfaceControl show_picture(Session& session, const Picture& picture);

/// Throws if there is none.
LayerInfo layer_named(Session& session, const std::string& name);
/// "plane", the reason why it has none, or "none" if it is not drawn at all.
std::string way_of(Session& session, const std::string& name);
/// Whether a plane of the first display shows the composition.
bool composes(Session& session);

}  // namespace surface::test
