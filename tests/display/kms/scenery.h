#pragma once

#include <string>

#include <surface/client.h>

/// Helpers that create and inspect layers in tests of real or fake displays.
namespace surface::test {

struct Picture {
    std::string name;
    Rect area;
    Format format = Format::xrgb8888;
    Size buffer_size{};  ///< Defaults to the size of `area`.
    /// The alpha of every second tile, if the format has alpha.
    std::uint8_t alpha = 0;
    Usage usage = Usage::none;
};

/// Paints tiles whose colours depend on their position and on `seed`, so that any shift or rotation shows.
void paint_tiles(const Buffer& buffer, int seed, std::uint8_t alpha = 0);
/// Dequeues, paints and queues a frame.
void post_tiles(const SurfaceControl& layer, const Picture& picture, int seed, Fence acquire_fence = {});
/// Creates and shows a layer above all earlier layers, and queues its first frame.
SurfaceControl show_picture(Session& session, const Picture& picture);

/// Throws if no layer has that name.
LayerInfo layer_named(Session& session, const std::string& name);
/// Returns "plane" if the layer is on a plane, "none" if it is not drawn, and else why it has no plane.
std::string way_of(Session& session, const std::string& name);
/// Whether a plane of the first display shows the composition.
bool composes(Session& session);

}  // namespace surface::test
