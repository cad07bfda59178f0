#pragma once

#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

#include <surface/frame.h>
#include <surface/layer.h>

#include "compositor/scene/buffer_lock.h"
#include "compositor/scene/mask.h"
#include "compositor/scene/shape.h"
#include "shared/geometry.h"
#include "shared/region.h"

namespace surface::compositor {

/// A buffer as an item shows it. An output pixel takes the bilinear sample at the image of its centre under
/// `to_buffer`; texel centres lie at halves, and a texel outside `crop` is replaced by the nearest inside.
struct Texture {
    BufferRef buffer;
    Rect crop;         ///< Inside the buffer, and not empty.
    Affine to_buffer;  ///< From output coordinates. Finite and invertible, but of any magnitude.
    Dataspace dataspace;
    /// Counts the layer's contents. Where it is one more than before, only `damage` has changed.
    std::uint64_t serial = 0;
    Region damage;  ///< In buffer pixels.
    std::shared_ptr<BufferLock> hold;
};

/// Makes its pixels transparent black, so that a plane beneath the picture shows through. Its item is an
/// upright rectangle that covers().
struct Hole {
    bool operator==(const Hole&) const = default;
};

/// All that lies beneath the item, blurred. The output is cut into square cells from its origin, and each is
/// averaged. A Gaussian of `taps` cells to either side runs over those, and the result is sampled bilinearly.
/// Past an edge, the last pixel or cell repeats.
struct Backdrop {
    static constexpr std::int32_t taps = 5;

    std::int32_t cell = 1;
    double deviation = 1;  ///< In cells; at most 2.

    /// The pixels on which those of `rect` depend, and so the other way round.
    [[nodiscard]] Rect around(Rect rect) const {
        const std::int32_t reach = (taps + 2) * cell;
        return rect.empty()
                   ? rect
                   : Rect{rect.x - reach, rect.y - reach, rect.width + 2 * reach, rect.height + 2 * reach};
    }
    bool operator==(const Backdrop&) const = default;
};

/// One thing to draw. With `s` the source's premultiplied value, each pixel of the shape becomes
/// `alpha·s + (1 − alpha·s.a)·below`. Where `opaque` is set, `s.a` is 1 and the other channels stay as they
/// are.
struct RenderElement {
    LayerId layer{};
    Shape shape;  ///< In output coordinates, and within the output.
    /// The part of the shape's bounds that is not known to be covered. Never empty.
    Region visible;
    float alpha = 1;
    bool opaque = false;  ///< Set as well for formats without alpha, and for colours whose alpha is 255.
    std::variant<Color, Texture, Hole, Backdrop> source;
    std::vector<Mask> masks{};                  ///< Each multiplies `alpha`.
    std::optional<ColorMatrix> color_matrix{};  ///< For a texture.
    /// 0 for a layer's own content. It tells that from its shadow, background and blur, and from all their
    /// copies in mirrors.
    std::uint64_t variant = 0;

    /// The same in the next frame, and no other item's.
    [[nodiscard]] std::uint64_t key() const { return static_cast<std::uint64_t>(layer) ^ variant; }
    /// The pixels of its bounds that no mask fades.
    [[nodiscard]] Region unmasked() const {
        Region region = shape.bounds();
        for (const Mask& mask : masks) {
            region &= mask.kind == Mask::Kind::clip ? mask.interior(shape.bounds()) : Region();
        }
        return region;
    }

    /// Planes and the renderers' short paths take only items without any.
    [[nodiscard]] bool has_effects() const { return !masks.empty() || color_matrix; }
    /// Whether nothing shows through its shape, but for its masks.
    [[nodiscard]] bool covers() const { return opaque && alpha >= 1; }
};

/// Whether a layer reaches the picture, or else the first reason why not.
enum class Visibility : std::uint8_t {
    visible,
    no_parent,
    hidden,
    transparent,
    collapsed,  ///< Its matrices leave it no area, or carry it out of all range.
    no_content,
    cropped_away,
    off_display,
    covered,
    stale,  ///< And without a fallback.
};

/// What became of a layer.
struct Placement {
    LayerId layer{};
    Visibility visibility = Visibility::visible;
    Rect bounds;                   ///< In the display's coordinates, before its rotation.
    LayerId culprit{};             ///< Whose property has ruled it out: itself, an ancestor, or an anchor.
    std::optional<Size> extent{};  ///< Of its own content, before crops. None if that has no end.
};

/// One frame of one display. It is complete in itself, and never changes, so any thread may read it.
struct Snapshot {
    Size size;                         ///< Of the output.
    std::vector<RenderElement> items;  ///< Bottom to top, over black.
    /// Every layer, bottom to top; those that are not under the display come first.
    std::vector<Placement> placements;
    bool has_secure = false;            ///< Some item would be black in a capture.
    std::vector<double> frame_rates{};  ///< The votes of the visible layers.
};

/// To compare later ones with. It keeps no buffer from a producer.
inline Snapshot without_locks(Snapshot snapshot) {
    for (RenderElement& item : snapshot.items) {
        if (auto* texture = std::get_if<Texture>(&item.source)) {
            texture->hold = nullptr;
        }
    }
    return snapshot;
}

}  // namespace surface::compositor
