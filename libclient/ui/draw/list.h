#pragma once

// A display list. Each op carries the transform and the clip that it was recorded with, so any can be skipped
// or moved without regard to the others.

#include <functional>
#include <memory>
#include <variant>
#include <vector>

#include <surface/ui/paint.h>

#include "libclient/ui/draw/bitmap.h"
#include "libclient/ui/draw/shape.h"

namespace surface::client {
class HeldFrame;
}

namespace surface::ui {
class Canvas;
}

namespace surface::ui::inner {

struct Node;
struct SurfaceViewLayer;

/// The current frame of a stream.
struct VideoFrame {
    std::shared_ptr<const client::HeldFrame> frame;
    std::weak_ptr<const void> stream;  ///< What its conversion is cached by.
};

/// A layer of the GLES painter.
struct GpuTexture {
    std::uint32_t name = 0;
    Size size;
};

struct Picture {
    using Source = std::variant<std::shared_ptr<const Bitmap>, VideoFrame, GpuTexture>;

    Source source;
    Rect part;                   ///< Beyond it, its edges go on.
    Projection to_source;        ///< From the shape's space.
    bool may_be_halved = false;  ///< It is all of a bitmap that never changes.
};

struct Fill {
    Shape shape;
    std::variant<Color, std::shared_ptr<const Gradient>, Picture> brush;
    double alpha = 1;
    BlendMode blend = BlendMode::over;
};

struct Op;

/// What lies between save_layer() and restore(). Its ops are in the list's space.
struct Group {
    std::vector<Op> ops;
    double alpha = 1;
    BlendMode blend = BlendMode::over;
};

struct Child {
    std::size_t index = 0;  ///< In List::children.
};

/// Where a SurfaceView's layer goes.
struct Hole {
    std::shared_ptr<SurfaceViewLayer> view_layer;
    Size size;
    Size buffer_size;
    std::optional<ScalingMode> scaling_mode;
    bool is_on_top = false;
    bool awaits_redraw = false;  ///< A new buffer size waits for a frame of that size.
};

/// A view of a software window, which draws anew each time.
struct Live {
    std::function<void(Canvas&)> draw;
};

struct Clip {
    Shape shape;
    Affine matrix;
    std::shared_ptr<const Clip> outer;
    Box bounds;               ///< Of all of them.
    bool only_culls = false;  ///< It stands for clips that are applied later, and has only their bounds.
};

/// Where in a list something lies.
struct Place {
    Affine matrix;
    std::shared_ptr<const Clip> clip;

    [[nodiscard]] Box bounds() const { return clip ? clip->bounds : Box::everything(); }
};

struct Op {
    Place place;
    Box bounds;  ///< In the list's space. For a child, only those of its clip.
    std::variant<Fill, Group, Child, Hole, Live> what;
};

struct List {
    struct Entry {
        std::shared_ptr<Node> node;
        Place place;
    };

    std::vector<Op> ops;
    std::vector<Entry> children;
    Box bounds;  ///< Of all but the children.
    bool has_holes = false;
};

}  // namespace surface::ui::inner
