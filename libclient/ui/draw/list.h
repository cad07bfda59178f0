#pragma once

// The display list. Each op stores the transform and clip that it was recorded with, so ops can be skipped or
// reordered independently.

#include <functional>
#include <memory>
#include <variant>
#include <vector>

#include <surface/ui/paint.h>

#include "libclient/ui/draw/bitmap.h"
#include "libclient/ui/draw/shape.h"

namespace surface::client {
class HeldFrame;
class Stream;
}  // namespace surface::client

namespace surface::ui {
class Canvas;
}

namespace surface::ui::inner {

struct Node;
struct SurfaceViewLayer;

/// The current frame of a stream.
struct VideoFrame {
    std::shared_ptr<const client::HeldFrame> frame;
    std::weak_ptr<const client::Stream> stream;  ///< The key under which painters cache the converted frame.
};

/// A texture of the GLES painter, such as that of an offscreen Layer.
struct GpuTexture {
    std::uint32_t name = 0;
    Size size;
};

struct Picture {
    using Source = std::variant<std::shared_ptr<const Bitmap>, VideoFrame, GpuTexture>;

    Source source;
    Rect part;                   ///< The source rectangle. Sampling is clamped to its edges.
    Projection to_source;        ///< Maps the shape's coordinates to source pixels.
    bool may_be_halved = false;  ///< Mipmaps may be used: `part` is all of an immutable bitmap.
};

struct Fill {
    Shape shape;
    std::variant<Color, std::shared_ptr<const Gradient>, Picture> brush;
    double alpha = 1;
    BlendMode blend = BlendMode::over;
};

struct Op;

/// The ops between save_layer() and restore(). They use the list's coordinates.
struct Group {
    std::vector<Op> ops;
    double alpha = 1;
    BlendMode blend = BlendMode::over;
};

struct Child {
    std::size_t index = 0;  ///< The index into List::children.
};

/// The transparent area of a window through which a SurfaceView's layer shows.
struct Hole {
    std::shared_ptr<SurfaceViewLayer> view_layer;
    Size size;
    Size buffer_size;
    std::optional<ScalingMode> scaling_mode;
    bool is_on_top = false;
    bool awaits_redraw = false;  ///< A resize is applied only together with a frame of the new size.
};

/// A view of a software window. Its draw() is called again on every replay, instead of being recorded.
struct Live {
    std::function<void(Canvas&)> draw;
};

struct Clip {
    Shape shape;
    Affine matrix;
    std::shared_ptr<const Clip> outer;
    Box bounds;  ///< The intersection of this clip's bounds with those of all outer clips.
    /// Only `bounds` is valid, for culling. The real clips are applied to the enclosing group.
    bool only_culls = false;
};

/// The transform and the clip of an op within its list.
struct Place {
    Affine matrix;
    std::shared_ptr<const Clip> clip;

    [[nodiscard]] Box bounds() const { return clip ? clip->bounds : Box::everything(); }
};

struct Op {
    Place place;
    Box bounds;  ///< In the list's coordinates. For a Child, just the bounds of the clip.
    std::variant<Fill, Group, Child, Hole, Live> what;
};

struct List {
    struct Entry {
        std::shared_ptr<Node> node;
        Place place;
    };

    std::vector<Op> ops;
    std::vector<Entry> children;
    Box bounds;  ///< The bounds of all ops except the children.
    bool has_holes = false;
};

}  // namespace surface::ui::inner
