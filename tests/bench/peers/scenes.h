#pragma once

#include <string>
#include <vector>

#include <surface/buffer.h>

#include "shared/png/codec.h"

namespace surface::bench {

/// One part of a scene, shown as a Wayland surface or as a native layer.
struct Pane {
    std::vector<BufferRef> buffers;  ///< Drawn in advance, and shown in rotation.
    Size size;                       ///< The size on the screen.
    Rect damage{};                   ///< Where the buffers differ.
    Point start{};
    Point speed{};  ///< In pixels per frame. The pane bounces off the screen's edges.

    [[nodiscard]] bool changes() const { return buffers.size() > 1; }
    [[nodiscard]] bool moves() const { return speed != Point{}; }
    [[nodiscard]] const BufferRef& buffer_in(int frame) const { return buffers[frame % buffers.size()]; }
    /// The position is rounded to whole pixels.
    [[nodiscard]] Point position_in(int frame, Size screen) const;
};

/// What a client shows, frame after frame. Buffers hold noise.
struct Scene {
    std::string name;
    std::vector<Pane> panes;  ///< Bottom to top. The first is opaque and fills the screen.

    [[nodiscard]] Size screen() const { return panes.front().size; }
};

inline constexpr Size full_hd{1920, 1080};

Scene four_layers(Size screen = full_hd);
enum class Images : std::uint8_t { each_its_own, one };
Scene sprites(int count, Size size, Images images = Images::each_its_own);
Scene scaled(Size from);
Scene small_change();

enum class PictureMatch : std::uint8_t { same, unfiltered, different };

/// Compares a screenshot of that frame with pixman's rendering of it.
PictureMatch compare(const Scene& scene, int frame, const PngImage& shot);

}  // namespace surface::bench
