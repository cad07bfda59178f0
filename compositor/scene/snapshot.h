#pragma once

#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

#include <surface/frame.h>
#include <surface/layer.h>

#include "compositor/scene/account.h"
#include "compositor/scene/buffer_lock.h"
#include "compositor/scene/mask.h"
#include "compositor/scene/shape.h"
#include "shared/geometry.h"
#include "shared/region.h"

namespace surface::compositor {

/// A buffer as the source of a render element. Each output pixel is a bilinear sample at the pixel's centre,
/// mapped by `to_buffer`. Texel centres are at half-integers, and samples are clamped to `crop`.
struct Texture {
    BufferRef buffer;
    Rect crop;         ///< Inside the buffer, and not empty.
    Affine to_buffer;  ///< From output coordinates. Finite and invertible, but of any magnitude.
    Dataspace dataspace;
    /// Layer::content_serial. If it is 1 more than in the previous snapshot, only `damage` has changed.
    std::uint64_t serial = 0;
    Region damage;  ///< In buffer pixels.
    std::shared_ptr<BufferLock> lock;
    std::optional<Instant> stale_at{};  ///< The texture must have left the screen by then.
    bool is_video = false;              ///< See Content::is_video.
};

/// A source that writes transparent black, so that an underlay plane shows through the composition. Its
/// element is an axis-aligned rectangle for which covers() is true.
struct Hole {
    bool operator==(const Hole&) const = default;
};

/// A source that blurs everything beneath the element. The output is divided into square cells, starting at
/// its origin, and each cell is averaged. The cells are filtered with a Gaussian of `taps` cells on each
/// side, and the result is sampled bilinearly. Samples are clamped to the edge.
struct Backdrop {
    static constexpr std::int32_t taps = 5;

    std::int32_t cell = 1;
    double deviation = 1;  ///< In cells; at most 2.

    /// Expands `rect` by the blur's reach: to the pixels that it depends on, or that depend on it.
    [[nodiscard]] Rect around(Rect rect) const {
        const std::int32_t reach = (taps + 2) * cell;
        return rect.empty()
                   ? rect
                   : Rect{rect.x - reach, rect.y - reach, rect.width + 2 * reach, rect.height + 2 * reach};
    }
    bool operator==(const Backdrop&) const = default;
};

struct PictureContents;

/// One thing to draw. With `s` the source's premultiplied value, each pixel of the shape becomes
/// `alpha·s + (1 − alpha·s.a)·below`. Where `opaque` is set, `s.a` is 1 and the other channels stay as they
/// are.
struct RenderElement {
    LayerId layer{};
    Shape shape;  ///< In output coordinates, and within the output.
    /// The part of the shape's bounds that is not known to be occluded. Never empty.
    Region visible;
    float alpha = 1;
    bool opaque = false;  ///< Also set for formats without alpha, and for colours whose alpha is 255.
    std::variant<Color, Texture, Hole, Backdrop> source;
    std::vector<Mask> masks{};                  ///< Each multiplies `alpha`.
    std::optional<ColorMatrix> color_matrix{};  ///< Only for a Texture.
    /// Distinguishes the elements of one layer: its shadow, background and blur, and the mirrored copies. It
    /// is 0 for the layer's own content.
    std::uint64_t variant = 0;
    Account account{};
    /// Set if the element is a cached picture of several layers. `layer` is then not in the scene.
    std::shared_ptr<const PictureContents> contents{};

    /// Identifies the element. The key is unique within a snapshot, and stable from frame to frame.
    [[nodiscard]] std::uint64_t key() const { return static_cast<std::uint64_t>(layer) ^ variant; }
    /// The pixels of the shape's bounds that no mask affects.
    [[nodiscard]] Region unmasked() const {
        Region region = shape.bounds();
        for (const Mask& mask : masks) {
            region &= mask.kind == Mask::Kind::clip ? mask.interior(shape.bounds()) : Region();
        }
        return region;
    }

    /// An element with effects cannot use the renderers' fast paths. It can use a plane only if the renderer
    /// cannot read its buffer, and then loses its effects.
    [[nodiscard]] bool has_effects() const { return !masks.empty() || color_matrix; }
    /// Whether the element hides everything beneath its shape, if its masks are ignored.
    [[nodiscard]] bool covers() const { return opaque && alpha >= 1; }
};

/// Whether a layer is visible, or else the first reason why it is not.
enum class Visibility : std::uint8_t {
    visible,
    no_parent,
    hidden,
    transparent,
    collapsed,  ///< Its matrices give it no area, or coordinates that are out of range.
    no_content,
    cropped_away,
    off_display,
    covered,
    stale,  ///< Its content is older than its max_age, and it has no fallback.
};

/// Where a layer ended up on one display, and whether it is visible there.
struct Placement {
    LayerId layer{};
    Visibility visibility = Visibility::visible;
    Rect bounds;                   ///< In the display's coordinates, before its rotation.
    LayerId culprit{};             ///< The layer that makes it invisible: itself, an ancestor or an anchor.
    std::optional<Size> extent{};  ///< The size of its content before cropping, unless unbounded.
    bool is_wayland = false;
};

/// One frame of one display. A snapshot is self-contained and immutable, so any thread may read it.
struct Snapshot {
    Size size;                            ///< Of the output.
    std::vector<RenderElement> elements;  ///< Bottom to top, over black.
    /// Bottom to top. flatten() lists every layer, and first those that are detached from the display.
    /// flatten_frame() leaves out hidden trees, trees on other displays, and layers that are held back.
    std::vector<Placement> placements;
    bool has_secure = false;            ///< At least one element would be black in a capture.
    std::vector<double> frame_rates{};  ///< The frame-rate votes of the visible layers.
    /// The cached pictures on the display, including those that are covered or empty.
    std::vector<std::shared_ptr<const PictureContents>> pictures{};
};

/// The layers in a cached picture. The elements hold no locks, and only occlude each other.
struct PictureContents {
    Snapshot snapshot;
    /// The indices of the elements, sorted by layer.
    std::vector<std::pair<LayerId, std::size_t>> by_layer{};
};

/// Drops the buffer locks, so that the snapshot can be kept for damage_between() without blocking producers.
inline Snapshot without_locks(Snapshot snapshot) {
    for (RenderElement& element : snapshot.elements) {
        if (auto* texture = std::get_if<Texture>(&element.source)) {
            texture->lock = nullptr;
        }
    }
    return snapshot;
}

}  // namespace surface::compositor
