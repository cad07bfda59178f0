#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include <surface/api.h>
#include <surface/clock.h>
#include <surface/ui/canvas.h>

namespace surface::ui {

namespace inner {
struct Node;
}

/// The animatable properties of a node or a view. The node is first scaled, then rotated about x, y and z,
/// all around its pivot, and finally translated.
enum class Property : std::uint8_t {
    translation_x,
    translation_y,
    translation_z,  ///< Orders siblings. On a tie, the later sibling is on top.
    scale_x,
    scale_y,
    rotation,       ///< In degrees, clockwise.
    rotation_x,     ///< With perspective. A positive angle tilts the top edge away.
    rotation_y,     ///< With perspective. A positive angle tilts the right edge away.
    alpha,          ///< From 0 to 1. The subtree is faded as a group.
    corner_radius,  ///< Rounds the clip.
};

/// Whether a subtree is cached in an offscreen layer. Only the damaged parts of the layer are redrawn.
enum class LayerType : std::uint8_t {
    none,
    software,  ///< A bitmap that the CPU draws.
    hardware,  ///< A texture; in the software back end, a bitmap.
};

enum class Easing : std::uint8_t { linear, in, out, in_out };

/// An animation starts in the first frame that includes its node, not when animate() is called.
struct Animation {
    Property property = Property::alpha;
    std::optional<double> from{};  ///< Default: the value currently on screen.
    double to = 0;
    Duration duration = std::chrono::milliseconds(300);  ///< The length of one play.
    Duration delay{};
    Easing easing = Easing::in_out;
    int plays = 1;           ///< How often the animation plays. 0 repeats it forever.
    bool alternate = false;  ///< Every second play runs backwards.
    /// Called after the animation ends, from Session::dispatch() or the next Renderer::draw(). It is not
    /// called for a cancelled animation.
    std::function<void()> on_end{};
};

/// A display list and the properties with which it is drawn. A property can change without recording the list
/// again. Copies refer to the same node. Use a node on the thread that calls Renderer::draw(); changes take
/// effect in that call.
class SURFACE_API RenderNode {
public:
    RenderNode();

    /// Fails if the list draws this node, directly or through other nodes.
    Result<> set_display_list(const DisplayList& list);

    /// Sets the node's position in its parent, and its size, which is also the size of its clip.
    Result<> set_frame(const RectF& frame);
    /// Also cancels any animation of the property.
    Result<> set(Property property, double value);
    /// During an animation, returns the value that the last frame showed.
    [[nodiscard]] double get(Property property) const;
    /// The pivot is in the node's own coordinates. The default is the centre of its frame.
    Result<> set_pivot(std::optional<Point> pivot);
    /// Whether the node clips its content to its frame. The default is false.
    void set_clip(bool clips);
    Result<> set_layer_type(LayerType type);

    /// Starts an animation, which runs on the render thread without further calls. It replaces any animation
    /// of the same property.
    Result<> animate(Animation animation);

private:
    friend struct inner::PrivateAccess;

    std::shared_ptr<inner::Node> node_;
};

}  // namespace surface::ui
